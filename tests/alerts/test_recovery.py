"""Margins and watched nodes that come back."""

from dataclasses import replace

import pytest

from fbasmon.model.snapshot import QuorumSet
from tests.alerts.networks import (
    GOOD,
    TRUST,
    Monitor,
    add,
    down,
    edit,
    follower,
    heard,
    keys,
    loud,
    only,
)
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


def test_undoing_a_threshold_one_organization_at_a_time_is_no_regression_of_a_margin(monitor):
    monitor(GOOD, tier(7, 6))
    steps = [edit(tier(7, 6), keys(*range(done)), quorum_set=TRUST) for done in range(1, 8)]
    told = [message for step in steps for message in heard(monitor(step))]
    assert [(m.rule, m.state) for m in told if m.rule.endswith("-margin")] == [
        ("blocking-margin", "resolved")
    ]


@pytest.mark.parametrize(
    ("weak", "rule"), [(tier(7, 7), "blocking-margin"), (down(GOOD, 0, 1), "live-margin")]
)
def test_a_margin_that_rises_because_owners_are_lost_has_not_recovered(monitor, weak, rule):
    unowned = edit(weak, keys(*range(7))[:-1], home_domain=None)
    outcome = monitor(GOOD, weak, *[unowned] * 4)
    [end] = [message for message in heard(outcome) if message.rule == rule]
    assert (end.state, end.is_open) == ("raised", False)
    assert "may still hold unseen" in end.message


def test_a_node_that_is_no_longer_watched_has_not_recovered(cache):
    ailing = edit(add(GOOD, follower("ann")), ["ann"], validating=False)
    monitor = Monitor(cache, watch_list=("ann",))
    monitor(ailing)
    monitor.settings = replace(monitor.settings, watch_list=())

    outcome = monitor(ailing)
    [end] = heard(outcome)
    assert (end.state, end.is_open, outcome.open_alerts) == ("raised", False, ())
    assert end.message == "On the watch list: Ann is no longer found or no longer watched."
