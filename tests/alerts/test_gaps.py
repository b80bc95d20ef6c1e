"""A source that loses data, or stands still."""

from dataclasses import replace

import pytest

from fbasmon.alerts.resuming import no_fetch
from fbasmon.util.errors import SourceError
from tests.alerts.networks import (
    DAY,
    GOOD,
    HOUR,
    START,
    crowded,
    down,
    edit,
    keys,
    loud,
    only,
    remove,
    rules,
    said,
    still_open,
    trusting,
)
from tests.support import tier

LOSSES = {
    "quorum sets": edit(GOOD, keys(0), quorum_set=None),
    "entries": remove(GOOD, keys(0)),
    "organization": edit(GOOD, keys(0), home_domain=None),
}
CROWD = crowded(GOOD, 21)
FOLLOWERS = [f"follower{number}" for number in range(21)]


@pytest.mark.parametrize("loss", LOSSES)
def test_a_loss_for_one_run_is_a_gap_and_no_regression(monitor, loss):
    before = monitor(GOOD)
    outcome = monitor(LOSSES[loss])
    [alert] = outcome.alerts
    assert (alert.rule, alert.severity) == ("data-gap", "warning")
    assert f"lost the {loss} of org0.example" in alert.message
    assert (outcome.carried, outcome.changes) == (tuple(keys(0)), ())
    assert outcome.observation.result == before.observation.result

    outcome = monitor(GOOD)
    assert [(alert.rule, alert.state) for alert in outcome.alerts] == [("data-gap", "resolved")]
    assert (outcome.carried, outcome.changes) == ((), ())


def test_the_fourth_run_believes_the_gap_and_compares_with_the_run_before_it(monitor):
    monitor(GOOD)
    outcomes = [monitor(LOSSES["quorum sets"]) for _ in range(5)]
    assert [bool(outcome.carried) for outcome in outcomes] == [True, True, True, False, False]
    assert [rules(outcome) for outcome in (*outcomes[:3], outcomes[4])] == [
        ["data-gap"],
        [],
        [],
        [],
    ]
    assert loud(outcomes[3]) == {
        "blocking-margin": "warning",
        "concentration": "warning",
        "top-tier-changed": "warning",
    }
    assert "3 → 2 organizations" in only(outcomes[3], "blocking-margin").message


def test_a_gap_that_spreads_is_raised_again_and_each_node_gets_its_three_runs(monitor):
    wider = remove(GOOD, keys(0, 1))
    assert loud(monitor(GOOD, LOSSES["entries"], LOSSES["entries"], wider)) == {
        "data-gap": "warning"
    }
    outcome = monitor(wider)
    assert (outcome.carried, "data-gap" in still_open(outcome)) == (tuple(keys(1)), True)


def test_a_gap_of_which_a_part_was_believed_does_not_end_as_a_recovery(monitor):
    lasting = LOSSES["quorum sets"]
    wider = edit(lasting, keys(1), home_domain=None)
    end = only(monitor(GOOD, lasting, lasting, wider, wider, wider, lasting), "data-gap")
    assert (end.state, end.severity) == ("raised", "info")
    assert "still lacks the quorum sets of org0.example" in end.message


def test_a_real_regression_during_a_gap_is_reported_at_once(monitor):
    outcome = monitor(GOOD, remove(tier(7, 6), ["org0-1"]))
    assert loud(outcome) == {"data-gap": "warning", "blocking-margin": "warning"}


@pytest.mark.parametrize("survivors", [keys(6), []], ids=["a few of the tier", "none of it"])
def test_most_nodes_vanishing_is_one_message(monitor, survivors):
    left = remove(CROWD, CROWD.by_key.keys() - {*survivors, "follower0"})
    outcome = monitor(CROWD, left)
    assert (rules(outcome), outcome.changes) == (["data-gap"], ())
    assert f"42 → {len(left.nodes)}" in outcome.alerts[0].message
    assert [(alert.rule, alert.state) for alert in monitor(CROWD).alerts] == [
        ("data-gap", "resolved")
    ]


def test_a_third_of_the_nodes_is_a_gap_only_within_a_day(monitor):
    assert rules(monitor(CROWD, remove(CROWD, FOLLOWERS[:14]))) == ["data-gap"]
    assert monitor(CROWD, CROWD, remove(CROWD, FOLLOWERS[:13])).alerts == ()
    outcome = monitor(CROWD, GOOD, after=DAY + HOUR)
    assert (outcome.alerts, len(said(outcome, "left"))) == ((), 1)


def test_a_third_lost_over_several_runs_of_one_day_is_a_gap(monitor):
    assert rules(monitor(CROWD, remove(CROWD, FOLLOWERS[:13]), GOOD)) == ["data-gap"]


def test_a_collapse_gets_three_runs_however_far_apart_and_is_then_believed_for_good(monitor):
    monitor(CROWD, GOOD)
    assert monitor(GOOD, GOOD, after=2 * DAY).carried == tuple(sorted(FOLLOWERS))
    outcome = monitor(GOOD)
    assert (loud(outcome), outcome.carried, outcome.open_alerts) == ({}, (), ())
    assert only(outcome, "data-gap").message.endswith("That is now taken as true.")
    assert monitor(GOOD).alerts == ()


def test_a_believed_gap_is_no_good_news_but_closes_the_incident_of_all_who_heard_it(monitor):
    [alarm] = monitor(CROWD, GOOD).messages
    outcome = monitor(GOOD, GOOD, GOOD)
    [alert], [end] = outcome.alerts, outcome.messages
    assert (alert.rule, alert.state, alert.severity) == ("data-gap", "raised", "info")
    assert (alarm.is_open, end.is_open, end.condition) == (True, False, alarm.condition)
    assert (end.state, end.severity) == ("raised", "warning")


def test_a_source_that_lists_only_the_trusted_may_shrink(monitor):
    outcome = monitor(replace(GOOD, transitive=True), replace(tier(4, 3), transitive=True))
    assert ("data-gap" in rules(outcome), outcome.carried) == (False, ())
    assert only(outcome, "top-tier-changed").keys == tuple(keys(4, 5, 6))


def test_but_not_lose_the_quorum_set_of_a_node_that_is_still_trusted(monitor):
    outcome = monitor(GOOD, replace(LOSSES["quorum sets"], transitive=True))
    assert (rules(outcome), outcome.carried) == (["data-gap"], tuple(keys(0)))


def test_after_a_believed_collapse_one_more_departure_is_no_gap(monitor):
    few = remove(CROWD, FOLLOWERS[1:])
    assert monitor(CROWD, few, few, few, few, GOOD).alerts == ()


def test_a_node_that_is_reported_down_is_never_carried_as_up(monitor):
    lost = edit(down(GOOD, 0, 1, 2), keys(0, 1, 2), quorum_set=None)
    assert loud(monitor(GOOD, lost)) == {"halted": "critical", "data-gap": "warning"}
    outcome = monitor(remove(GOOD, keys(0, 1, 2)))
    assert outcome.observation.snapshot.down == set(keys(0, 1, 2))
    assert (outcome.alerts, "halted" in still_open(outcome)) == ((), True)


def test_a_dropped_organization_cannot_keep_itself_listed(monitor):
    outcome = monitor(GOOD, remove(trusting(GOOD, range(6), 5), ["org6-1"]))
    assert (outcome.carried, "data-gap" in rules(outcome)) == ((), False)


def test_one_node_losing_the_id_of_its_organization_is_a_gap(monitor):
    with_id = edit(GOOD, keys(0), organization_id="abc")
    outcome = monitor(with_id, edit(with_id, ["org0-1"], organization_id=None))
    assert (rules(outcome), outcome.changes) == (["data-gap"], ())


def fail(monitor):
    idle = no_fetch(
        monitor.state, SourceError("radar.example: HTTP 500"), monitor.time, monitor.settings
    )
    monitor.state = idle.state
    return idle


def test_three_failed_fetches_in_a_row_make_the_source_stale_and_resolve_nothing(monitor):
    monitor(tier(7, 3))
    assert [rules(fail(monitor)) for _ in range(2)] == [[], []]
    monitor(tier(7, 3))
    outcomes = [fail(monitor) for _ in range(4)]
    assert [rules(outcome) for outcome in outcomes] == [[], [], ["stale-source"], []]
    assert "HTTP 500" in outcomes[2].alerts[0].message
    assert still_open(outcomes[3]) == {"intersection-lost": "critical", "stale-source": "warning"}
    assert loud(monitor(tier(7, 3))) == {"stale-source": "resolved"}


@pytest.mark.parametrize(("interval", "run"), [(HOUR, 3), (DAY, 3), (HOUR / 6, 7)])
def test_a_source_is_stale_once_its_time_has_stood_for_three_runs_and_an_hour(
    monitor, interval, run
):
    outcomes = [monitor(replace(GOOD, time=START), after=interval) for _ in range(8)]
    assert [number for number, outcome in enumerate(outcomes, 1) if outcome.alerts] == [run]
    assert loud(monitor(replace(GOOD, time=START + HOUR))) == {"stale-source": "resolved"}


def test_a_source_with_no_time_of_its_own_never_stands_still(monitor):
    assert monitor(*[GOOD] * 5, after=DAY).open_alerts == ()
