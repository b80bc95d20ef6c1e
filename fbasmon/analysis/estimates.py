"""`il` and `hl` from random failures, for a core whose diagrams do not fit.

Entry [i, j] of their matrices is a known total weight times a chance: that j is befouled, given
that i is ill-behaved and j is not. Only that chance is sampled, and each draw is judged exactly.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fbasmon.analysis import solver
from fbasmon.analysis.centrality.intactness import hierarchy, linear_system
from fbasmon.analysis.diagrams.arrays import Floats
from fbasmon.model.fbas import Fbas
from fbasmon.model.options import Options
from fbasmon.model.result import Interval

_FIRST_SAMPLES = 256
_MOST_SAMPLES = 1 << 15
_NARROW_ENOUGH = 0.05
_BATCHES = 32
_RESAMPLES = 200
_DECIMALS = 4


@dataclass(frozen=True)
class Estimate:
    """`il` and `hl` by key, each from `samples` draws."""

    samples: int
    centrality: dict[str, dict[str, Interval]]


def estimate(core: Fbas, options: Options) -> Iterator[Estimate]:
    """Yield estimates from ever more samples until they are narrow. The seed is fixed."""
    keys = sorted(core)
    base = np.array([options.base_centrality.get(key, 1.0) for key in keys])
    if not base.any():
        return
    intact = solver.intact_finder(core)
    home, members, reach = hierarchy(core, {key: at for at, key in enumerate(keys)})
    everyone = np.ones((1, len(keys)), dtype=bool)
    matrices = {"il": _SampledMatrix(everyone, everyone, everyone, options)}
    if len(members) > 1:
        credited = members if options.hierarchy == "printed" else reach
        following = reach[home] @ members.T
        matrices["hl"] = _SampledMatrix(reach, credited, following.T, options)

    def befouled(ill: np.ndarray) -> np.ndarray:
        spared = intact(frozenset(key for key, fails in zip(keys, ill, strict=True) if not fails))
        return np.where(ill, False, [key not in spared for key in keys])

    samples, widest = 0, 1.0
    while widest > _NARROW_ENOUGH and samples < _MOST_SAMPLES:
        more = samples or _FIRST_SAMPLES
        samples += more
        found = {}
        for name, matrix in matrices.items():
            matrix.draw(more, befouled)
            found[name] = dict(zip(keys, matrix.scores(base), strict=True))
        widest = max(s["high"] - s["low"] for scores in found.values() for s in scores.values())
        # Within one component the two measures are the same.
        yield Estimate(samples, {"il": found["il"], "hl": found.get("hl", found["il"])})


class _SampledMatrix:
    """A sum of terms, one for each row of the three masks.

    In a term only the `failing` nodes can be ill-behaved. Those of them that are `credited` gain
    the set's weight for each befouled node among the `following`.
    """

    def __init__(
        self, failing: np.ndarray, credited: np.ndarray, following: np.ndarray, options: Options
    ) -> None:
        self._failing, self._credited, self._following = failing, credited, following
        self._random = np.random.default_rng(0)
        self._chances = _chances(failing.sum(axis=1), options)
        # The matrix if every draw befouled everybody.
        sizes = np.arange(self._chances.shape[1])
        nodes = failing.sum(axis=1, keepdims=True)
        fails = self._chances * sizes / nodes
        alone = fails * (nodes - sizes) / np.maximum(nodes - 1, 1)
        pairs = np.where(failing, alone.sum(axis=1)[:, None], fails.sum(axis=1)[:, None])
        self._most: Floats = credited.T @ (pairs * following)
        np.fill_diagonal(self._most, 0)
        self._draws = 0
        self._possible = np.zeros((_BATCHES, *self._most.shape))
        self._befouled = np.zeros_like(self._possible)

    def draw(self, samples: int, befouled: Callable[[np.ndarray], np.ndarray]) -> None:
        """Add sets of ill-behaved nodes, each drawn in proportion to its weight."""
        self._draws += samples
        for batch in range(_BATCHES):
            cells = self._random.choice(
                self._chances.size, samples // _BATCHES, p=self._chances.ravel()
            )
            terms, sizes = np.unravel_index(cells, self._chances.shape)
            failing, following = self._failing[terms], self._following[terms]
            places = (self._random.random(failing.shape) - failing).argsort().argsort()
            ill = places < sizes[:, None]
            gaining = (ill & self._credited[terms]).T.astype(float)
            self._possible[batch] += gaining @ (following & ~ill)
            self._befouled[batch] += gaining @ (following & [befouled(row) for row in ill])

    def scores(self, base: Floats) -> list[Interval]:
        """Return each node's score with its 95 % interval."""
        solution = self._solve(np.ones(_BATCHES), base)
        scale = solution.max()
        values = solution / scale
        # A score is the least of a node's ratios to all others. Which is least is uncertain among
        # near ties, so the interval allows for the largest error of any of them.
        errors = []
        for counts in self._random.multinomial(_BATCHES, [1 / _BATCHES] * _BATCHES, _RESAMPLES):
            shift = self._solve(counts, base) / scale - values
            errors.append(np.maximum(shift - values * shift.min(), values * shift.max() - shift))
        radius = np.quantile(errors, 0.95, axis=0) + self._unseen()
        unit = 10**_DECIMALS
        lows = np.floor(np.maximum(values - radius, 0) * unit) / unit
        highs = np.ceil(np.minimum(values + radius, 1) * unit) / unit
        rows = np.column_stack([values.round(_DECIMALS), lows, highs]).tolist()
        return [{"value": value, "low": low, "high": high} for value, low, high in rows]

    def _solve(self, counts: np.ndarray, base: Floats) -> Floats:
        """Return the unscaled scores, taking each batch as often as `counts` says."""
        possible = np.tensordot(counts, self._possible, 1)
        befouled = np.tensordot(counts, self._befouled, 1)
        return linear_system(self._most * befouled / np.maximum(possible, 1), base)

    def _unseen(self) -> float:
        """Allow for what resampling cannot show: failures that no draw has met."""
        if not self._most.any():
            return 0
        # What happens in under 3 of n cases can well be missed. Only befouling cases count here.
        share = self._befouled.sum() / max(self._possible.sum(), 1)
        unmet = self._most[self._possible.sum(axis=0) == 0].sum() / self._most.sum()
        return float((3 / self._draws + unmet) / share) if share else 1


def _chances(nodes: np.ndarray, options: Options) -> Floats:
    """Return the share of the whole weight that each term's sets of each size have."""
    log_factorial = np.append(0, np.log(np.arange(1, nodes.max() + 1)).cumsum())
    sizes = np.arange(1, nodes.max() + 1)
    rest = nodes[:, None] - sizes
    logs = log_factorial[nodes, None] - log_factorial[sizes] - log_factorial[np.maximum(rest, 0)]
    if options.weights == "inverse":
        logs -= np.log(sizes)
    else:
        logs += sizes * np.log(options.failure_probability / (1 - options.failure_probability))
    logs[rest < 0] = -np.inf
    weights = np.pad(np.exp(logs - logs.max()), ((0, 0), (1, 0)))
    chances: Floats = weights / weights.sum()
    return chances
