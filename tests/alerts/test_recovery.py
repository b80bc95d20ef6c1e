"""Margins and watched nodes that come back."""

from fbasmon.model.snapshot import QuorumSet
from tests.alerts.networks import GOOD, Monitor, add, edit, follower, heard, keys, loud, only
from tests.support import tier


def test_undoing_a_strict_threshold_is_a_recovery_and_no_new_regression(monitor):
    [alarm] = heard(monitor(GOOD, tier(7, 6)))
    outcome = monitor(GOOD)
    assert loud(outcome) == {"blocking-margin": "resolved"}
    assert "back: 2 → 3 organizations and 4 → 6 nodes" in only(outcome, "blocking-margin").message
    assert only(outcome, "splitting-margin").severity == "info"
    [end] = heard(outcome)
    assert (end.severity, end.keys, end.condition) == ("warning", alarm.keys, alarm.condition)
    assert (alarm.is_open, end.is_open) == (True, False)
    assert monitor(GOOD).alerts == ()


def test_undoing_a_lax_threshold_is_one_too(monitor):
    outcome = monitor(GOOD, tier(7, 4), tier(7, 4), GOOD)
    assert loud(outcome) == {"splitting-margin": "resolved", "hosting-margin": "resolved"}
    assert only(outcome, "blocking-margin").severity == "info"
    assert not any(message.is_open for message in heard(outcome))


def test_going_past_the_old_value_is_a_regression(monitor):
    outcome = monitor(GOOD, tier(7, 4), tier(7, 6))
    assert (loud(outcome)["splitting-margin"], loud(outcome)["blocking-margin"]) == (
        "resolved",
        "warning",
    )


def test_a_margin_that_fell_in_two_steps_comes_back_in_two(monitor):
    monitor(GOOD, tier(7, 6), tier(7, 7))
    ends = [only(monitor(snapshot), "blocking-margin") for snapshot in (tier(7, 6), GOOD)]
    assert [(end.state, end.severity) for end in ends] == [
        ("resolved", "critical"),
        ("resolved", "warning"),
    ]


def test_a_margin_that_is_only_partly_back_has_not_recovered(monitor):
    monitor(tier(10, 7), tier(10, 9))
    assert "blocking-margin" not in loud(monitor(tier(10, 8)))
    assert loud(monitor(tier(10, 7))) == {"blocking-margin": "resolved"}


def test_an_incident_stays_open_while_an_earlier_fall_stands(monitor):
    [end] = heard(monitor(tier(10, 7), tier(10, 8), tier(10, 9), tier(10, 8)))
    assert (end.rule, end.state, end.is_open) == ("blocking-margin", "resolved", True)


def test_a_rise_that_follows_no_alert_is_no_recovery(monitor):
    assert "blocking-margin" not in [alert.rule for alert in monitor(tier(7, 6), GOOD).alerts]


def test_a_watched_node_recovers_while_another_is_down(cache):
    both = add(GOOD, follower("ann"), follower("bob", QuorumSet(1, tuple(keys(0, 1, 2)))))
    monitor = Monitor(cache, watch_list=("ann", "bob"))
    monitor(both, edit(both, ["ann", "bob"], validating=False))

    outcome = monitor(edit(both, ["bob"], validating=False))
    [end], [held] = outcome.messages, outcome.open_alerts
    assert (end.state, end.keys, end.is_open) == ("resolved", ("ann",), True)
    assert end.message == "On the watch list: Ann is working again."
    assert held.alert.message == "On the watch list: Bob is not validating."

    [end] = monitor(both).messages
    assert (end.state, end.keys, end.is_open) == ("resolved", ("bob",), False)
