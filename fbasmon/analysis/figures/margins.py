"""The fewest nodes or groups that can halt the core, split it, or let its history be lost."""

from collections.abc import Collection, Set
from typing import Literal

from fbasmon.analysis.figures.task import Figures, Task
from fbasmon.model.result import Margin

Kind = Literal["blocking", "splitting", "history"]


def by_diagram(task: Task, path: str, kind: Kind, grouping: str, free: Set[str]) -> Figures:
    """Yield the margin."""
    yield path, smallest(task, kind, grouping, free)


def by_solver(task: Task, path: str, kind: Kind, grouping: str, free: Set[str]) -> Figures:
    """Yield the same margin without a diagram."""
    from fbasmon.analysis import solver

    group_of = task.group_of(grouping)
    if kind == "blocking":
        chosen = solver.smallest_blocking_set(task.core, group_of, free)
    elif kind == "history":
        chosen = solver.smallest_quorum(task.core, group_of, free)
    else:
        chosen = solver.smallest_splitting_set(task.core, group_of)
    nodes = None if chosen is None else [k for k in group_of.keys() - free if group_of[k] in chosen]
    yield path, _margin(task, grouping, chosen, nodes)


def smallest(task: Task, kind: Kind, grouping: str, free: Set[str] = frozenset()) -> Margin:
    """Return the fewest groups that, with the `free` nodes, hold a set of this kind.

    For a live margin the nodes that are down are free. For `history` the set is a quorum, and the
    nodes that publish no history are free.
    """
    diagrams, group_of = task.diagrams, task.group_of(grouping)
    order = diagrams.space.order
    if kind == "splitting":
        function = diagrams.splitting
    else:
        function = diagrams.blocking if kind == "blocking" else diagrams.holds_quorum
    function = diagrams.space.substitute(function, dict.fromkeys(free, diagrams.space.true))
    leaders = diagrams.arrays(diagrams.by_group(function, group_of)).cheapest([1] * len(order))
    if leaders is None:
        return _margin(task, grouping, None, None)
    chosen = {group_of[key] for key in leaders}
    if grouping == "nodes":
        return _margin(task, grouping, chosen, chosen)
    costs = [1 if group_of[key] in chosen else len(order) + 1 for key in order]
    return _margin(task, grouping, chosen, diagrams.arrays(function).cheapest(costs))


def _margin(
    task: Task, grouping: str, chosen: Collection[str] | None, nodes: Collection[str] | None
) -> Margin:
    return {
        "size": None if chosen is None else len(chosen),
        "example": None if chosen is None else sorted(chosen),
        "nodes": None if nodes is None else sorted(nodes),
        "at_most": len(task.groups[grouping]) < len(task.core),
    }
