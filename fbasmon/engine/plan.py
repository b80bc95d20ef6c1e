"""The jobs of an analysis, the most urgent first: the verdict, the core, the network."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import get_args

from fbasmon.analysis.figures import core, intersection, margins, risk, scope
from fbasmon.analysis.figures.task import Figures, ScopeName, Task
from fbasmon.engine.job import Job
from fbasmon.model.options import Depth

VERSION = 1
"""Raise this when any figure can come out differently, so that stored results are not reused."""


def _job(label: str, compute: Callable[[Task], Figures], *paths: str) -> Job[Task]:
    return Job(label, compute, paths)


def _after(first: Job[Task], *others: Job[Task]) -> list[Job[Task]]:
    return [replace(job, after=first) for job in others]


def jobs(task: Task, *, decided: bool) -> list[Job[Task]]:
    """Return the jobs down to the task's depth. `decided` says that the verdict needs none."""
    # These build the core's diagrams, each costlier than the last. The jobs after them reuse those.
    verdict = [] if decided else verdict_jobs()
    top_tier = Job("the top tier", core.top_tier, ("top_tier",), verdict[0] if verdict else None)
    splitting, *other_splitting = _margin_jobs(task, "splitting", after=top_tier)

    blocking = _margin_jobs(task, "blocking", after=top_tier)
    blocking += live_jobs(task, top_tier) if task.down else []
    graph, quorums, intactness = centrality_jobs("core")
    on_quorums = [
        quorums,
        _job("the quorums", core.quorums_by_size, "core.quorums_by_size"),
        _minimal_job("quorum"),
        _minimal_job("blocking_set"),
        _job("the quorums", core.most_central, "core.most_central_minimal_quorum"),
        *_risk_jobs(task, "halt"),
    ]
    dsets = ("core.dsets_by_size", "core.largest_dsets", "core.dset_diagram")
    on_splits = [
        intactness,
        _dset_job("core"),
        _job("the core's DSets", core.dsets, *dsets),
        _minimal_job("splitting_set"),
        *_risk_jobs(task, "split"),
    ]
    stages: list[tuple[Depth, list[Job[Task]]]] = [
        ("verdict", verdict),
        ("core", [graph]),
        ("margins", [top_tier, *blocking]),
        ("core", _after(top_tier, *on_quorums)),
        ("margins", [splitting, *other_splitting]),
        ("core", _after(splitting, *on_splits)),
    ]
    if len(task.network) > len(task.core):
        graph, quorums, intactness = centrality_jobs("network")
        outer = _after(splitting, intactness, _dset_job("network"))
        stages.append(("network", [graph, *_after(top_tier, quorums), *outer]))
    wanted = get_args(Depth)[: get_args(Depth).index(task.options.depth) + 1]
    return [job for depth, stage in stages if depth in wanted for job in stage]


def verdict_jobs() -> list[Job[Task]]:
    """Return the jobs that look for two disjoint quorums in the core."""
    paths = (intersection.DISJOINT_QUORUMS,)
    return [
        Job("the verdict", intersection.by_diagram, paths),
        Job("the verdict", intersection.by_solver, paths, fallback=True),
    ]


def live_jobs(task: Task, after: Job[Task] | None = None) -> list[Job[Task]]:
    """Return the jobs for the live margins."""
    return _margin_jobs(task, "blocking", after, live=True)


def centrality_jobs(name: ScopeName) -> list[Job[Task]]:
    """Return the jobs behind a scope's centralities."""

    def scores(*measures: str) -> list[str]:
        return [f"{name}.centrality.{measure}" for measure in measures]

    return [
        _job(
            f"the {name}'s trust graph",
            partial(scope.trust_graph, scope=name),
            *scores("te", "ts", "pagerank"),
        ),
        _job(
            f"the {name}'s quorums",
            partial(scope.quorums, scope=name),
            f"{name}.quorums",
            *scores("qe", "qs"),
        ),
        _job(
            f"the {name}'s intactness",
            partial(scope.intactness, scope=name),
            *scores("il", "hl", "ie", "il_realistic", "hl_realistic"),
        ),
    ]


def _margin_jobs(
    task: Task, kind: margins.Kind, after: Job[Task] | None, *, live: bool = False
) -> list[Job[Task]]:
    """For each unit a job by diagram, and one by solver in case that stalls. Nodes lead."""
    down = task.down if live and task.down else frozenset()
    found = []
    for method in (margins.by_diagram, margins.by_solver):
        fallback = method is margins.by_solver
        by_unit = []
        for unit in task.groups:
            path = f"margins.{'live.' * live}{unit}.{kind}"
            compute = partial(method, path=path, kind=kind, grouping=unit, down=down)
            label = f"the smallest {kind} set of {unit}"
            by_unit.append(Job[Task](label, compute, (path,), fallback=fallback))
        first = replace(by_unit[0], after=None if fallback else after)
        found += [first, *_after(first, *by_unit[1:])]
    return found


def _minimal_job(kind: core.SetKind) -> Job[Task]:
    label = f"the minimal {kind.replace('_', ' ')}s"
    paths = (f"core.minimal_{kind}s", f"core.minimal_{kind}_examples")
    return _job(label, partial(core.minimal_sets, kind=kind), *paths)


def _dset_job(name: ScopeName) -> Job[Task]:
    return _job(f"the {name}'s DSets", partial(scope.dsets, scope=name), f"{name}.dsets")


def _risk_jobs(task: Task, outcome: risk.Outcome) -> list[Job[Task]]:
    return [
        _job(
            f"the chance of a {outcome}",
            partial(risk.curve, grouping=unit, outcome=outcome),
            f"risk.{unit}.{outcome}",
        )
        for unit in ("nodes", "organizations")
        if unit in task.groups
    ]
