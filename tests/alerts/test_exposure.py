"""The margins that watched nodes have of their own."""

from dataclasses import replace

import pytest

from tests.alerts.networks import GOOD, TRUST, Monitor, add, down, edit, follower, heard, loud, only
from tests.support import tier


def with_thresholds(snapshot=GOOD, **thresholds):
    followers = (follower(key, replace(TRUST, threshold=n)) for key, n in thresholds.items())
    return add(snapshot, *followers)


@pytest.fixture
def watching(cache):
    return Monitor(cache, watch_list=("ann", "org6.example"))


@pytest.mark.parametrize(
    ("threshold", "start"),
    [(6, "Fewer can halt Ann: 3 → 2 organizations."), (2, "Fewer can lead Ann astray: 3 → 2 org")],
)
def test_a_margin_that_falls_alone_is_raised_and_resolved(watching, threshold, start):
    [alert] = watching(with_thresholds(ann=5), with_thresholds(ann=threshold)).alerts
    assert (alert.rule, alert.severity, alert.keys) == ("exposure", "warning", ("ann",))
    assert alert.message.startswith(start)
    assert "For the core it takes 3. Cause: Ann changed its quorum set" in alert.message
    assert watching(with_thresholds(ann=threshold)).alerts == ()
    assert loud(watching(with_thresholds(ann=5))) == {"exposure": "resolved"}


def test_a_node_that_is_not_watched_raises_nothing(monitor):
    assert monitor(with_thresholds(ann=5), with_thresholds(ann=7)).alerts == ()


def test_a_fall_that_the_core_shares_is_the_cores_news(watching):
    outcome = watching(with_thresholds(ann=5), with_thresholds(tier(7, 6), ann=5))
    assert loud(outcome) == {"blocking-margin": "warning"}


def test_a_new_node_is_raised_if_it_is_weaker_than_the_core(cache):
    monitor = Monitor(cache, watch_list=("ann", "bob"))
    alert = only(monitor(GOOD, with_thresholds(ann=6, bob=5)), "exposure")
    assert (alert.severity, alert.keys) == ("warning", ("ann",))
    assert alert.message.endswith("It takes 2 organizations to halt Ann, and 3 for the core.")
    assert monitor(with_thresholds(ann=6, bob=5)).alerts == ()


def test_one_organization_from_a_halt_is_a_condition_even_on_a_first_run(watching):
    assert loud(watching(with_thresholds(ann=7))) == {"exposure": "warning"}
    outcome = watching(with_thresholds(ann=7))
    assert (outcome.alerts, [held.alert.keys for held in outcome.open_alerts]) == ((), [("ann",)])
    assert loud(watching(with_thresholds(ann=5))) == {"exposure": "resolved"}


def test_an_outage_counts_and_the_nodes_own_halt_is_no_recovery(cache):
    monitor, strict = Monitor(cache, watch_list=("ann",)), with_thresholds(ann=6)
    [alert] = monitor(strict, down(strict, 0)).alerts
    assert "Ann would halt if 1 organization failed" in alert.message
    assert alert.message.endswith("Already down: org0.example (3 nodes).")
    stopped = edit(down(strict, 0), ["ann"], validating=False)
    assert loud(monitor(stopped)) == {"watch-list": "warning"}
    assert loud(monitor(strict)) == {"watch-list": "resolved", "exposure": "resolved"}


def test_each_of_two_nodes_that_fell_together_recovers_by_itself(cache):
    monitor = Monitor(cache, watch_list=("ann", "bob"))
    monitor(with_thresholds(ann=5, bob=5), with_thresholds(ann=6, bob=6))
    ends = [monitor(with_thresholds(ann=5, bob=bob)).messages for bob in (6, 5)]
    assert [(end.state, end.keys, end.is_open) for [end] in ends] == [
        ("resolved", ("ann",), True),
        ("resolved", ("bob",), False),
    ]


def test_a_fall_to_one_organization_is_one_warning_and_one_recovery(watching):
    [alert] = watching(with_thresholds(ann=5), with_thresholds(ann=7)).alerts
    assert alert.message.startswith("On the watch list: Ann would halt if 1 organization failed")
    assert "Fewer can halt Ann: 3 → 1 organization. Cause: Ann changed its" in alert.message
    [end] = heard(watching(with_thresholds(ann=5)))
    assert (end.state, end.is_open) == ("resolved", False)
    assert end.message == "On the watch list: Ann is no longer close to halting."


def test_a_new_node_that_is_close_to_halting_is_one_warning(cache):
    outcome = Monitor(cache, watch_list=("ann",))(GOOD, with_thresholds(ann=7))
    assert "Ann would halt" in only(outcome, "exposure").message
