"""Whole runs against archives on loopback, which the tests sign themselves."""

import json
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import count

import pytest

from fbasmon.app.run import run
from fbasmon.model.snapshot import Node, QuorumSet, Snapshot
from fbasmon.sources.archives.reading import STATE_FILE
from fbasmon.store.verify import verify
from fbasmon.util.times import clock
from tests.archive_server import (
    ANCHOR,
    ArchiveServer,
    checkpoint,
    forged,
    key,
    ledger_at,
    signed_tier,
    with_real_keys,
)
from tests.http_server import Reply, refusing_url
from tests.in_process import fbasmon
from tests.support import tier_keys

NOON = datetime(2026, 1, 5, 12, tzinfo=UTC)
MINUTE, HOUR = timedelta(minutes=1), timedelta(hours=1)
SAFE, SPLIT = signed_tier(4, 3), signed_tier(4, 2)
KEYS = tuple(SAFE.by_key)
LAST = tuple(sorted(map(key, tier_keys(3))))
FOLLOWER = Node(key("follower"), SAFE.nodes[0].quorum_set, name="Follower", validating=True)
FOLLOWED = Snapshot((*SAFE.nodes, FOLLOWER))


def without(network, keys):
    return Snapshot(tuple(node for node in network.nodes if node.key not in keys))


def told(outcome):
    assert outcome.failures == ()
    return {a.rule: a.severity if a.state == "raised" else a.state for a in outcome.alerts}


def held(outcome):
    return {entry.alert.rule: entry.alert.severity for entry in outcome.open_alerts}


def margins(outcome):
    pair = outcome.observation.result["margins"]["organizations"]
    return pair["blocking"]["size"], pair["splitting"]["size"]


@pytest.fixture
def archives(rig):
    with ExitStack() as stack:
        servers = [stack.enter_context(ArchiveServer()) for _ in range(3)]
        rig.configure(archives=tuple(server.url for server in servers), anchors=(ANCHOR,))
        yield servers


@pytest.fixture
def hourly(rig, archives):
    """A function that does the next run. Without `signed`, the archives stay as they are."""
    times = (NOON + hours * HOUR for hours in count())

    def hourly(reported, signed=None, **said):
        time = next(times)
        for archive in archives if signed else ():
            archive.publish(signed, time - 3 * MINUTE)
        return rig.run(reported, time, **said)

    return hourly


def test_an_honest_source_is_confirmed_with_two_requests_to_each_archive(hourly, archives):
    outcome = hourly(FOLLOWED, SAFE)

    found, closed = outcome.verification, NOON - 3 * MINUTE
    assert (found.status, found.ledger, found.time) == ("confirmed", ledger_at(closed), closed)
    assert (found.confirmed, found.contradicted, found.unheard) == (KEYS, (), ())
    assert [(one.ledger, one.error) for one in found.archives] == [(found.ledger, None)] * 3
    assert [len(archive.requests) for archive in archives] == [2, 2, 2]
    assert told(outcome) == {}


def test_a_source_that_hides_a_dangerous_threshold_is_caught_on_the_first_run(hourly, rig):
    first, second, mended = hourly(SAFE, SPLIT), hourly(SAFE, SPLIT), hourly(SPLIT, SPLIT)

    assert (first.verification.status, first.verification.contradicted) == ("contradicted", KEYS)
    assert first.observation.result["verdict"] == "split"
    assert told(first) == {"intersection-lost": "critical", "source-mismatch": "info"}
    assert told(second) == {"source-mismatch": "warning"}
    assert told(mended) == {"source-mismatch": "resolved"}
    assert rig.store.details(rig.store.runs()[0]).verification == first.verification


def test_a_source_that_was_caught_is_not_believed_when_the_archives_fall_silent(hourly):
    hourly(SAFE, SPLIT)

    for _ in range(2):
        outcome = hourly(SAFE)
        assert outcome.verification.status == "unavailable"
        assert outcome.observation.result["verdict"] == "split"


def test_forty_self_made_signers_change_nothing(hourly, rig):
    labels = tuple(f"stranger {number}" for number in range(40))
    strangers = with_real_keys(Snapshot(tuple(Node(one, QuorumSet(27, labels)) for one in labels)))
    before = hourly(SAFE, SAFE)
    rig.configure(anchors=())  # From now on the last top tier is what is pinned.

    for source in (rig.source.url, "archives"):
        rig.configure(source=(source,))
        outcome = hourly(SAFE, Snapshot((*SAFE.nodes, *strangers.nodes)))

        assert outcome.observation.snapshot.nodes == before.observation.snapshot.nodes
        assert (outcome.verification.confirmed, outcome.changes, told(outcome)) == (KEYS, (), {})


def test_signers_that_nobody_pinned_confirm_nothing(hourly, rig):
    rig.configure(anchors=())

    outcome = hourly(SAFE, SPLIT)

    assert (outcome.verification.status, margins(outcome)) == ("unavailable", (2, 2))
    assert "--anchor" in outcome.verification.archives[0].error


@pytest.mark.parametrize(
    ("reported", "down"),
    [(SAFE, ()), (None, LAST), (without(SAFE, LAST), LAST)],
    ids=["by the archives", "by archives alone", "by the source too"],
)
def test_an_organization_left_out_for_ten_runs_flatters_nothing(hourly, rig, reported, down):
    hourly(SAFE, SAFE)
    if not reported:
        rig.configure(source=("archives",))

    for _ in range(10):
        outcome = hourly(reported, without(SAFE, LAST))

        assert outcome.observation.snapshot.quorum_sets == SAFE.quorum_sets
        assert (outcome.verification.status, outcome.verification.unheard) == ("partial", LAST)
        assert outcome.observation.snapshot.down == set(down)
    assert ("live-margin" in held(outcome)) == bool(down)


def test_an_anchor_that_stops_signing_is_down_with_archives_alone(hourly, rig):
    rig.configure(source=("archives",), anchors=(FOLLOWER.key,))
    hourly(None, FOLLOWED)

    snapshot = hourly(None, SAFE).observation.snapshot

    assert (snapshot.quorum_sets, snapshot.down) == (FOLLOWED.quorum_sets, {FOLLOWER.key})


def test_a_node_that_one_archive_lacks_is_heard_in_another(hourly, archives):
    archives[0].publish(without(SAFE, LAST), NOON)
    archives[1].publish(without(SAFE, [ANCHOR]), NOON)

    assert hourly(SAFE).verification.confirmed == KEYS


def test_forged_signatures_are_dropped_with_a_warning(hourly, archives):
    data = checkpoint(SPLIT, NOON, transactions=b"other")
    for label in (label for number in range(4) for label in tier_keys(number)):
        data = forged(data, label)
    archives[0].put(data, ledger_at(NOON))
    archives[1].publish(SAFE, NOON)

    outcome = hourly(SAFE)

    assert (outcome.verification.status, margins(outcome)) == ("confirmed", (2, 2))
    assert "signature" in outcome.verification.archives[0].error
    warnings = outcome.observation.result["warnings"]
    assert [warning["kind"] for warning in warnings] == ["bad-signature"]
    assert told(outcome) == {}


@pytest.mark.parametrize("age", [10 * MINUTE, 24 * HOUR])
def test_a_replayed_checkpoint_does_not_bring_an_old_quorum_set_back(rig, archives, age):
    archives[0].publish(SAFE, NOON)
    rig.run(SAFE, NOON)
    archives[0].publish(SPLIT, NOON - age)

    outcome = rig.run(SAFE, NOON + MINUTE)

    assert (margins(outcome), told(outcome)) == ((2, 2), {"unverified": "info"})


def test_an_old_statement_among_fresh_ones_does_not_count(hourly, archives):
    old = checkpoint(SPLIT, NOON - 24 * HOUR)
    archives[0].put(old + checkpoint(without(SAFE, LAST), NOON), ledger_at(NOON))

    outcome = hourly(SAFE)

    assert (margins(outcome), outcome.verification.unheard) == ((2, 2), LAST)


def test_dead_slow_and_damaged_archives_do_no_harm(hourly, rig, archives):
    good, slow, damaged = archives
    good.publish(SAFE, NOON)
    slow.files[STATE_FILE] = Reply(hang=True)
    damaged.put(checkpoint(SPLIT, NOON)[:-9], ledger_at(NOON))
    rig.configure(archives=(*rig.settings.archives, refusing_url()), fetch_timeout=1.5)

    outcome = hourly(SAFE)

    assert (outcome.verification.status, told(outcome), rig.beats) == ("confirmed", {}, 1)
    errors = [report.error for report in outcome.verification.archives]
    assert errors[0] is None
    for error, cause in zip(errors[1:], ["timed out", "cut short", "refused"], strict=True):
        assert cause in error


def test_three_runs_with_no_archive_are_a_warning_and_no_failure(hourly):
    outcomes = [hourly(SAFE), hourly(SAFE), hourly(SAFE), hourly(SAFE, SAFE)]

    news = [told(outcome).get("unverified") for outcome in outcomes]
    assert news == ["info", None, "warning", "resolved"]


@pytest.mark.parametrize("reported", [SAFE, None], ids=["with a source", "with none"])
def test_a_stall_is_reported_and_so_is_its_end(hourly, reported):
    hourly(SAFE, SAFE)

    assert held(hourly(reported))["ledger-stalled"] == "warning"
    assert told(hourly(reported, SAFE))["ledger-stalled"] == "resolved"


def test_old_archives_are_no_stall_while_the_source_shows_a_later_ledger(hourly):
    hourly(SAFE, SAFE)

    assert told(hourly(SAFE, latestLedger=ledger_at(NOON + HOUR))) == {"unverified": "info"}


def test_one_old_archive_is_no_stall(hourly, archives):
    archives[0].publish(SAFE, NOON - HOUR)

    assert told(hourly(SAFE)) == {"unverified": "info"}


def test_a_fork_is_critical_and_names_both_sides(hourly, archives):
    archives[0].publish(without(SAFE, LAST), NOON)
    archives[1].publish(without(SAFE, set(KEYS) - set(LAST)), NOON, transactions=b"other")

    outcome = hourly(SAFE)

    assert told(outcome) == {"fork-observed": "critical"}
    assert outcome.alerts[0].keys == KEYS
    assert told(hourly(SAFE, SAFE)) == {"fork-observed": "resolved"}


def test_strangers_cannot_fake_a_fork(hourly, archives):
    other = checkpoint(Snapshot((FOLLOWER,)), NOON, transactions=b"other")
    archives[0].put(checkpoint(SAFE, NOON) + other, ledger_at(NOON))

    assert told(hourly(FOLLOWED)) == {}


def test_a_dead_source_raises_no_false_alert_and_changes_nothing(hourly, rig):
    rig.configure(watch_list=("Follower", "org1.example"))
    first = hourly(FOLLOWED, SAFE)

    outcomes = [*(hourly(None, SAFE) for _ in range(5)), hourly(FOLLOWED, SAFE)]

    news = [told(outcome).get("fallback-source") for outcome in outcomes]
    assert news == ["info", None, "warning", None, None, "resolved"]
    for outcome in outcomes:
        assert (outcome.changes, told(outcome).keys() - {"fallback-source"}) == ((), set())
        assert outcome.observation.snapshot.configured() == first.observation.snapshot.configured()
    since = [rig.store.details(stored).carried_since for stored in rig.store.runs()]
    assert since == [None, *[NOON] * 5, None]
    assert rig.beats == 7


def test_an_alert_about_a_follower_stays_open_while_the_source_is_dead(hourly, rig):
    rig.configure(watch_list=("Follower",))
    hourly(FOLLOWED, SAFE)
    hourly(Snapshot((*SAFE.nodes, replace(FOLLOWER, validating=False))), SAFE)

    outcome = hourly(None, SAFE)

    assert (told(outcome), held(outcome)["watch-list"]) == ({"fallback-source": "info"}, "warning")


def test_a_dead_source_costs_no_alert(hourly):
    hourly(SAFE, SAFE)
    hourly(None, SAFE)

    outcome = hourly(None, SPLIT)

    assert told(outcome)["intersection-lost"] == "critical"
    assert "org1.example" in outcome.alerts[0].message


@pytest.mark.parametrize("dated_by", ["scanned", "updated"])
def test_the_archives_take_over_from_a_source_that_serves_an_old_copy(rig, archives, dated_by):
    now = clock()
    archives[0].publish(SAFE, now - 10 * MINUTE)
    rig.run(SAFE, **{dated_by: now - MINUTE})
    archives[0].publish(SPLIT, now)

    outcome = rig.run(SAFE, **{dated_by: now - 48 * HOUR})

    assert told(outcome) == {"intersection-lost": "critical", "fallback-source": "info"}
    assert min(rig.times) > now - HOUR


def test_a_source_that_was_chosen_contacts_no_archive_when_told_not_to(hourly, rig, archives):
    rig.configure(verify=False)

    assert hourly(SAFE, SPLIT).verification.status == "off"
    assert [archive.requests for archive in archives] == [[], [], []]


def test_archives_alone_fail_in_one_line_when_none_is_fresh(rig, archives):
    rig.configure(source=("archives",))
    archives[0].publish(SAFE, NOON - HOUR)

    (failure,) = run(rig.settings, time=NOON).failures

    assert "not within 30 minutes" in failure
    assert rig.times == []


class TestKeptSignatures:
    @pytest.fixture
    def data(self, hourly, rig):
        for signed in (SAFE, SAFE, SPLIT, SPLIT, SAFE):
            hourly(SAFE, signed)
        return rig.settings.data

    def test_each_change_is_kept_and_can_be_checked_offline(self, data, archives):
        for archive in archives:
            archive.requests.clear()

        done = fbasmon("verify", "--json", cwd=data.parent)

        found = json.loads(done.stdout)
        assert (done.returncode, found["signatures"], found["verified_runs"]) == (0, 3 * 12, 5)
        assert [archive.requests for archive in archives] == [[], [], []]

    def test_a_statement_that_was_altered_swapped_or_removed_is_named(self, data):
        safe, split, _ = sorted(data.glob(f"statements/{ANCHOR}-*"))
        document, other = json.loads(split.read_text()), json.loads(safe.read_text())
        envelope = document["envelope"]
        resigned = envelope[:-20] + "AB"[envelope[-20] == "A"] + envelope[-19:]

        for change in ({"envelope": resigned}, {"quorum_set": other["quorum_set"]}, other):
            split.write_text(json.dumps(document | change))
            found = verify(data)
            assert (list(found.damage), found.verified_runs) == ([f"statements/{split.name}"], 3)
        split.unlink()
        done = fbasmon("verify", cwd=data.parent)
        assert done.returncode == 1
        assert "no signature bears out that quorum set in run 20260105T1" in done.stdout
