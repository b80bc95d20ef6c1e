"""The fewest nodes or groups whose failure halts the core, or whose betrayal can split it."""

from collections.abc import Collection
from typing import Literal

from fbasmon.analysis.figures.task import Figures, Task
from fbasmon.model.result import Margin

Kind = Literal["blocking", "splitting"]


def by_diagram(task: Task, path: str, kind: Kind, grouping: str, down: frozenset[str]) -> Figures:
    """Yield the margin, with the `down` nodes failed from the start."""
    diagrams, group_of = task.diagrams, task.group_of(grouping)
    order = diagrams.space.order
    function = diagrams.blocking if kind == "blocking" else diagrams.splitting
    function = diagrams.space.substitute(function, dict.fromkeys(down, diagrams.space.true))
    leaders = diagrams.arrays(diagrams.by_group(function, group_of)).cheapest([1] * len(order))
    if leaders is None:
        yield path, _margin(task, grouping, None, None)
        return
    chosen = {group_of[key] for key in leaders}
    costs = [1 if group_of[key] in chosen else len(order) + 1 for key in order]
    yield path, _margin(task, grouping, chosen, diagrams.arrays(function).cheapest(costs))


def by_solver(task: Task, path: str, kind: Kind, grouping: str, down: frozenset[str]) -> Figures:
    """Yield the same margin without a diagram."""
    from fbasmon.analysis import solver

    group_of = task.group_of(grouping)
    if kind == "blocking":
        chosen = solver.smallest_blocking_set(task.core, group_of, down)
    else:
        chosen = solver.smallest_splitting_set(task.core, group_of)
    nodes = None if chosen is None else [k for k in group_of.keys() - down if group_of[k] in chosen]
    yield path, _margin(task, grouping, chosen, nodes)


def _margin(
    task: Task, grouping: str, chosen: Collection[str] | None, nodes: Collection[str] | None
) -> Margin:
    return {
        "size": None if chosen is None else len(chosen),
        "example": None if chosen is None else sorted(chosen),
        "nodes": None if nodes is None else sorted(nodes),
        "at_most": len(task.groups[grouping]) < len(task.core),
    }
