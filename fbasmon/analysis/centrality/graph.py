"""The measures that see only the trust graph: `te`, `ts` and PageRank."""

from collections.abc import Sequence

import numpy as np

from fbasmon.analysis.centrality.linear import perron, scores
from fbasmon.analysis.diagrams.arrays import Floats
from fbasmon.model.fbas import Fbas, Graph, components, trust_graph
from fbasmon.model.result import Scores

_DAMPING = 0.85


def eigenvector(fbas: Fbas) -> Scores:
    """Return `te`: the left Perron vector of the adjacency matrix.

    It exists only within each component that trusts no other. Each of those is scaled on its own,
    and the other nodes get no score.
    """
    graph = trust_graph(fbas)
    found: Scores = {}
    for component in components(fbas):
        if all(fbas[key].listed.issubset(component) for key in component):
            found |= scores(component, perron(_adjacency(graph, component).T))
    return dict(sorted(found.items()))


def subgraph(fbas: Fbas) -> Scores:
    """Return `ts`: the diagonal of exp(adjacency), which weighs a node's closed walks."""
    graph = trust_graph(fbas)
    parts = components(fbas)
    # A closed walk stays within its component.
    logs = np.concatenate([_log_closed_walks(_adjacency(graph, part)) for part in parts])
    return scores([key for part in parts for key in part], np.exp(logs - logs.max()))


def _log_closed_walks(adjacency: Floats) -> Floats:
    """Return log diag(exp(adjacency)) by scaling and squaring, with the scale carried apart.

    `scipy.linalg.expm` overflows past 709 nodes that all trust each other. No term is negative
    here, so nothing cancels and the plain series is accurate.
    """
    squarings = int(adjacency.sum(axis=1).max()).bit_length() + 3
    scaled = adjacency / 2**squarings
    power = identity = np.eye(len(adjacency))
    for order in range(11, 0, -1):
        power = identity + scaled @ power / order
    log_scale = 0.0
    for _ in range(squarings):
        power = power @ power
        log_scale = 2 * log_scale + np.log(power.max())
        power /= power.max()
    logs: Floats = np.log(np.maximum(power.diagonal(), np.finfo(float).tiny)) + log_scale
    return logs


def pagerank(fbas: Fbas) -> Scores:
    """Return PageRank with damping 0.85. A node that trusts no other passes its rank to all."""
    keys = sorted(fbas)
    links = _adjacency(trust_graph(fbas), keys)
    links[links.sum(axis=1) == 0] = 1
    links /= links.sum(axis=1, keepdims=True)
    system = np.eye(len(keys)) - _DAMPING * links.T
    return scores(keys, np.linalg.solve(system, np.ones(len(keys))).astype(float))


def _adjacency(graph: Graph, keys: Sequence[str]) -> Floats:
    position = {key: at for at, key in enumerate(keys)}
    matrix = np.zeros((len(keys), len(keys)))
    for row, key in enumerate(keys):
        matrix[row, [position[other] for other in graph[key] if other in position]] = 1
    return matrix
