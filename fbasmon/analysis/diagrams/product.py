"""The conjunction of two diagrams as arrays, for results too large to build in oxidd and copy."""

from collections import defaultdict

import numpy as np

from fbasmon.analysis.diagrams.arrays import Arrays, Indices

_WORD = 64


def conjoin(first: Arrays, second: Arrays) -> Arrays:
    """Return the diagram of the sets that both accept. Their keys must be in the same order."""
    return _reduce(first.keys, *_expand(first, second))


def _expand(first: Arrays, second: Arrays) -> tuple[list[tuple[int, int]], Indices]:
    """Walk both diagrams from the top, and number the pairs of entries that occur.

    Return each level with its number of pairs, and the pair that each edge leads to. Edge 0 is
    the root's; then come each level's low edges and its high edges. Pairs are numbered from 2.
    """
    bottom = len(first.keys)
    waiting: defaultdict[int, list[tuple[Indices, Indices, Indices]]] = defaultdict(list)
    edges = 0

    def send(left: Indices, right: Indices) -> None:
        nonlocal edges
        alive = np.flatnonzero((left > 0) & (right > 0))
        numbers = (alive + edges).astype(np.int32)
        edges += len(left)
        left, right = left[alive], right[alive]
        level = np.minimum(first.level[left], second.level[right]).astype(np.int16)
        by_level = np.argsort(level, kind="stable")
        counts = np.bincount(level)
        ends = np.cumsum(counts)
        for used in np.flatnonzero(counts).tolist():
            chosen = by_level[ends[used] - counts[used] : ends[used]]
            waiting[used].append((left[chosen], right[chosen], numbers[chosen]))

    send(np.array([first.root], np.int32), np.array([second.root], np.int32))
    layers, arrivals, numbered = [], [], 2
    for level in range(bottom):
        if level not in waiting:
            continue
        *pairs, numbers = map(np.concatenate, zip(*waiting.pop(level), strict=True))
        left, right, which = _distinct(*pairs)
        arrivals.append((numbers, which + numbered))
        layers.append((level, len(left)))
        numbered += len(left)
        send(_children(first, left, level), _children(second, right, level))
    targets = np.zeros(edges, np.int32)
    for *_, numbers in waiting[bottom]:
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
        lows, highs, which = _distinct(low[tests], high[tests])
        low[tests] = which + entries
        entry[pairs : pairs + count] = low
        parts.append((np.full(len(lows), level, np.int32), lows, highs))
        entries += len(lows)
    levels, lows, highs = map(np.concatenate, zip(*parts, strict=True))
    return Arrays(keys, levels, lows, highs, int(entry[targets[0]]))


def _distinct(left: Indices, right: Indices) -> tuple[Indices, Indices, Indices]:
    """Return the distinct pairs in order, and which of them each pair is."""
    shift, room = int(right.max(initial=0)).bit_length(), len(left).bit_length()
    pairs = left.astype(np.int64) << shift | right
    if int(left.max(initial=0)).bit_length() + shift + room < _WORD:
        # Sorting them with their places attached is three times quicker than `argsort`.
        pairs = np.sort(pairs << room | np.arange(len(pairs)))
        places, pairs = pairs & (1 << room) - 1, pairs >> room
    else:
        places = np.argsort(pairs)
        pairs = pairs[places]
    new = np.ones(len(pairs), dtype=bool)
    np.not_equal(pairs[1:], pairs[:-1], out=new[1:])
    which = np.empty_like(left)
    which[places] = np.cumsum(new, dtype=np.int32) - 1
    firsts = places[new]
    return left[firsts], right[firsts], which
