"""The linear algebra that the measures share."""

from collections.abc import Sequence

import numpy as np

from fbasmon.analysis.flat import Floats
from fbasmon.model.result import Scores

_DENSE_LIMIT = 300


def perron(matrix: Floats) -> Floats:
    """Return the positive eigenvector of an irreducible non-negative matrix, with maximum 1."""
    if len(matrix) <= _DENSE_LIMIT:
        values, vectors = np.linalg.eig(matrix)
    else:
        from scipy.sparse.linalg import eigs

        values, vectors = eigs(matrix, k=1, which="LR", v0=np.ones(len(matrix)))
    vector: Floats = np.abs(vectors[:, np.argmax(values.real)])
    return vector / float(vector.max())


def scores(keys: Sequence[str], vector: Floats) -> Scores:
    """Divide by the largest entry, and round off the noise that would tell equal nodes apart."""
    return dict(sorted(zip(keys, map(rounded, vector / vector.max()), strict=True)))


def rounded(value: float) -> float:
    """Keep 12 significant digits."""
    return float(f"{value:.12g}")
