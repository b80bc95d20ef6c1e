"""From a snapshot to a result."""

import hashlib
import json
from collections.abc import Callable, Sequence
from contextlib import suppress

from fbasmon.analysis.figures import intersection
from fbasmon.analysis.figures.task import Task
from fbasmon.engine import plan
from fbasmon.engine.assembly import WITHOUT_A_QUORUM, assemble, assemble_live
from fbasmon.engine.job import Job, JobResults, UnfinishedError
from fbasmon.engine.memory import reservable
from fbasmon.engine.supervisor import Progress, Supervisor
from fbasmon.model.fbas import restrict
from fbasmon.model.live import Live
from fbasmon.model.options import Options
from fbasmon.model.result import UNITS, Parameters, Result
from fbasmon.model.selection import Selection, select
from fbasmon.model.snapshot import Snapshot

Runner = Callable[[Task, Sequence[Job[Task]]], JobResults]


def analyze(
    snapshot: Snapshot, options: Options | None = None, *, progress: Progress | None = None
) -> Result:
    """Compute every figure that fits the budget, and list the others under `missing`."""
    options = options or Options()
    return analyze_with(Supervisor(options.budget, options.memory, progress).run, snapshot, options)


def analyze_with(run: Runner, snapshot: Snapshot, options: Options) -> Result:
    """Analyse, leaving it to `run` where the jobs are done."""
    from fbasmon.analysis.solver import UndecidedError

    selection = select(snapshot.quorum_sets, options.anchors, whole=options.whole)
    task = Task.of(snapshot, selection.core, selection.network, options, reservable(options.memory))
    if task.core:
        urgent = {}
        with suppress(UndecidedError):
            urgent[intersection.DISJOINT_QUORUMS] = intersection.quickly(task.core)
        results = run(task, plan.jobs(task, decided=bool(urgent)))
        results.values |= urgent
    else:
        results = JobResults(dict(WITHOUT_A_QUORUM))
    return assemble(snapshot, selection, task, _parameters(selection, options), results)


def live_figures(snapshot: Snapshot, result: Result, options: Options) -> Live:
    """Return the live figures of a snapshot whose configured network gave `result`."""
    core = restrict(snapshot.quorum_sets, result["core"]["nodes"])
    task = Task.of(snapshot, core, core, options, reservable(options.memory))
    if task.down:
        results = Supervisor(options.budget, options.memory).run(task, plan.live_jobs(task))
    else:
        # With no outage in the core, they are the margins as configured.
        results = JobResults()
        gaps = {gap["what"]: gap for gap in result["missing"]}
        for grouping in UNITS:
            path, pair = f"margins.{grouping}.blocking", result["margins"][grouping]
            if gap := gaps.get(path):
                results.unfinished[path] = UnfinishedError(gap.get("reason", "time"), gap["why"])
            elif pair:
                results.values[path] = pair["blocking"]
    return assemble_live(task, results)


def fingerprint(snapshot: Snapshot, options: Options) -> str:
    """Return a digest of all that a complete result depends on, besides the snapshot."""
    selection = select(snapshot.quorum_sets, options.anchors, whole=options.whole)
    inputs = [plan.VERSION, options.depth, _parameters(selection, options)]
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()


def _parameters(selection: Selection, options: Options) -> Parameters:
    return {
        "whole": options.whole,
        "failure_probability": options.failure_probability,
        "realistic_probability": options.realistic_probability,
        "weights": options.weights,
        "hierarchy": options.hierarchy,
        "base_centrality": dict(options.base_centrality),
        "isp_aliases": dict(options.isp_aliases),
        "anchors": sorted(options.anchors) if selection.rival else [],
    }
