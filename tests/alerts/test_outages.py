"""Nodes that stop validating, and the watch list."""

from dataclasses import replace

from fbasmon.model.snapshot import Node, QuorumSet
from tests.alerts.networks import (
    GOOD,
    TRUST,
    Monitor,
    add,
    down,
    edit,
    follower,
    keys,
    loud,
    only,
    remove,
    rules,
    said,
    selfish,
    still_open,
    stranger,
    trusting,
)
from tests.support import tier

WITH_ANN = add(GOOD, follower("ann"))


def test_one_organization_down_is_a_change_but_no_alert(monitor):
    outcome = monitor(GOOD, down(GOOD, 0))
    assert outcome.alerts == ()
    assert [change.message for change in outcome.changes] == [
        "org0.example (3 nodes) stopped validating.",
        "Nodes needed to halt it, counting outages: 6 → 4.",
        "Organizations needed to halt it, counting outages: 3 → 2.",
    ]


def test_two_organizations_down_raise_the_live_margin_alone(monitor):
    [alert] = monitor(GOOD, down(GOOD, 0, 1)).alerts
    assert (alert.rule, alert.severity) == ("live-margin", "warning")
    assert "org0.example and org1.example" in alert.message
    assert loud(monitor(down(GOOD, 0))) == {"live-margin": "resolved"}


def test_three_organizations_down_raise_halted_alone(monitor):
    [alert] = monitor(GOOD, down(GOOD, 0, 1, 2)).alerts
    assert (alert.rule, alert.severity, alert.keys) == ("halted", "critical", tuple(keys(0, 1, 2)))


def test_a_halt_is_no_recovery_from_being_close_to_one(monitor):
    assert loud(monitor(GOOD, down(GOOD, 0, 1), down(GOOD, 0, 1, 2))) == {"halted": "critical"}
    assert loud(monitor(down(GOOD, 0, 1))) == {"halted": "resolved"}
    assert loud(monitor(GOOD)) == {"live-margin": "resolved"}


def test_an_outage_is_raised_again_for_a_new_node_but_not_each_time_it_flaps(monitor):
    two = down(GOOD, 0, 1)
    worse = edit(two, ["org2-1"], validating=False)
    outcomes = [monitor(each) for each in (two, worse, two, worse)]
    assert [rules(outcome) for outcome in outcomes] == [["live-margin"], ["live-margin"], [], []]


def test_a_strangers_quorum_does_not_hide_a_halt(monitor):
    with_eve = add(GOOD, stranger("eve"))
    assert loud(monitor(GOOD, with_eve, down(with_eve, 0, 1, 2))) == {"halted": "critical"}


def test_quorum_sets_that_allow_no_quorum_halt_the_network(monitor):
    outcome = monitor(GOOD, tier(7, 8))
    assert (rules(outcome), only(outcome, "halted").severity) == (["halted"], "critical")
    assert "threshold 5 → 8" in only(outcome, "halted").cause
    assert [(alert.rule, alert.state) for alert in monitor(GOOD).alerts] == [("halted", "resolved")]


def test_a_source_that_stops_saying_who_is_validating_resolves_nothing(monitor):
    monitor(down(GOOD, 0, 1), down(GOOD, 0, 1, 2))
    for unsaid in (GOOD.by_key, keys(0, 1, 2)):
        outcome = monitor(edit(GOOD, unsaid, validating=None))
        assert (outcome.alerts, still_open(outcome).keys()) == ((), {"halted", "live-margin"})


def test_a_thin_margin_with_every_node_up_is_no_outage(monitor):
    assert rules(monitor(tier(7, 7))) == ["blocking-margin"]


def test_a_watched_node_that_goes_down_is_raised_once_and_resolved_once(cache):
    monitor = Monitor(cache, watch_list=("Ann",))
    stopped = edit(WITH_ANN, ["ann"], validating=False)
    outcome = monitor(WITH_ANN, stopped)
    assert only(outcome, "watch-list").message == "On the watch list: Ann is not validating."
    assert said(outcome, "down") == ["Ann stopped validating."]
    assert monitor(stopped).alerts == ()
    # Radar forgets the quorum set of a node that has been down for two days.
    assert (
        monitor(
            edit(stopped, ["ann"], quorum_set=None), edit(stopped, ["ann"], quorum_set=None)
        ).alerts
        == ()
    )
    assert loud(monitor(WITH_ANN)) == {"watch-list": "resolved"}


def test_a_watched_node_hears_when_those_it_needs_are_down(cache):
    needy = add(GOOD, follower("ann", replace(TRUST, threshold=7)))
    outcome = Monitor(cache, watch_list=("ann",))(needy, down(needy, 3))
    assert loud(outcome) == {"watch-list": "warning"}
    assert "Ann is left with no quorum" in only(outcome, "watch-list").message


def test_a_watched_node_hears_when_it_is_led_astray(cache):
    trusts_bob = add(GOOD, follower("bob"), follower("ann", QuorumSet(1, ("bob",))))
    monitor = Monitor(cache, watch_list=("ann",))
    outcome = monitor(trusts_bob, selfish(trusts_bob, "bob"))
    assert "Ann is cut off from the core" in only(outcome, "watch-list").message
    assert only(monitor(trusts_bob), "watch-list").state == "resolved"


def test_a_watched_organization_hears_once_that_it_left_the_top_tier(cache):
    monitor = Monitor(cache, watch_list=("org6.example",))
    six = trusting(GOOD, range(6), 5)
    assert only(monitor(GOOD, six), "watch-list").keys == tuple(keys(6))
    assert monitor(six).alerts == ()


def test_other_nodes_and_an_organizations_watchers_do_not_concern_the_watch_list(cache):
    idle = add(GOOD, Node("archive", home_domain="org6.example", validating=False))
    assert Monitor(cache, watch_list=("org6.example",))(idle, down(idle, 0)).alerts == ()


def test_a_watched_node_that_vanishes_is_reported(cache):
    outcome = Monitor(cache, watch_list=("ann",))(WITH_ANN, remove(WITH_ANN, ["ann"]))
    assert "Ann is without a quorum set" in only(outcome, "watch-list").message


def test_a_misspelt_entry_is_reported_rather_than_silent(cache):
    alert = only(Monitor(cache, watch_list=("org9.example",))(GOOD), "watch-list")
    assert (alert.severity, '"org9.example"' in alert.message) == ("warning", True)
