"""Whether a core has two disjoint quorums, by the method that answers first."""

from fbasmon.analysis.figures.task import Figures, Task
from fbasmon.model.fbas import Fbas, QuorumPair, minimal_quorum

DISJOINT_QUORUMS = "core.disjoint_quorums"
"""Not a part of the result, but what decides its verdict."""

# Both limits together keep the quick attempt to a fraction of a second.
_QUICK_SIZE = 15_000
_QUICK_CONFLICTS = 1500


def quickly(fbas: Fbas) -> QuorumPair | None:
    """Answer without a worker, as a real tier allows, or raise `solver.UndecidedError`."""
    from fbasmon.analysis import solver

    counters = {part for quorum_set in set(fbas.values()) for part in quorum_set.walk()}
    clauses = sum(part.size * (2 + part.size - max(part.threshold, 0)) for part in counters)
    if 10 * len(fbas) + clauses > _QUICK_SIZE:
        raise solver.UndecidedError
    return _minimal(fbas, solver.disjoint_quorums(fbas, conflicts=_QUICK_CONFLICTS))


def by_diagram(task: Task) -> Figures:
    """Quick on even tiers of any size, where a solver faces a pigeonhole problem."""
    yield DISJOINT_QUORUMS, _minimal(task.core, task.diagrams.disjoint_quorums)


def by_solver(task: Task) -> Figures:
    """For tiers too uneven for a diagram."""
    from fbasmon.analysis import solver

    yield DISJOINT_QUORUMS, _minimal(task.core, solver.disjoint_quorums(task.core))


def _minimal(fbas: Fbas, pair: QuorumPair | None) -> QuorumPair | None:
    return pair and (minimal_quorum(fbas, pair[0]), minimal_quorum(fbas, pair[1]))
