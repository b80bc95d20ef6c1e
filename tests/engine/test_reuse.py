"""What the last analysis saves the next, and when estimates stand in for exact figures."""

from dataclasses import replace

import pytest

from fbasmon import Node, Options, QuorumSet, Snapshot
from fbasmon.engine import analyzer, reanalyze, schedule
from fbasmon.engine.job import JobResults, UnfinishedError
from tests.analysis.networks import analyze_here
from tests.support import tier, tier_keys

TIER = tier(4, 3)
ONE, TWO = (
    Snapshot((*TIER.nodes, *(Node(f"f{n}", QuorumSet(2, tier_keys(n))) for n in range(followers))))
    for followers in (1, 2)
)


class Here:
    """Follows the real schedule in this process. The jobs for the `failing` paths are lost."""

    def __init__(self, failing=(), reason="time"):
        self.failing, self.reason, self.started = set(failing), reason, {}

    def run(self, task, jobs, known=None):
        results, worker = known or JobResults(), schedule.Worker(None, ready=True)
        order = schedule.Schedule(jobs, results, [worker], 100)
        while not order.is_over():
            job = order.take(worker)
            self.started |= dict.fromkeys(job.yields, job.seconds)
            if self.failing.intersection(job.yields):
                order.give_up(job, UnfinishedError(self.reason, "lost"))
            else:
                results.values = dict(job.stated(results.values)(task)) | results.values
        lacking = results.unfinished.keys() - results.values.keys()
        results.unfinished = {name: results.unfinished[name] for name in sorted(lacking)}
        return results


@pytest.fixture
def again(monkeypatch):
    """Analyse ONE with some figures lost, then another network. Return that and its jobs."""

    def run(snapshot, failing=(), reason="time"):
        earlier = analyzer.analyze_with(Here(failing, reason).run, ONE, Options())
        runner = Here()
        monkeypatch.setattr(analyzer, "Supervisor", lambda *_: runner)
        return reanalyze(snapshot, Options(), ONE, earlier), runner.started

    return run


def missing(result):
    return {gap["what"] for gap in result["missing"]}


def test_a_new_follower_gets_the_same_result_as_from_scratch(again):
    result, started = again(TWO)
    assert result == analyze_here(TWO)
    assert not {"core.dsets", "core.quorums", "margins.isps.blocking"} & started.keys()


def test_a_new_host_changes_the_margins_and_the_concentration(again):
    moved = Snapshot(tuple(replace(node, isp="One host") for node in ONE.nodes))
    assert again(moved)[0] == analyze_here(moved) != analyze_here(ONE)


def test_what_did_not_fit_is_not_tried_again_on_the_same_core(again):
    result, started = again(TWO, ["core.centrality.il"])
    assert {"core.centrality.il", "network.centrality.il"} <= missing(result) - started.keys()
    assert result["estimates"]["core"]["centrality"]["il"].keys() == TIER.by_key.keys()
    assert ("sampled" in started, started["network.quorums"]) == (False, None)


@pytest.mark.parametrize("path", ["network.quorums", "margins.isps.splitting"])
def test_a_margin_or_a_figure_of_the_followers_gets_a_short_second_try(again, path):
    result, started = again(TWO, [path])
    assert (result["missing"], started[path]) == ([], 12)


def test_an_error_or_another_core_is_a_reason_to_try_in_full(again):
    for snapshot, reason in ((TWO, "error"), (tier(4, 4), "time")):
        result, started = again(snapshot, ["core.centrality.il"], reason)
        assert (result["missing"], started["core.centrality.il"]) == ([], None)
        assert result["estimates"] is None


def test_estimates_stand_beside_the_exact_figures_when_asked_for():
    result = analyze_here(TIER, Options(estimate=True))
    for key, estimate in result["estimates"]["core"]["centrality"]["il"].items():
        assert estimate["low"] <= result["core"]["centrality"]["il"][key] <= estimate["high"]
