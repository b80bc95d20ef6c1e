"""The jobs of an analysis, the most urgent first: the verdict, the core, the network."""

from dataclasses import replace
from typing import get_args

from fbasmon.analysis.figures.task import ScopeName, Task
from fbasmon.engine.job import Job
from fbasmon.model.options import Depth

DISJOINT_QUORUMS = "core.disjoint_quorums"
"""Not a part of the result, but what decides its verdict."""


def _job(label: str, function: str, *paths: str, arguments: tuple[object, ...] = ()) -> Job:
    return Job(label, f"fbasmon.analysis.figures.{function}", paths, arguments)


def _after(first: Job, *others: Job) -> list[Job]:
    return [replace(job, after=first) for job in others]


def jobs(task: Task, *, decided: bool) -> list[Job]:
    """Return the jobs down to the task's depth. `decided` says that the verdict needs none."""
    # These build the core's diagrams, each costlier than the last. The jobs after them reuse those.
    verdict = [] if decided else verdict_jobs()
    top_tier = _job("the top tier", "core:top_tier", "top_tier")
    top_tier = replace(top_tier, after=verdict[0] if verdict else None)
    splitting, *other_splitting = _margin_jobs(task, "splitting", after=top_tier)

    blocking = _margin_jobs(task, "blocking", after=top_tier)
    blocking += live_jobs(task, top_tier) if task.down else []
    graph, quorums, intactness = centrality_jobs("core")
    on_quorums = [
        quorums,
        _job("the quorums", "core:quorums_by_size", "core.quorums_by_size"),
        _minimal_job("quorum"),
        _minimal_job("blocking_set"),
        _job("the quorums", "core:most_central", "core.most_central_minimal_quorum"),
        *_risk_jobs(task, "halt"),
    ]
    dsets = ("core.dsets_by_size", "core.largest_dsets", "core.dset_diagram")
    on_splits = [
        intactness,
        _dset_job("core"),
        _job("the core's DSets", "core:dsets", *dsets),
        _minimal_job("splitting_set"),
        *_risk_jobs(task, "split"),
    ]
    stages: list[tuple[Depth, list[Job]]] = [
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


def verdict_jobs() -> list[Job]:
    """Return the jobs that look for two disjoint quorums in the core."""
    by_solver = _job("the verdict", "intersection:by_solver", DISJOINT_QUORUMS)
    return [
        _job("the verdict", "intersection:by_diagram", DISJOINT_QUORUMS),
        replace(by_solver, fallback=True),
    ]


def live_jobs(task: Task, after: Job | None = None) -> list[Job]:
    """Return the jobs for the live margins."""
    return _margin_jobs(task, "blocking", after, live=True)


def centrality_jobs(scope: ScopeName) -> list[Job]:
    """Return the jobs behind a scope's centralities."""
    figures = {
        "trust_graph": ["centrality.te", "centrality.ts", "centrality.pagerank"],
        "quorums": ["quorums", "centrality.qe", "centrality.qs"],
        "intactness": [
            f"centrality.{m}" for m in ("il", "hl", "ie", "il_realistic", "hl_realistic")
        ],
    }
    return [
        _job(
            f"the {scope}'s {function.replace('_', ' ')}",
            f"scope:{function}",
            *(f"{scope}.{name}" for name in names),
            arguments=(scope,),
        )
        for function, names in figures.items()
    ]


def _margin_jobs(task: Task, kind: str, after: Job | None, *, live: bool = False) -> list[Job]:
    """For each unit a job by diagram, and one by solver in case that stalls. Nodes lead."""
    down = task.down if live else frozenset()
    found = []
    for method in ("by_diagram", "by_solver"):
        by_unit = []
        for unit in task.groups:
            path = f"margins.{'live.' * live}{unit}.{kind}"
            label, arguments = f"the smallest {kind} set of {unit}", (path, kind, unit, down)
            job = _job(label, f"margins:{method}", path, arguments=arguments)
            by_unit.append(replace(job, fallback=method == "by_solver"))
        first = replace(by_unit[0], after=after if method == "by_diagram" else None)
        found += [first, *_after(first, *by_unit[1:])]
    return found


def _minimal_job(kind: str) -> Job:
    label = f"the minimal {kind.replace('_', ' ')}s"
    paths = (f"core.minimal_{kind}s", f"core.minimal_{kind}_examples")
    return _job(label, "core:minimal_sets", *paths, arguments=(kind,))


def _dset_job(scope: ScopeName) -> Job:
    return _job(f"the {scope}'s DSets", "scope:dsets", f"{scope}.dsets", arguments=(scope,))


def _risk_jobs(task: Task, event: str) -> list[Job]:
    return [
        _job(
            f"the chance of a {event}",
            "risk:curve",
            f"risk.{unit}.{event}",
            arguments=(unit, event),
        )
        for unit in ("nodes", "organizations")
        if unit in task.groups
    ]
