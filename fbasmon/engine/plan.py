"""The jobs of an analysis, the most urgent first. A new figure needs one more entry in `jobs`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, get_args

from fbasmon.analysis.figures import core, critical, exposure, intersection, margins, risk, scope
from fbasmon.analysis.figures.task import Figures, ScopeName, Task
from fbasmon.engine.job import Compute, Deferred, Job
from fbasmon.model.options import Depth
from fbasmon.model.result import Margin

Jobs = list[Job[Task]]

LIVE_EXPOSURE = "exposure.live"
"""Not a path in the result, where each node's part stands under its key."""

# How long the diagrams have to themselves before the solver joins in, and before sampling does.
_SOLVER_DELAY = 1.5
_SAMPLING_DELAY = 10.0
_MOST_DELAY = 0.15  # of the budget


def jobs(task: Task, *, decided: bool) -> Jobs:
    """Return the jobs down to the task's depth. `decided` says that the verdict needs none."""
    # Each of these builds a diagram, which the jobs after it reuse.
    verdict = [] if decided else verdict_jobs(task)
    top_tier = Job("the top tier", core.top_tier, ("top_tier",), verdict[0] if verdict else None)
    splitting, *other_splitting = _margin_jobs(task, "splitting", top_tier)
    graph, quorums, intactness = centrality_jobs("core")
    outer_graph, outer_quorums, outer_intactness = centrality_jobs("network")

    dsets = ("core.dsets_by_size", "core.largest_dsets", "core.dset_diagram")
    on_splits = _after(
        splitting,
        intactness,
        _dset_job("core"),
        _job("the core's DSets", core.dsets, *dsets),
        _minimal_job("splitting_set"),
        *_risk_jobs(task, "split"),
    )
    on_top_tier = _after(
        top_tier,
        _minimal_job("quorum"),
        _minimal_job("blocking_set"),
        _job("the quorums", core.most_central, "core.most_central_minimal_quorum"),
        *_risk_jobs(task, "halt"),
    )
    by_size = Job("the quorums", core.quorums_by_size, ("core.quorums_by_size",), quorums)
    stages: list[tuple[Depth, Jobs]] = [
        ("verdict", verdict),
        ("core", [graph]),
        ("margins", [top_tier, *_margin_jobs(task, "blocking", top_tier)]),
        ("margins", _live_margin_jobs(task, top_tier)),
        ("margins", [splitting, *other_splitting]),
        ("core", [quorums, *on_splits]),
        ("network", [outer_graph, _exposure_job(task), *_live_exposure_jobs(task), outer_quorums]),
        ("core", [*_history_jobs(task, top_tier), *_critical_jobs(task, top_tier)]),
        ("core", [by_size, *on_top_tier, _estimate_job(task)]),
        ("network", _after(intactness, outer_intactness, _dset_job("network"))),
    ]
    wanted = get_args(Depth)[: get_args(Depth).index(task.options.depth) + 1]
    found = [job for depth, stage in stages if depth in wanted for job in stage]
    # Without followers the network is the core, and has its figures.
    followed = len(task.network) > len(task.core)
    return [job for job in found if followed or not job.yields[0].startswith("network.")]


def verdict_jobs(task: Task) -> Jobs:
    """Return the jobs that look for two disjoint quorums in the core."""
    paths = (intersection.DISJOINT_QUORUMS,)
    return [
        Job("the verdict", intersection.by_diagram, paths),
        Job("the verdict", intersection.by_solver, paths, delay=_delay(task, _SOLVER_DELAY)),
    ]


def live_jobs(task: Task, *, with_exposure: bool) -> Jobs:
    """Return the jobs for the figures that depend on who is up."""
    found = _live_margin_jobs(task) + _history_jobs(task)
    return found + _live_exposure_jobs(task) if with_exposure else found


def _live_margin_jobs(task: Task, after: Job[Task] | None = None) -> Jobs:
    if not task.down:
        return []
    return _margin_jobs(task, "blocking", after, "margins.live.{}.blocking", task.down)


def _history_jobs(task: Task, after: Job[Task] | None = None) -> Jobs:
    if task.publishers is None:
        return []
    silent = frozenset(task.core) - task.publishers
    return _margin_jobs(task, "history", after, "margins.history.{}", silent)


def centrality_jobs(name: ScopeName) -> Jobs:
    """Return the jobs behind a scope's centralities."""

    def scores(*measures: str) -> list[str]:
        return [f"{name}.centrality.{measure}" for measure in measures]

    graph, quorums = scores("te", "ts", "pagerank"), [f"{name}.quorums", *scores("qe", "qs")]
    intactness = scores("il", "hl", "ie", "il_realistic", "hl_realistic")
    return [
        _job(f"the {name}'s trust graph", partial(scope.trust_graph, scope=name), *graph),
        _job(f"the {name}'s quorums", partial(scope.quorums, scope=name), *quorums),
        _job(f"the {name}'s intactness", partial(scope.intactness, scope=name), *intactness),
    ]


def _job(label: str, compute: Callable[[Task], Figures], *paths: str) -> Job[Task]:
    return Job(label, compute, paths)


def _after(first: Job[Task], *others: Job[Task]) -> Jobs:
    for job in others:
        job.after = first
    return list(others)


def _delay(task: Task, seconds: float) -> float:
    return min(seconds, _MOST_DELAY * task.options.budget)


def _margin_jobs(
    task: Task,
    kind: margins.Kind,
    after: Job[Task] | None,
    path: str | None = None,
    free: frozenset[str] = frozenset(),
) -> Jobs:
    """For each unit a job by diagram, and one by solver in case that stalls. Nodes lead."""
    units = task.main_units if kind == "history" else list(task.groups)
    found = []
    solver_delay = _delay(task, _SOLVER_DELAY)
    for method, delay in ((margins.by_diagram, None), (margins.by_solver, solver_delay)):
        by_unit: Jobs = []
        for unit in units:
            name = (path or f"margins.{{}}.{kind}").format(unit)
            compute = partial(method, path=name, kind=kind, grouping=unit, free=free)
            by_unit.append(Job(f"the {kind} margin of {unit}", compute, (name,), delay=delay))
        first, *others = by_unit
        first.after = None if delay else after
        found += [first, *_after(first, *others)]
    return found


def _exposure_job(task: Task) -> Job[Task]:
    splitting = {unit: f"margins.{unit}.splitting" for unit in task.main_units}

    def make(values: Mapping[str, Any]) -> Compute[Task]:
        return partial(_exposure, splitting={unit: values[splitting[unit]] for unit in splitting})

    return Job("each node's own margins", Deferred(tuple(splitting.values()), make), ("exposure",))


def _exposure(task: Task, splitting: Mapping[str, Margin]) -> Figures:
    yield "exposure", exposure.configured(task, splitting)


def _live_exposure_jobs(task: Task) -> Jobs:
    if all(task.validating.values()):
        return []
    return [_job("each node's own live margins", _live_exposure, LIVE_EXPOSURE)]


def _live_exposure(task: Task) -> Figures:
    yield LIVE_EXPOSURE, exposure.live(task)


def _critical_jobs(task: Task, after: Job[Task]) -> Jobs:
    label, paths = "the critical groups", (critical.CRITICAL_GROUPS,)
    return [
        Job(label, critical.by_diagram, paths, after),
        Job(label, critical.by_solver, paths, delay=_delay(task, _SAMPLING_DELAY)),
    ]


def _estimate_job(task: Task) -> Job[Task]:
    job = _job("the estimates", core.estimates, core.SAMPLED)
    if task.options.estimate:
        return job
    exact = ("core.centrality.il", "core.centrality.hl")
    return replace(job, delay=_delay(task, _SAMPLING_DELAY), unless=exact)


def _minimal_job(kind: core.SetKind) -> Job[Task]:
    label = f"the minimal {kind.replace('_', ' ')}s"
    paths = (f"core.minimal_{kind}s", f"core.minimal_{kind}_examples")
    return _job(label, partial(core.minimal_sets, kind=kind), *paths)


def _dset_job(name: ScopeName) -> Job[Task]:
    return _job(f"the {name}'s DSets", partial(scope.dsets, scope=name), f"{name}.dsets")


def _risk_jobs(task: Task, outcome: risk.Outcome) -> Jobs:
    return [
        _job(
            f"the chance of a {outcome}",
            partial(risk.curve, grouping=unit, outcome=outcome),
            f"risk.{unit}.{outcome}",
        )
        for unit in task.main_units
    ]
