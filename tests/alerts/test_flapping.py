"""Alerts that come and go."""

import pytest

from tests.alerts.networks import DAY, GOOD, Monitor, add, down, edit, follower, heard, keys, loud
from tests.support import tier

UP = add(GOOD, follower("ann"), follower("bob"))
DOWN = edit(UP, ["ann"], validating=False)


@pytest.fixture
def watching(cache):
    return Monitor(cache, watch_list=("ann", "bob"))


def told(outcomes):
    """The state of each message that is heard, by the number of its run."""
    return [(run, m.state) for run, outcome in enumerate(outcomes, 1) for m in heard(outcome)]


def test_a_node_that_flaps_for_two_days_gives_three_messages_and_all_its_alerts(watching):
    outcomes = [watching(snapshot) for snapshot in [DOWN, UP] * 24]
    assert told(outcomes) == [(1, "raised"), (2, "resolved"), (3, "raised")]
    assert heard(outcomes[2])[0].message.startswith("Flapping: On the watch list: Ann is not")
    assert [loud(outcome)["watch-list"] for outcome in outcomes] == ["warning", "resolved"] * 24
    assert [len(outcome.open_alerts) for outcome in outcomes] == [1, 0] * 24
    assert not any("lapping" in alert.message for outcome in outcomes for alert in outcome.alerts)


@pytest.mark.parametrize(("last", "state"), [([], "resolved"), ([DOWN], "raised")])
def test_after_six_steady_runs_targets_hear_once_where_it_stands(watching, last, state):
    played = [DOWN, UP, DOWN, UP, *last]
    watching(*played)
    outcomes = [watching(played[-1]) for _ in range(8)]
    assert told(outcomes) == [(6, state)]
    [message] = outcomes[5].messages
    assert (message.keys, message.is_open) == (("ann",), state == "raised")
    assert message.message.startswith("Steady for 6 runs: On the watch list: Ann is ")
    assert outcomes[5].alerts == ()


def test_a_country_that_flips_gives_three_messages(monitor):
    two = edit(GOOD, keys(1), country="XA")
    three = edit(two, keys(2), country="XA")
    monitor(two)
    outcomes = [monitor(snapshot) for snapshot in [three, two] * 6]
    assert told(outcomes) == [(1, "raised"), (2, "resolved"), (3, "raised")]
    assert [loud(outcome)["hosting-margin"] for outcome in outcomes] == ["warning", "resolved"] * 6
    assert told(monitor(two) for _ in range(7)) == [(6, "resolved")]


def test_a_one_off_that_repeats_is_held_back_too(monitor):
    six = edit(GOOD, keys(6), home_domain="org5.example")
    monitor(GOOD)
    outcomes = [monitor(snapshot) for snapshot in [six, GOOD] * 4]
    counts = [[m.rule for m in heard(o)].count("concentration") for o in outcomes[::2]]
    assert counts == [1, 1, 0, 0]


def test_an_alert_that_comes_back_after_a_day_is_not_flapping(watching):
    outcomes = [watching(snapshot, after=DAY / 2) for snapshot in [DOWN, UP] * 3]
    assert [outcome.messages[0].message for outcome in outcomes] == [
        outcome.alerts[0].message for outcome in outcomes
    ]


def test_another_node_is_heard_of_while_one_flaps(watching):
    watching(DOWN, UP, DOWN, UP)
    outcomes = [watching(s) for s in (edit(DOWN, ["bob"], validating=False), DOWN, UP)]
    assert told(outcomes) == [(1, "raised"), (2, "resolved")]
    assert outcomes[1].messages[0].keys == ("bob",)


def test_a_rise_in_severity_is_never_held_back(monitor):
    assert heard(monitor(GOOD, *[tier(7, 6), GOOD] * 2, tier(7, 6))) == []
    messages = heard(monitor(tier(7, 7)))
    assert [m.severity for m in messages if m.rule == "blocking-margin"] == ["critical"]


def test_a_halt_is_heard_of_while_the_live_margin_flaps(monitor):
    assert heard(monitor(*[down(GOOD, 0, 1), GOOD] * 2)) == []
    assert [message.rule for message in heard(monitor(down(GOOD, 0, 1, 2)))] == ["halted"]


def fall_back(monitor, pattern):
    failures = {"x": ("radar.example: HTTP 500",), ".": ()}
    return [monitor(GOOD, source_failures=failures[sign]) for sign in pattern]


def test_what_flapped_as_info_gets_a_plain_first_warning_and_its_recovery(monitor):
    outcomes = fall_back(monitor, "x.x.xxx.")
    assert told(outcomes) == [(7, "raised"), (8, "resolved")]
    assert "lapping" not in outcomes[6].messages[0].message


def test_a_warning_that_settles_as_info_holds_no_incident_open(monitor):
    monitor.configure("fallback-source", threshold=9)
    outcomes = fall_back(monitor, "x" * 9 + "." + "x" * 7)
    assert told(outcomes) == [(9, "raised"), (10, "resolved"), (17, "raised")]
    assert not outcomes[-1].messages[0].is_open
