"""Splits, stray quorums, and runs that cannot tell."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from fbasmon.engine.cache import ResultCache
from fbasmon.model.fbas import greatest_quorum
from tests.alerts.networks import (
    GOOD,
    Monitor,
    add,
    down,
    edit,
    follower,
    keys,
    loud,
    only,
    rules,
    said,
    selfish,
    still_open,
    stranger,
    trusting,
)
from tests.support import tier

SPLITS = {"threshold three": tier(7, 3), "a selfish node": selfish(GOOD, "org0-1")}
FORK = trusting(trusting(GOOD, range(4), 3), range(4, 7), 3)
WITH_ANN = add(GOOD, follower("ann"))


@pytest.mark.parametrize("split", SPLITS.values(), ids=SPLITS)
@pytest.mark.parametrize("earlier", [[], [GOOD]], ids=["first run", "later run"])
def test_a_split_is_the_whole_news_and_comes_with_two_quorums(monitor, split, earlier):
    outcome = monitor(*earlier, split)
    [alert] = outcome.alerts
    assert (alert.rule, alert.severity) == ("intersection-lost", "critical")
    one, other = outcome.observation.result["disjoint_quorums"]
    assert set(one).isdisjoint(other)
    assert all(greatest_quorum(split.quorum_sets, side) == set(side) for side in (one, other))
    assert alert.keys == tuple(sorted(one + other))
    assert {change.kind for change in outcome.changes} <= {"verdict", "quorum-set"}


@pytest.mark.parametrize("split", SPLITS.values(), ids=SPLITS)
def test_a_split_is_raised_on_a_budget_too_short_for_dsets(split):
    outcome = Monitor(ResultCache(), budget=0.001)(split)
    assert outcome.observation.result["core"]["dsets"] is None
    assert loud(outcome) == {"intersection-lost": "critical", "analysis-incomplete": "warning"}


def test_a_fork_stays_a_split_run_after_run(monitor):
    assert loud(monitor(GOOD, FORK)) == {"intersection-lost": "critical"}
    for snapshot in (FORK, add(FORK, follower("ann")), FORK, FORK):
        outcome = monitor(snapshot)
        assert (outcome.observation.result["verdict"], outcome.alerts) == ("split", ())
        assert still_open(outcome) == {"intersection-lost": "critical"}
    assert loud(monitor(GOOD)) == {"intersection-lost": "resolved"}


def test_setting_anchors_ends_a_fork_and_brings_its_losses_to_light(monitor):
    monitor(GOOD, FORK)
    monitor.settings = replace(monitor.settings, anchors=tuple(keys(0)))
    found = loud(monitor(FORK))
    assert (found["intersection-lost"], found["concentration"]) == ("resolved", "warning")


def test_a_monitor_that_began_in_a_split_warns_when_that_turns_into_a_fork(monitor):
    outcome = monitor(tier(7, 3), FORK)
    assert loud(outcome) == {"intersection-lost": "resolved", "stray-quorum": "warning"}
    assert "leaves out org4.example" in only(outcome, "intersection-lost").message


def test_a_split_is_raised_again_when_another_node_breaks_away(monitor):
    monitor(GOOD, SPLITS["a selfish node"])
    outcome = monitor(selfish(SPLITS["a selfish node"], "org1-1"))
    assert loud(outcome) == {"intersection-lost": "critical"}


def test_after_a_split_figures_are_compared_with_the_last_run_before_it(monitor):
    outcome = monitor(GOOD, tier(7, 3), tier(7, 6))
    assert loud(outcome) == {"intersection-lost": "resolved", "blocking-margin": "warning"}
    assert "Organizations needed to halt the network: 3 → 2." in said(outcome, "margin")


def test_a_split_neither_raises_nor_resolves_other_conditions(monitor):
    outcome = monitor(tier(7, 4), add(tier(7, 3), stranger("eve")))
    assert rules(outcome) == ["intersection-lost"]
    assert still_open(outcome).keys() == {"intersection-lost", "splitting-margin"}


def test_a_stray_quorum_is_a_warning_on_a_first_run_and_stays_one(monitor):
    outcome = monitor(add(GOOD, stranger("eve")))
    assert loud(outcome) == {"stray-quorum": "warning"}
    assert "anchor" in only(outcome, "stray-quorum").message

    outcome = monitor(add(GOOD, stranger("eve"), stranger("mal")))
    assert (only(outcome, "stray-quorum").severity, only(outcome, "stray-quorum").keys) == (
        "info",
        ("mal",),
    )
    assert still_open(outcome) == {"stray-quorum": "warning"}
    assert loud(monitor(GOOD)) == {"stray-quorum": "resolved"}


def test_a_follower_that_strays_while_a_strangers_quorum_is_open_gets_its_warning(monitor):
    with_eve = add(WITH_ANN, stranger("eve"))
    assert still_open(monitor(WITH_ANN, with_eve)) == {"stray-quorum": "info"}
    for _ in range(2):
        alert = only(monitor(selfish(with_eve, "ann")), "stray-quorum")
        assert (alert.severity, alert.keys) == ("warning", ("ann",))
        assert alert.message.startswith("Ann used to follow the core")
        assert monitor(selfish(with_eve, "ann")).alerts == ()
        assert still_open(monitor(with_eve)) == {"stray-quorum": "info"}
    # Whoever heard the warning hears of the recovery.
    assert loud(monitor(WITH_ANN)) == {"stray-quorum": "resolved"}


def test_a_second_follower_that_strays_gets_a_warning_too(monitor):
    both = add(WITH_ANN, follower("bob"))
    monitor(both, selfish(both, "ann"))
    alert = only(monitor(selfish(selfish(both, "ann"), "bob")), "stray-quorum")
    assert (alert.severity, alert.keys) == ("warning", ("bob",))


class Blinkered(ResultCache):
    """Real results, but a run that has a node called `slow` lacks what `spoil` takes from it."""

    def __init__(self, cache, spoil):
        super().__init__()
        self.cache, self.spoil = cache, spoil

    def analyze(self, snapshot, options, *, progress=None):
        if "slow" not in snapshot.by_key:
            return self.cache.analyze(snapshot, options)
        return self.spoil(ResultCache().analyze(snapshot, replace(options, budget=0.001)))


def without_verdict(result):
    missing = [{"what": "verdict", "why": "out of time"}, *result["missing"]]
    return {**result, "verdict": "unknown", "disjoint_quorums": None, "missing": missing}


@pytest.mark.parametrize(
    ("bad", "rule"),
    [
        (tier(7, 3), "intersection-lost"),
        (tier(7, 4), "splitting-margin"),
        (down(GOOD, 0, 1), "live-margin"),
        (down(GOOD, 0, 1, 2), "halted"),
        (add(GOOD, stranger("eve")), "stray-quorum"),
    ],
)
def test_nothing_resolves_on_an_unknown_verdict(cache, bad, rule):
    monitor = Monitor(Blinkered(cache, without_verdict))
    outcome = monitor(bad, add(GOOD, follower("slow")))
    assert loud(outcome) == {"analysis-incomplete": "warning"}
    assert rule in still_open(outcome)
    resolved = {alert.rule for alert in monitor(GOOD).alerts if alert.state == "resolved"}
    assert resolved == {rule, "analysis-incomplete"}


def test_a_missing_margin_resolves_nothing(cache):
    monitor = Monitor(Blinkered(cache, lambda result: result))
    outcome = monitor(tier(7, 4), add(GOOD, follower("slow")))
    assert loud(outcome) == {"analysis-incomplete": "warning"}
    assert still_open(outcome)["splitting-margin"] == "critical"


def test_a_regression_during_an_incomplete_run_is_reported_by_the_next(cache):
    monitor = Monitor(Blinkered(cache, lambda result: result))
    six = trusting(GOOD, range(6), 5)
    assert rules(monitor(GOOD, add(six, follower("slow")))) == ["analysis-incomplete"]
    assert loud(monitor(six)) == {
        **dict.fromkeys(("blocking-margin", "concentration", "top-tier-changed"), "warning"),
        "analysis-incomplete": "resolved",
    }


def test_an_incomplete_analysis_is_raised_again_when_it_loses_the_verdict(cache):
    monitor = Monitor(Blinkered(cache, lambda result: result))
    slow = add(GOOD, follower("slow"))
    assert "a fall of a margin" in only(monitor(slow), "analysis-incomplete").message
    assert monitor(slow).alerts == ()
    monitor.cache.spoil = without_verdict
    assert loud(monitor(edit(slow, ["slow"], name="Slower"))) == {"analysis-incomplete": "warning"}


@pytest.mark.parametrize(
    ("what", "reason", "severity"),
    [
        ("core.centrality.il", "time", "info"),
        ("core.centrality.il", "error", "warning"),
        ("margins.isps.splitting", "memory", "warning"),
        ("margins.live.nodes.blocking", "time", "warning"),
        ("margins.history.nodes", "time", "info"),
        ("exposure", "time", "info"),
    ],
)
def test_a_missing_figure_is_a_warning_if_it_is_a_margin_or_an_error(cache, what, reason, severity):
    def analyze(snapshot, options, *, progress=None):
        missing = [{"what": what, "reason": reason, "why": "ImportError: oxidd"}]
        return {**cache.analyze(snapshot, options), "missing": missing}

    [alert] = Monitor(SimpleNamespace(analyze=analyze))(GOOD).alerts
    assert (alert.rule, alert.severity) == ("analysis-incomplete", severity)
    assert what in alert.message
    assert alert.message.endswith("Why: ImportError: oxidd.")
