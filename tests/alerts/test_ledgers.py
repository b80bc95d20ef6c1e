"""Ledgers that stand still, and who is to blame for a halt."""

import json
from dataclasses import replace
from datetime import timedelta

import pytest

from fbasmon import sources
from fbasmon.model.verification import ArchiveReport, Verification
from tests.alerts.networks import GOOD, HOUR, START, Monitor, keys, loud, only, still_open
from tests.support import radar_nodes

DEAD = keys(4, 5, 6)


def read(tmp_path, document):
    path = tmp_path / "reply.json"
    path.write_text(json.dumps(document))
    return sources.load(path)


def quorum_reply(ledger, behind=()):
    def qset(quorum_set):
        members = [*quorum_set.validators, *map(qset, quorum_set.inner)]
        return {"t": quorum_set.threshold, "v": members}

    nodes = [
        {
            "node": node.key,
            "distance": min(position, 1),
            "qset": qset(node.quorum_set),
            "status": "behind" if node.key in behind else "tracking",
            "heard": ledger - (node.key in behind),
        }
        for position, node in enumerate(GOOD.nodes)
    ]
    return {"nodes": nodes}


def test_nodes_that_stay_behind_while_the_ledger_stands_still_are_a_halt(monitor, tmp_path):
    moving = [read(tmp_path, quorum_reply(ledger, DEAD)) for ledger in (10, 20)]
    assert [monitor(snapshot).alerts for snapshot in moving] == [(), ()]
    outcome = monitor(moving[1])
    assert loud(outcome) == {"halted": "critical", "ledger-stalled": "warning"}
    assert only(outcome, "halted").keys == tuple(DEAD)
    assert monitor(moving[1]).alerts == ()
    outcome = monitor(read(tmp_path, quorum_reply(30)))
    assert loud(outcome) == {"halted": "resolved", "ledger-stalled": "resolved"}


def test_a_halt_from_radar_blames_only_those_that_are_gone(cache, tmp_path):
    nodes = [
        {**node, "isValidating": False}
        | dict.fromkeys(("active", "activeInScp"), node["publicKey"] not in DEAD)
        for node in radar_nodes(GOOD)
    ]
    outcome = Monitor(cache, watch_list=("org0-1",))(GOOD, read(tmp_path, nodes))
    alert = only(outcome, "halted")
    assert alert.keys == tuple(DEAD)
    assert alert.message == (
        "The network has halted: 12 of 21 nodes are running, and wait for a quorum. "
        "Down: org4.example, org5.example and org6.example (9 nodes)."
    )
    assert "Org0 node 1 is left with no quorum" in only(outcome, "watch-list").message


@pytest.mark.parametrize(
    ("idle", "blamed", "words"),
    [
        (DEAD, DEAD, "there is no quorum with 12 of 21 nodes left. Not validating: org4.example"),
        (GOOD.by_key, [], "although 21 of 21 nodes are running and hold a quorum."),
    ],
)
def test_running_nodes_are_blamed_only_if_others_validate(monitor, tmp_path, idle, blamed, words):
    nodes = [
        {**node, "isValidating": node["publicKey"] not in idle, "active": True, "activeInScp": True}
        for node in radar_nodes(GOOD)
    ]
    alert = only(monitor(GOOD, read(tmp_path, nodes)), "halted")
    assert (list(alert.keys), words in alert.message) == (blamed, True)


def test_a_ledger_must_stand_still_for_a_minute(monitor):
    outcomes = [monitor(replace(GOOD, ledger=7), after=timedelta(seconds=30)) for _ in range(3)]
    assert [loud(outcome) for outcome in outcomes] == [{}, {}, {"ledger-stalled": "warning"}]


def scan(hours, ledger=7):
    return replace(GOOD, time=START + hours * HOUR, ledger=ledger)


def test_a_source_whose_time_stands_still_too_is_stale_instead(monitor):
    assert still_open(monitor(*[scan(0)] * 4)) == {"stale-source": "warning"}


def test_a_stuck_source_is_told_from_a_halt_and_does_not_recover_by_repeating_itself(monitor):
    signed = Verification("confirmed", 99)
    [alert] = monitor(scan(0), scan(1), verification=signed).alerts
    assert alert.message.endswith("signed ledger 99 since, so it is the source that is stuck.")
    assert monitor(scan(1), verification=signed).alerts == ()
    assert loud(monitor(scan(2, 100), verification=signed)) == {"ledger-stalled": "resolved"}


def test_archives_that_stand_still_are_a_stall_until_they_sign_again(monitor):
    old = Verification("unavailable", archives=(ArchiveReport("a", 63), ArchiveReport("b", 127)))
    outcome = monitor(GOOD, verification=old, stalled=True)
    assert loud(outcome) == {"ledger-stalled": "warning"}
    assert only(outcome, "ledger-stalled").message.endswith("The newest is 127.")
    assert monitor(GOOD, verification=Verification("unavailable")).alerts == ()
    outcome = monitor(GOOD, verification=Verification("confirmed", 191))
    assert loud(outcome) == {"ledger-stalled": "resolved"}


def test_nodes_that_are_stuck_at_one_ledger_end_no_halt(monitor, tmp_path):
    halted = monitor(*[read(tmp_path, quorum_reply(101, DEAD))] * 2)
    assert still_open(halted)["halted"] == "critical"
    assert "halted" in still_open(monitor(read(tmp_path, quorum_reply(101))))
    assert loud(monitor(read(tmp_path, quorum_reply(102))))["halted"] == "resolved"
