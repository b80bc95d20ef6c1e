"""The conjunction of two diagrams as arrays, for results too large to build in oxidd and copy."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from fbasmon.analysis.diagrams.arrays import Arrays, Indices

_Wide = NDArray[np.int64]
_HALF = 32


def conjoin(first: Arrays, second: Arrays) -> Arrays:
    """Return the diagram of the sets that both accept. Their keys must be in the same order."""
    return _reduce(first.keys, *_expand(first, second))


def _expand(first: Arrays, second: Arrays) -> tuple[list[tuple[int, int]], Indices]:
    """Walk both diagrams from the top, and number the pairs of entries that occur.

    Return each level with its number of pairs, and the pair that each edge leads to. Edge 0 is
    the root's; then come each level's low edges and its high edges. Pairs are numbered from 2.
    """
    bottom = len(first.keys)
    waiting: defaultdict[int, list[tuple[_Wide, Indices]]] = defaultdict(list)
    edges = 0

    def send(left: Indices, right: Indices) -> None:
        nonlocal edges
        alive = np.flatnonzero((left > 0) & (right > 0))
        numbers = (alive + edges).astype(np.int32)
        edges += len(left)
        left, right = left[alive], right[alive]
        level = np.minimum(first.level[left], second.level[right]).astype(np.int16)
        pairs, by_level = _pack(left, right), np.argsort(level, kind="stable")
        counts = np.bincount(level)
        ends = np.cumsum(counts)
        for used in np.flatnonzero(counts).tolist():
            chosen = by_level[ends[used] - counts[used] : ends[used]]
            waiting[used].append((pairs[chosen], numbers[chosen]))

    send(np.array([first.root], np.int32), np.array([second.root], np.int32))
    layers, arrivals, numbered = [], [], 2
    for level in range(bottom):
        if level not in waiting:
            continue
        pairs, numbers = map(np.concatenate, zip(*waiting.pop(level), strict=True))
        distinct, which = np.unique(pairs, return_inverse=True)
        arrivals.append((numbers, (which + numbered).astype(np.int32)))
        layers.append((level, len(distinct)))
        numbered += len(distinct)
        left, right = _unpack(distinct)
        send(_children(first, left, level), _children(second, right, level))
    targets = np.zeros(edges, np.int32)
    for _, numbers in waiting[bottom]:
        targets[numbers] = 1
    for numbers, reached in arrivals:
        targets[numbers] = reached
    return layers, targets


def _children(arrays: Arrays, entries: Indices, level: int) -> Indices:
    tested = arrays.level[entries] == level
    return np.concatenate(
        [np.where(tested, c[entries], entries) for c in (arrays.low, arrays.high)]
    )


def _reduce(keys: tuple[str, ...], layers: list[tuple[int, int]], targets: Indices) -> Arrays:
    """From the bottom up, merge the pairs that behave alike and skip those that test nothing."""
    pairs = 2 + len(targets) // 2
    entry = np.arange(pairs, dtype=np.int32)
    terminals = np.arange(2, dtype=np.int32)
    parts = [(np.full(2, len(keys), np.int32), terminals, terminals)]
    entries = 2
    for level, count in reversed(layers):
        pairs -= count
        low, high = entry[targets[2 * pairs - 3 :][: 2 * count]].reshape(2, count)
        tests = low != high
        distinct, which = np.unique(_pack(low[tests], high[tests]), return_inverse=True)
        low[tests] = which + entries
        entry[pairs : pairs + count] = low
        parts.append((np.full(len(distinct), level, np.int32), *_unpack(distinct)))
        entries += len(distinct)
    levels, lows, highs = map(np.concatenate, zip(*parts, strict=True))
    return Arrays(keys, levels, lows, highs, int(entry[targets[0]]))


def _pack(upper: Indices, lower: Indices) -> _Wide:
    return upper.astype(np.int64) << _HALF | lower


def _unpack(packed: _Wide) -> tuple[Indices, Indices]:
    return (packed >> _HALF).astype(np.int32), packed.astype(np.int32)
