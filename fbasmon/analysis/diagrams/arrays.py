"""A diagram as arrays, for the sums that oxidd does not offer."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from fbasmon.analysis.diagrams.space import Function, Space
from fbasmon.model.result import Diagram

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]

_CELLS = 1 << 22  # the most numbers that a pass holds at once
_NARROWEST = 6  # columns; fewer would spend the time on indexing


@dataclass(frozen=True)
class Arrays:
    """Entry 0 is false and entry 1 true. The others follow level by level, the deepest first.

    An edge can skip levels, whose keys are then free to take either value.
    """

    keys: tuple[str, ...]
    level: Indices
    low: Indices
    high: Indices
    root: int

    @classmethod
    def of(cls, space: Space, function: Function) -> Arrays:
        """Copy a function of `space.x` out of oxidd."""
        entries = {space.false: 0, space.true: 1}
        root = entries.setdefault(function, 2)
        pending = [function] if root == 2 else []
        levels = [len(space.order) * space.copies] * 2
        children = [0, 0, 1, 1]
        for branch in pending:
            levels.append(branch.node_level() or 0)
            for child in branch.cofactors() or ():
                unseen = len(entries)
                entry = entries.setdefault(child, unseen)
                if entry == unseen:
                    pending.append(child)
                children.append(entry)
        level = np.array(levels, np.int32) // space.copies
        order = np.argsort(-level, kind="stable")
        renumbered = np.argsort(order).astype(np.int32)
        high, low = renumbered[np.array(children).reshape(-1, 2)[order].T]
        return cls(space.order, level[order], low, high, int(renumbered[root]))

    def build(self, space: Space) -> Function:
        """Return the same function in another space."""
        built = [space.false, space.true]
        for level, low, high in self.export()["branches"][2:]:
            built.append(space.x[self.keys[level]].ite(built[high], built[low]))
        return built[self.root]

    def export(self) -> Diagram:
        """Return the diagram as JSON."""
        branches = np.column_stack([self.level, self.low, self.high]).tolist()
        return {"keys": list(self.keys), "branches": branches, "root": self.root}

    @cached_property
    def layers(self) -> list[tuple[int, slice]]:
        """Each level in use with its entries, the deepest first."""
        bounds = [*(np.flatnonzero(np.diff(self.level)) + 1).tolist(), len(self.level)]
        return [(int(self.level[a]), slice(a, b)) for a, b in pairwise(bounds)]

    def chunks(self, columns: int, narrowest: int = _NARROWEST) -> Iterator[slice]:
        """Divide the columns of a pass so that it fits in memory."""
        width = max(narrowest, _CELLS // len(self.level))
        return (slice(start, start + width) for start in range(0, columns, width))

    def upward(self, failing: Floats) -> Floats:
        """Return each entry's chance of being true, per column of chances that a key is out."""
        up = np.empty((len(self.level), failing.shape[1]))
        up[0], up[1] = 0, 1
        for level, span in self.layers:
            chance = failing[level]
            up[span] = up[self.low[span]] * chance + up[self.high[span]] * (1 - chance)
        return up

    def probability(self, failing: Floats) -> Floats:
        """Return the chance that the function is true, for each column."""
        parts = [self.upward(failing[:, part])[self.root] for part in self.chunks(failing.shape[1])]
        return np.concatenate(parts)

    def slopes(self, failing: Floats) -> tuple[Floats, Floats]:
        """Return `probability`, and its derivative by each key's chance of being out."""
        probability = np.empty(failing.shape[1])
        slope = np.zeros_like(failing)
        for part in self.chunks(failing.shape[1]):
            chances = failing[:, part]
            up = self.upward(chances)
            probability[part] = up[self.root]
            down = np.zeros_like(up)
            down[self.root] = 1
            columns = np.arange(up.shape[1])
            for level, span in reversed(self.layers):
                low, high, here = self.low[span], self.high[span], down[span]
                slope[level, part] = np.einsum("ec,ec->c", here, up[low] - up[high])
                for child, share in ((low, chances[level]), (high, 1 - chances[level])):
                    cells = child[:, None].astype(np.intp) * len(columns) + columns
                    np.add.at(down.ravel(), cells.ravel(), (here * share).ravel())
        return probability, slope

    def count(self) -> int:
        """Return the exact number of accepted sets."""
        # Remainders fit in machine words, and together they fix the number.
        moduli = _moduli(len(self.keys))
        product = math.prod(moduli)
        total = 0
        for part in self.chunks(len(moduli), narrowest=1):
            modulus = np.array(moduli[part])[:, None]
            # Each entry counts over all the keys, so a skipped level needs no correction.
            counts = np.zeros((len(modulus), len(self.level)), np.int64)
            counts[:, 1] = [pow(2, len(self.keys), m) for m in moduli[part]]
            for _, span in self.layers:
                both = counts.take(self.low[span], 1) + counts.take(self.high[span], 1)
                both -= modulus * (both >= modulus)
                counts[:, span] = (both + modulus * (both & 1)) >> 1
            for m, remainder in zip(moduli[part], counts[:, self.root].tolist(), strict=True):
                total += remainder * (product // m) * pow(product // m, -1, m)
        return total % product

    def count_by_size(self) -> dict[int, int]:
        """Return the exact number of accepted sets of each size."""
        # A polynomial in the set's size is one integer, with a digit for each coefficient.
        digit = len(self.keys) + 1
        counts = np.zeros(len(self.level), dtype=object)
        counts[1] = 1
        free = np.ones(digit, dtype=object)

        def through(children: Indices, level: int) -> NDArray[np.object_]:
            skipped = np.where(children == 0, 0, self.level[children] - level - 1)
            for keys in np.unique(skipped).tolist():
                if keys and free[keys] == 1:
                    free[keys] = (1 + (1 << digit)) ** keys
            return np.multiply(counts[children], free[skipped], dtype=object)

        for level, span in self.layers:
            counts[span] = through(self.low[span], level) + (
                through(self.high[span], level) << digit
            )
        total = int(through(np.array([self.root]), -1)[0])
        by_size = {size: (total >> size * digit) % (1 << digit) for size in range(digit)}
        return {size: number for size, number in by_size.items() if number}

    def cheapest(self, costs: Sequence[float]) -> list[str] | None:
        """Return the accepted set whose keys cost least in all, or None if there is no set."""
        bargains = np.concatenate([[0], np.cumsum(np.minimum(costs, 0))])
        least = np.zeros(len(self.level))
        least[0] = np.inf
        takes = np.zeros(len(self.level), dtype=bool)
        # Each entry counts from the top as if all earlier keys were free, so skips cost nothing.
        for level, span in self.layers:
            bargain = bargains[level + 1] - bargains[level]
            without = least[self.low[span]] - bargain
            within = least[self.high[span]] + costs[level] - bargain
            takes[span] = within < without - 1e-12
            least[span] = np.minimum(without, within)
        chosen = {key: cost < 0 for key, cost in zip(self.keys, costs, strict=True)}
        entry = self.root
        while entry > 1:
            chosen[self.keys[self.level[entry]]] = bool(takes[entry])
            entry = (self.high if takes[entry] else self.low)[entry]
        return sorted(key for key in chosen if chosen[key]) if entry else None

    def examples(self, size: int, limit: int) -> list[list[str]]:
        """Return up to `limit` accepted sets of exactly this size."""
        return list(islice(self._sets(size), limit))

    def _sets(self, size: int) -> Iterator[list[str]]:
        pending: list[tuple[int, int, tuple[str, ...]]] = [(self.root, 0, ())]
        while pending:
            entry, level, taken = pending.pop()
            wanted, skipped = size - len(taken), int(self.level[entry]) - level
            window = ((2 << skipped) - 1 << wanted) >> skipped if wanted >= 0 else 0
            if not self._sizes[entry] & window:
                continue
            if level == len(self.keys):
                yield sorted(taken)
                continue
            low, high = (entry, entry) if skipped else (self.low[entry], self.high[entry])
            pending += [(low, level + 1, taken), (high, level + 1, (*taken, self.keys[level]))]

    @cached_property
    def _sizes(self) -> NDArray[np.object_]:
        """For each entry, a bit for each size of set that it accepts from its own level on."""
        sizes = np.zeros(len(self.level), dtype=object)
        sizes[1] = 1

        def through(children: Indices, level: int) -> NDArray[np.object_]:
            reached = sizes[children]
            skipped = np.where(children == 0, 0, self.level[children] - level - 1)
            for passed in range(skipped.max()):
                reached[skipped > passed] |= reached[skipped > passed] << 1
            return reached

        for level, span in self.layers:
            sizes[span] = through(self.low[span], level) | through(self.high[span], level) << 1
        return sizes

    def cooccurrence(self) -> Floats:
        """Return the share of the accepted sets that hold both keys, for each pair of keys.

        Picking a set at random is a walk down the diagram. With s = x − ½ for each key, a skipped
        level adds nothing to any mean of s, and no figure grows with the number of sets.
        """
        log_chance = np.zeros(len(self.level))
        log_chance[0] = -np.inf
        takes = np.zeros(len(self.level))
        for _, span in self.layers:
            within = log_chance[self.high[span]]
            either = np.logaddexp(log_chance[self.low[span]], within)
            takes[span] = np.exp(within - either)
            log_chance[span] = either - np.log(2)
        leaves = np.subtract(1, takes, out=log_chance)
        visits = np.zeros(len(self.level))
        visits[self.root] = 1
        mean = np.zeros(len(self.keys))
        for level, span in reversed(self.layers):
            np.add.at(visits, self.high[span], visits[span] * takes[span])
            np.add.at(visits, self.low[span], visits[span] * leaves[span])
            mean[level] = visits[span] @ (takes[span] - 0.5)

        product = np.zeros((len(self.keys), len(self.keys)))
        for part in self.chunks(len(self.layers), narrowest=1):
            # ahead[row, entry]: the mean of a later key's s, for a walk that is at the entry.
            later = [level for level, _ in self.layers[part]]
            ahead = np.zeros((len(later), len(self.level)))
            for row, (level, span) in enumerate(self.layers[part.start :]):
                known = ahead[:row]
                within = known.take(self.high[span], 1, mode="clip")  # the quickest mode
                without = known.take(self.low[span], 1, mode="clip")
                within *= takes[span]
                without *= leaves[span]
                np.add(within, without, out=known[:, span])
                product[level, later[:row]] = (within @ visits[span] - without @ visits[span]) / 2
                if row < len(later):
                    ahead[row, span] = takes[span] - 0.5
        product += product.T + np.eye(len(self.keys)) / 4
        shares: Floats = np.maximum(product + (mean[:, None] + mean) / 2 + 0.25, 0)
        return shares


def _moduli(bits: int) -> list[int]:
    """Return odd numbers with no common factor, whose product is above 2 to the power `bits`."""
    moduli, product, candidate = [], 1, 2**62 - 1
    while product <= 1 << bits:
        if math.gcd(product, candidate) == 1:
            moduli.append(candidate)
            product *= candidate
        candidate -= 2
    return moduli
