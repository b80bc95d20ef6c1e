"""stellar-core's intersection-critical groups, for a core whose quorums intersect.

A candidate is one node, or the nodes of an inner set that has none of its own. It is critical if
the core splits once its members need only each other and any one outside node that lists them.
"""

from collections.abc import Callable
from functools import cache

from fbasmon.analysis.figures.task import Figures, Task
from fbasmon.model.fbas import Fbas, twins
from fbasmon.model.snapshot import QuorumSet

CRITICAL_GROUPS = "core.critical_groups"


def by_diagram(task: Task) -> Figures:
    """Yield the critical groups.

    Of two disjoint quorums one must hold the whole group, and the other is a quorum as things are.
    So the first does not block, and satisfies each of its nodes outside the group.
    """
    diagrams, fbas = task.diagrams, task.core
    space, x = diagrams.space, diagrams.space.x
    satisfied = space.satisfied(fbas, fbas, x)
    # In a sound tier no slice leaves room for a second quorum, and this is all the work.
    leaves_room = cache(lambda slices: not slices.imp(diagrams.blocking).valid())
    hopeful = {key for key in fbas if leaves_room(satisfied[key])}

    def splits(group: frozenset[str], listing: list[str]) -> bool:
        if hopeful.isdisjoint(listing):
            return False
        members = {key: x[key] if key in hopeful else space.false for key in fbas}
        members |= dict.fromkeys(group, space.true)
        side = space.any(members[key] for key in listing)
        side &= ~space.substitute(diagrams.blocking, members)
        others = {key: members[key] for key in sorted(hopeful - group)}
        for _, demand in space.demands(fbas, others, members):
            side &= demand
        return side.satisfiable()

    yield CRITICAL_GROUPS, _critical(fbas, splits) if hopeful else []


def by_solver(task: Task) -> Figures:
    """Yield the same groups without a diagram."""
    from fbasmon.analysis import solver

    def splits(group: frozenset[str], listing: list[str]) -> bool:
        careless = QuorumSet(2, inner=(QuorumSet(len(group), (*group,)), QuorumSet(1, (*listing,))))
        return solver.disjoint_quorums({**task.core, **dict.fromkeys(group, careless)}) is not None

    yield CRITICAL_GROUPS, _critical(task.core, splits)


def _critical(fbas: Fbas, splits: Callable[[frozenset[str], list[str]], bool]) -> list[list[str]]:
    """Try each candidate with the nodes that list it, but only one of those that look alike."""
    inner = (part for root in set(fbas.values()) for top in root.inner for part in top.walk())
    candidates = {part.listed for part in inner if not part.inner}
    candidates |= {frozenset([key]) for key in fbas}
    first_twin = {key: alike[0] for alike in twins(fbas) for key in alike}
    answers: dict[tuple[str, ...], bool] = {}
    found = []
    for group in candidates:
        shape = tuple(sorted(first_twin[key] for key in group))
        if shape not in answers:
            listing = [k for k in fbas if k not in group and not group.isdisjoint(fbas[k].listed)]
            answers[shape] = bool(listing) and splits(group, listing)
        if answers[shape]:
            found.append(sorted(group))
    return sorted(found)
