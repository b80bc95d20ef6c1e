"""`fbasmon diff`, and the comparison behind it."""

import json
import random
from dataclasses import replace

import pytest

from fbasmon import engine
from fbasmon.alerts import compare
from fbasmon.engine.cache import ResultCache
from fbasmon.settings import Settings
from tests.alerts.networks import (
    DAY,
    GOOD,
    START,
    add,
    analyze_here,
    crowded,
    keys,
    loud,
    remove,
    rules,
    still_open,
    stranger,
    trusting,
)
from tests.support import fbasmon, radar_nodes, tier, write_nodes


def diff(before, after, cache):
    return compare(before, after, Settings(), cache.analyze, now=START)


def test_order_whitespace_and_uptime_are_no_change(tmp_path):
    nodes, shuffle = radar_nodes(GOOD), random.Random(1).shuffle
    shuffle(nodes)
    for number, node in enumerate(nodes):
        node["statistics"] = {"validating24HoursPercentage": 99 - number}
        node["dateUpdated"] = "2030-01-01T00:00:00Z"
        shuffle(node["quorumSet"]["innerQuorumSets"])
        shuffle(node["quorumSet"]["innerQuorumSets"][0]["validators"])
    before = write_nodes(tmp_path / "a.json", GOOD)
    done = fbasmon(
        "diff",
        before,
        "-",
        "--json",
        "--fail-on=info",
        cwd=tmp_path,
        stdin=json.dumps(nodes, indent=3),
    )
    assert (done.returncode, json.loads(done.stdout)) == (
        0,
        {"changes": [], "alerts": [], "open_alerts": []},
    )
    assert list(tmp_path.iterdir()) == [before]


def test_a_regression_reaches_fail_on_only_at_its_severity(tmp_path):
    files = [
        write_nodes(tmp_path / f"{threshold}.json", tier(7, threshold)) for threshold in (5, 6)
    ]
    warned = fbasmon("diff", *files, "--fail-on=warning", "--json", cwd=tmp_path)
    assert warned.returncode == 3
    assert json.loads(warned.stdout)["alerts"][0].keys() >= {"rule", "severity", "state", "message"}
    shown = fbasmon("diff", *files, "--fail-on=critical", cwd=tmp_path)
    assert shown.returncode == 0
    assert "threshold 5 → 6" in shown.stdout


def test_each_side_can_be_a_stored_run(tmp_path):
    good = write_nodes(tmp_path / "good.json", tier(4, 3))
    bad = write_nodes(tmp_path / "bad.json", tier(4, 2))
    for day, source in ((1, good), (2, bad)):
        fbasmon("run", "--source", source, "--time", f"2030-01-0{day}T12:00:00Z", cwd=tmp_path)

    def states(*sides):
        done = fbasmon("diff", *sides, "--json", cwd=tmp_path)
        return [(each["rule"], each["state"]) for each in json.loads(done.stdout)["alerts"]]

    assert states("previous", "latest") == [("intersection-lost", "raised")]
    assert states("20300102T120000Z", good) == [("intersection-lost", "resolved")]
    too_early = fbasmon("diff", "2029-01-01", "latest", cwd=tmp_path)
    assert (too_early.returncode, "no run" in too_early.stderr) == (1, True)


def test_values_are_carried_from_a_to_b(cache):
    step = diff(GOOD, remove(GOOD, keys(0)), cache)
    assert (rules(step), step.changes) == (["data-gap"], ())


def test_a_day_is_assumed_unless_both_times_are_known(cache):
    crowd = replace(crowded(GOOD, 21), time=START)
    assert rules(diff(crowd, GOOD, cache)) == ["data-gap"]
    assert rules(diff(crowd, replace(GOOD, time=START + DAY), cache)) == ["data-gap"]
    assert rules(diff(crowd, replace(GOOD, time=START + 2 * DAY), cache)) == []


def test_the_earlier_top_tier_anchors_the_later_network(cache):
    fork = trusting(trusting(GOOD, range(4), 3), range(4, 7), 3)
    assert loud(diff(GOOD, fork, cache)) == {"intersection-lost": "critical"}


def test_what_holds_on_both_sides_is_open_but_not_new(cache):
    step = diff(tier(7, 3), tier(7, 3), cache)
    assert (step.alerts, still_open(step)) == ((), {"intersection-lost": "critical"})
    with_eve = add(GOOD, stranger("eve"))
    assert still_open(diff(with_eve, with_eve, cache)) == {"stray-quorum": "info"}


def test_a_top_tier_that_is_split_anchors_the_later_network_too(cache):
    fork = trusting(trusting(GOOD, range(4), 3), range(4, 7), 3)
    step = diff(tier(7, 3), fork, cache)
    assert (step.alerts, still_open(step)) == ((), {"intersection-lost": "critical"})


def test_a_fork_into_equal_halves_does_not_heal_by_being_compared_with_itself(cache):
    fork = trusting(trusting(tier(6, 4), range(3), 3), range(3, 6), 3)
    step = diff(fork, fork, cache)
    assert (step.alerts, still_open(step)) == ((), {"intersection-lost": "critical"})


@pytest.mark.parametrize("slow", [[5], [6], [5, 6]], ids=["earlier", "later", "both"])
def test_a_comparison_that_lacks_figures_says_so(slow):
    def analyze(snapshot, options, *, progress=None):
        if snapshot.quorum_sets["org0-1"].threshold in slow:
            return engine.analyze(snapshot, replace(options, budget=0.001))
        return analyze_here(snapshot, options)

    [alert] = diff(GOOD, tier(7, 6), ResultCache(analyze=analyze)).alerts
    assert (alert.rule, alert.state) == ("analysis-incomplete", "raised")
