"""The conveniences of the public API, for networks on paper and for loops over many networks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Literal, cast, get_args

from fbasmon.analysis.figures.task import ScopeName, Task
from fbasmon.engine import plan
from fbasmon.engine.analyzer import analyze_with
from fbasmon.engine.job import Job, JobResults, run_here
from fbasmon.engine.memory import reservable
from fbasmon.model.fbas import greatest_quorum
from fbasmon.model.options import Options
from fbasmon.model.result import Centrality, Exposure, Result
from fbasmon.model.selection import select
from fbasmon.model.snapshot import Node, QuorumSet, Snapshot
from fbasmon.util.errors import FbasmonError, UsageError


def from_slices(slices: Mapping[str, Iterable[Iterable[str]]]) -> Snapshot:
    """Build a network from each node's quorum slices. A node is in each of its own slices."""

    def quorum_set(key: str, own: Iterable[Iterable[str]]) -> QuorumSet:
        members = {frozenset(map(str, keys)) | {key} for keys in own}
        if not members:
            raise UsageError(f"Node {key!r} has no slice. Give it at least one.")
        return QuorumSet(1, inner=tuple(QuorumSet(len(keys), tuple(keys)) for keys in members))

    return Snapshot(tuple(Node(str(key), quorum_set(str(key), slices[key])) for key in slices))


def centrality(
    snapshot: Snapshot,
    options: Options | None = None,
    *,
    scope: Literal["core", "network"] = "network",
) -> Centrality:
    """Return the centralities alone, computed in this process and with no budget."""
    if scope not in get_args(ScopeName):
        raise UsageError("scope must be core or network.")
    options = options or Options()
    selection = select(snapshot.quorum_sets, options.anchors, whole=options.whole)
    if not selection.core:
        raise FbasmonError("The network has no quorum, so no node has a centrality.")
    name: ScopeName = scope if len(selection.network) > len(selection.core) else "core"
    task = Task(selection.core, selection.network, options, room=reservable(options.memory))
    values = run_here(task, plan.centrality_jobs(name)).values
    return cast(
        Centrality, {m: values[f"{name}.centrality.{m}"] for m in Centrality.__annotations__}
    )


def exposure(snapshot: Snapshot, options: Options | None = None) -> dict[str, Exposure]:
    """Return each node's own margins alone, computed in this process and with no budget."""

    def run(task: Task, jobs: Sequence[Job[Task]]) -> JobResults:
        needed = [job for job in jobs if job.yields[0].startswith(("margins.", "exposure"))]
        return run_here(task, needed)

    options = replace(options or Options(), depth="network")
    return analyze_with(run, snapshot, options)["exposure"] or {}


def quorum_centrality(
    snapshot: Snapshot,
    result: Result,
    quorum: Iterable[str],
    *,
    scope: Literal["core", "network"] = "network",
) -> float | None:
    """Return the sum of a quorum's `qe`, or None if the result lacks `qe`."""
    members = frozenset(quorum)
    within = members.intersection(result[scope]["nodes"])
    if not members or greatest_quorum(snapshot.quorum_sets, within) != members:
        raise UsageError(f"These nodes are not a quorum of the {scope}.")
    qe = result[scope]["centrality"]["qe"]
    return None if qe is None else sum(qe[key] for key in sorted(members))
