"""A search for a better variable order, for networks whose followers are tangled.

Below any level, a diagram has to remember the nodes above that an unfinished quorum set lists.
Nodes that the same unfinished sets list need only be counted. That gives a cheap estimate of each
level's width, and moving one node at a time lowers its sum.
"""

import random
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fbasmon.analysis.diagrams.arrays import Floats
from fbasmon.analysis.diagrams.ordering import interleave
from fbasmon.model.fbas import Fbas, trust_graph

_MOST_NODES = 120  # beyond this the search costs more than it can save
_WIDTH_FOR_A_RESTART = 2e6
_EFFORT = 3_000_000  # one search takes time in proportion to the cube of the nodes


class _Estimate:
    def __init__(self, fbas: Fbas, keys: Sequence[str]) -> None:
        # Each counter: the nodes it counts, and the nodes it waits for before it can be forgotten.
        counters = {(frozenset([key]), fbas[key].listed | {key}) for key in keys}
        counters |= {
            (frozenset(part.validators), part.listed)
            for quorum_set in set(fbas.values())
            for part in quorum_set.walk()
        }
        rows = sorted(
            ([k in counted for k in keys], [k in awaited for k in keys])
            for counted, awaited in counters
        )
        self._counted, self._awaited = np.array(rows, dtype=float).transpose(1, 0, 2).copy()
        # Whole numbers, so that their sums are exact and the order is the same on every machine.
        draw = random.Random(0)
        self._marks = np.array([draw.getrandbits(40) for _ in rows], dtype=float)

    def widths(self, above: NDArray[np.bool_]) -> Floats:
        """Return the estimate below each row's set of nodes."""
        unfinished = ~above @ self._awaited.T > 0
        marks = np.sort((unfinished * self._marks) @ self._counted * above)
        position = np.arange(above.shape[1])
        starts = np.diff(marks, prepend=-1) != 0
        rank = position - np.maximum.accumulate(position * starts, axis=1)
        # The factors of k equal marks multiply to k + 1.
        widths: Floats = np.where(marks > 0, (rank + 2) / (rank + 1), 1).prod(axis=1)
        return widths

    def sift(self, order: list[int]) -> tuple[float, list[int]]:
        """Move each node to its best place until that stops paying."""
        size = len(order)
        best = previous = np.inf
        first = np.tri(size + 1, size, -1, dtype=bool)
        prefixes = first[:, np.argsort(order)]
        widths = self.widths(prefixes)
        while not best > 0.98 * previous:
            previous = best
            for node in tuple(order):
                # Half of the sets that a move can leave above a level are there already.
                at = order.index(node)
                above = prefixes.copy()
                above[:, node] ^= True
                moved = self.widths(above)
                before = np.concatenate([widths[: at + 1], moved[at + 2 :]])
                after = np.concatenate([moved[:at], widths[at + 1 :]])
                totals = np.cumsum(before) + np.cumsum(after[::-1])[::-1]
                place = int(totals.argmin())
                if totals[place] < 0.999 * best:
                    others = order[:at] + order[at + 1 :]
                    best, order = totals[place], [*others[:place], node, *others[place:]]
                    prefixes = first[:, np.argsort(order)]
                    widths = np.concatenate([before[: place + 1], after[place:]])
        return float(best), order


def improve(fbas: Fbas, order: Sequence[str]) -> list[str]:
    """Return a better order. The wider the diagram, the longer the search."""
    graph = trust_graph(fbas)
    trusted = set().union(*graph.values())
    keys = [key for key in order if key in trusted]
    if len(keys) > _MOST_NODES:
        return list(order)
    estimate = _Estimate(fbas, keys)
    best = estimate.sift(list(range(len(keys))))
    draw = random.Random(0)
    for restart in range(_EFFORT // len(keys) ** 3):
        if best[0] < _WIDTH_FOR_A_RESTART * 1.5**restart:
            break
        a, b, c = sorted(draw.choices(range(len(keys) + 1), k=3))
        old = best[1]
        best = min(best, estimate.sift(old[:a] + old[b:c] + old[a:b] + old[c:]))
    untrusted = [[key] for key in order if key not in trusted]
    return interleave(graph, [[keys[node]] for node in best[1]], untrusted)
