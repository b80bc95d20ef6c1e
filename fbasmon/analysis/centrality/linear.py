"""The linear algebra that the measures share."""

from collections.abc import Sequence

import numpy as np

from fbasmon.analysis.diagrams.arrays import Floats
from fbasmon.model.result import Scores
from fbasmon.util.errors import FbasmonError

_MOST_SQUARINGS = 27  # each doubles the rounding error, and one more could reach 10⁻⁹


def perron(matrix: Floats) -> Floats:
    """Return the positive eigenvector of an irreducible non-negative matrix, with maximum 1.

    Squaring subtracts nothing, so it stays accurate on the lopsided graphs on which LAPACK and
    ARPACK silently lose every digit. Adding the identity keeps a periodic graph from oscillating.
    """
    power = matrix / (matrix.max() or 1) + np.eye(len(matrix))
    previous = np.zeros(len(matrix))
    for _ in range(_MOST_SQUARINGS):
        power /= power.max()
        trace = power.trace()
        power = power @ power
        vector: Floats = power.sum(axis=1)
        vector /= vector.max()
        # The trace of the square is the square of the trace only once a single eigenvalue is left.
        dominant = abs(power.trace() - trace**2) < 1e-6 * trace**2
        if dominant and np.abs(vector - previous).max() < 1e-10:
            return vector
        previous = vector
    raise FbasmonError("its two largest eigenvalues are too close to tell apart in floating point")


def scores(keys: Sequence[str], vector: Floats) -> Scores:
    """Divide by the largest entry, and round off the noise that would tell equal nodes apart."""
    return dict(sorted(zip(keys, map(rounded, vector / vector.max()), strict=True)))


def rounded(value: float) -> float:
    """Keep 12 significant digits."""
    return float(f"{value:.12g}")
