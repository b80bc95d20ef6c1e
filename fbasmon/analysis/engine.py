"""From a snapshot to a result."""

import hashlib
import json
from collections.abc import Callable, Sequence
from contextlib import suppress

from fbasmon.analysis import plan, verdict
from fbasmon.analysis.assembly import WITHOUT_A_QUORUM, assemble, assemble_live
from fbasmon.analysis.fbas import restrict
from fbasmon.analysis.selection import Selection, select
from fbasmon.analysis.solver import UndecidedError
from fbasmon.analysis.task import Task
from fbasmon.budget.job import Harvest, Job
from fbasmon.budget.supervisor import Progress, Supervisor
from fbasmon.model.options import Options
from fbasmon.model.result import UNITS, LiveMargins, Missing, Parameters, Result
from fbasmon.model.snapshot import Snapshot

VERSION = 1
"""Raise this when any figure can come out differently, so that stored results are not reused."""

Runner = Callable[[Task, Sequence[Job]], Harvest]


def analyze(
    snapshot: Snapshot, options: Options | None = None, *, progress: Progress | None = None
) -> Result:
    """Compute every figure that fits the budget, and list the others under `missing`."""
    options = options or Options()
    return analyze_with(Supervisor(options.budget, options.memory, progress).run, snapshot, options)


def analyze_with(run: Runner, snapshot: Snapshot, options: Options) -> Result:
    """Analyse, leaving it to `run` where the jobs are done."""
    selection = select(snapshot.quorum_sets, options.anchors, whole=options.whole)
    task = Task.of(snapshot, selection.core, selection.network, options)
    if task.core:
        urgent = {}
        with suppress(UndecidedError):
            urgent[plan.DISJOINT_QUORUMS] = verdict.quickly(task.core)
        harvest = run(task, plan.jobs(task, decided=bool(urgent)))
        harvest.values |= urgent
    else:
        harvest = Harvest(dict(WITHOUT_A_QUORUM))
    return assemble(snapshot, selection, task, _parameters(selection, options), harvest)


def live_margins(
    snapshot: Snapshot, result: Result, options: Options
) -> tuple[LiveMargins | None, list[Missing]]:
    """Return the live margins of a snapshot whose configured network gave `result`."""
    core = restrict(snapshot.quorum_sets, result["core"]["nodes"])
    task = Task.of(snapshot, core, core, options)
    if task.down:
        harvest = Supervisor(options.budget, options.memory).run(task, plan.live_jobs(task))
    else:
        # With no outage in the core, they are the margins as configured.
        harvest = Harvest()
        reasons = {each["what"]: each["why"] for each in result["missing"]}
        for grouping in UNITS:
            path, pair = f"margins.{grouping}.blocking", result["margins"][grouping]
            if path in reasons:
                harvest.reasons[path] = reasons[path]
            elif pair:
                harvest.values[path] = pair["blocking"]
    return assemble_live(task, harvest)


def fingerprint(snapshot: Snapshot, options: Options) -> str:
    """Return a digest of all that a complete result depends on, besides the snapshot."""
    selection = select(snapshot.quorum_sets, options.anchors, whole=options.whole)
    inputs = [VERSION, options.depth, _parameters(selection, options)]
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
