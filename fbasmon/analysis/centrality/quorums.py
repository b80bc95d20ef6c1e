"""The measures on the hypergraph of quorums: `qe` and `qs`.

M is the node-by-quorum incidence matrix. Both measures are defined for every FBAS. They take MMᵀ
as `shares`, divided by a `scale` near the number of quorums, which no float could hold.
"""

from collections.abc import Sequence

import numpy as np

from fbasmon.analysis.centrality.linear import perron, scores
from fbasmon.analysis.diagrams.arrays import Floats
from fbasmon.model.result import Scores


def eigenvector(keys: Sequence[str], shares: Floats) -> Scores:
    """Return `qe`: the Perron vector of MMᵀ."""
    return scores(keys, perron(shares))


def subhypergraph(keys: Sequence[str], shares: Floats, scale: int) -> Scores:
    """Return `qs`: the diagonal of exp(MMᵀ without its diagonal), shifted by the top eigenvalue."""
    values, vectors = np.linalg.eigh(shares - np.diag(shares.diagonal()))
    # Long before the cap, every gap has already wiped out its term.
    gaps = (values - values[-1]) * float(min(scale, 10**300))
    return scores(keys, vectors**2 @ np.exp(gaps))
