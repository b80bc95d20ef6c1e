"""The jobs of an analysis, the most urgent first: verdict, margins, core, network."""

from typing import get_args

from fbasmon.analysis.task import ScopeName, Task
from fbasmon.budget.job import Job
from fbasmon.model.options import Depth

DISJOINT_QUORUMS = "core.disjoint_quorums"
"""Not a part of the result, but what decides its verdict."""

_INTACTNESS = ("il", "hl", "ie", "il_realistic", "hl_realistic")


def jobs(task: Task, *, decided: bool) -> list[Job]:
    """Return the jobs down to the task's depth. `decided` says that the verdict needs none."""
    top_tier = _job("the top tier", "core_figures:top_tier", "top_tier")
    blocking = _margin_jobs(task, "margins", "blocking", top_tier)
    if task.down:
        blocking += _margin_jobs(task, "margins.live", "blocking", top_tier)
    splitting = _margin_jobs(task, "margins", "splitting", None)
    stages: dict[Depth, list[Job]] = {
        "verdict": [] if decided else verdict_jobs(),
        "margins": [top_tier, *blocking, *splitting],
        "core": _core_jobs(task, top_tier, splitting[0]),
        "network": _scope_jobs("network", splitting[0])
        if len(task.network) > len(task.core)
        else [],
    }
    depths = get_args(Depth)
    return [
        job for depth in depths[: depths.index(task.options.depth) + 1] for job in stages[depth]
    ]


def verdict_jobs() -> list[Job]:
    """Return the jobs that look for two disjoint quorums in the core."""
    methods = ("by_diagram", "by_solver")
    return [_job("the verdict", f"verdict:{method}", DISJOINT_QUORUMS) for method in methods]


def live_jobs(task: Task) -> list[Job]:
    """Return the jobs for the live margins alone."""
    return _margin_jobs(task, "margins.live", "blocking", None)


def centrality_jobs(scope: ScopeName, after: Job | None = None) -> list[Job]:
    """Return the jobs behind a scope's centralities."""

    def job(label: str, function: str, *names: str, after: Job | None = None) -> Job:
        paths = (f"{scope}.{name}" for name in names)
        return _job(f"the {scope}'s {label}", function, *paths, arguments=(scope,), after=after)

    graph = (f"centrality.{name}" for name in ("te", "ts", "pagerank"))
    quorum = ("quorums", "centrality.qe", "centrality.qs")
    intactness = (f"centrality.{name}" for name in _INTACTNESS)
    return [
        job("trust graph", "scope_figures:trust_graph", *graph),
        job("quorums", "scope_figures:quorums", *quorum),
        job("intactness", "scope_figures:intactness", *intactness, after=after),
    ]


def _scope_jobs(scope: ScopeName, after: Job) -> list[Job]:
    label, path = f"the {scope}'s DSets", f"{scope}.dsets"
    dsets = _job(label, "scope_figures:dsets", path, arguments=(scope,), after=after)
    return [*centrality_jobs(scope, after), dsets]


def _margin_jobs(task: Task, prefix: str, kind: str, after: Job | None) -> list[Job]:
    """One job by diagram for each grouping, and then one by solver in case that stalls."""
    by_diagram: list[Job] = []
    by_solver: list[Job] = []
    for grouping in task.groups:
        path = f"{prefix}.{grouping}.{kind}"
        label = f"the smallest {kind} set of {grouping}"
        arguments = (path, kind, grouping, task.down if prefix == "margins.live" else frozenset())
        first = by_diagram[0] if by_diagram else after
        by_diagram.append(_job(label, "margins:by_diagram", path, arguments=arguments, after=first))
        first = by_solver[0] if by_solver else None
        by_solver.append(_job(label, "margins:by_solver", path, arguments=arguments, after=first))
    return by_diagram + by_solver


def _core_jobs(task: Task, top_tier: Job, splitting: Job) -> list[Job]:
    sets = [
        _job(
            f"the minimal {kind.replace('_', ' ')}s",
            "core_figures:minimal_sets",
            f"core.minimal_{kind}s",
            f"core.minimal_{kind}_examples",
            arguments=(kind,),
            after=after,
        )
        for kind, after in (
            ("quorum", top_tier),
            ("blocking_set", top_tier),
            ("splitting_set", splitting),
        )
    ]
    risks = [
        _job(
            f"the chance of a {event}",
            "risk:curve",
            f"risk.{grouping}.{event}",
            arguments=(grouping, event),
            after=after,
        )
        for event, after in (("halt", top_tier), ("split", splitting))
        for grouping in ("nodes", "organizations")
        if grouping in task.groups
    ]
    dsets = ("core.dsets_by_size", "core.largest_dsets", "core.dset_diagram")
    return [
        *_scope_jobs("core", splitting),
        _job("the quorums", "core_figures:quorums_by_size", "core.quorums_by_size", after=top_tier),
        _job("the DSets", "core_figures:dsets", *dsets, after=splitting),
        *sets,
        _job(
            "the most central quorum",
            "core_figures:most_central_minimal_quorum",
            "core.most_central_minimal_quorum",
            after=top_tier,
        ),
        *risks,
    ]


def _job(
    label: str,
    function: str,
    *paths: str,
    arguments: tuple[object, ...] = (),
    after: Job | None = None,
) -> Job:
    return Job(label, f"fbasmon.analysis.{function}", paths, arguments, after)
