"""The measures on intactness: `il`, `hl` and `ie`.

Entry [i, j] of their matrices sums a weight w(I) over the sets I of ill-behaved nodes that hold i
and befoul j. With w(I) = r^|I|, the sum over all subsets of m nodes is (1 + r)^m times a
probability, each node failing on its own with chance r/(1 + r). One pass over the diagram of "j
is befouled" therefore gives a whole column.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fbasmon.analysis.centrality.linear import perron, scores
from fbasmon.analysis.diagrams.arrays import Arrays, Floats
from fbasmon.analysis.diagrams.befouled import Befouled
from fbasmon.model.fbas import Fbas, components, trust_graph, twins
from fbasmon.model.options import Options
from fbasmon.model.result import Scores
from fbasmon.util.errors import FbasmonError

_SMALLEST = 1e-290


@dataclass(frozen=True)
class _Weights:
    """w(I) = Σ coefficient · ratio^|I|, with one row of coefficients for each weighting."""

    ratios: Floats
    coefficients: Floats

    @classmethod
    def of(cls, options: Options, nodes: int) -> "_Weights":
        """The weighting that was asked for, and the realistic one."""
        chances = np.array([options.failure_probability, options.realistic_probability])
        asked, realistic = chances / (1 - chances)
        if options.weights == "power":
            return cls(np.array([asked, realistic]), np.eye(2))
        # 1/|I| is the integral of r^(|I| − 1) over [0, 1], which this quadrature gets exactly.
        from scipy.special import roots_legendre

        points, factors = roots_legendre(nodes // 2 + 1)
        ratios = np.append((points + 1) / 2, realistic)
        return cls(ratios, np.array([[*(factors / (points + 1)), 0], [0] * len(points) + [1]]))

    def scaled(self, nodes: int, most: int) -> Floats:
        """The coefficients times (1 + r)^nodes. Each row is divided by its top term at `most`."""
        growth = np.log1p(self.ratios) * (self.coefficients > 0)
        scaled: Floats = self.coefficients * np.exp(
            nodes * growth - most * growth.max(axis=1, keepdims=True)
        )
        return scaled


def measures(
    fbas: Fbas, befouled: Befouled, options: Options
) -> Iterator[tuple[str, Scores | None]]:
    """Yield `il`, `hl` and `ie`, and the first two again at the realistic failure probability."""
    keys = befouled.space.order
    everyone, hierarchical = _matrices(fbas, befouled, options)
    # Any node can join a set that befouls j, and only a quorum of one can never be befouled.
    immune = [fbas[key].satisfied_by({key}) for key in keys]
    if not all(immune) and everyone.max(axis=(1, 2)).min() < _SMALLEST:
        raise FbasmonError("the failure probability is too extreme for floating point")
    base = np.array([options.base_centrality.get(key, 1.0) for key in keys])
    for name, matrices in (("il", everyone), ("hl", hierarchical)):
        for suffix, matrix in zip(("", "_realistic"), matrices, strict=True):
            yield name + suffix, scores(keys, linear_system(matrix, base)) if base.any() else None
    yield "ie", None if any(immune) else scores(keys, perron(everyone[0]))


def linear_system(matrix: Floats, base: Floats) -> Floats:
    """Solve (1 − μA)c = base, with μ = 0.5/‖A‖₂."""
    if not matrix.any():
        return base
    matrix = matrix / matrix.max()
    norm = np.sqrt(np.linalg.eigvalsh(matrix.T @ matrix)[-1])
    return np.linalg.solve(np.eye(len(base)) - 0.5 / norm * matrix, base).astype(float)


def _matrices(fbas: Fbas, befouled: Befouled, options: Options) -> tuple[Floats, Floats]:
    """Return A and B for each weighting, each up to a factor."""
    keys = befouled.space.order
    position = {key: at for at, key in enumerate(keys)}
    home, members, reach = hierarchy(fbas, position)
    credited = members if options.hierarchy == "printed" else reach
    sizes = reach.sum(axis=1)
    weights = _Weights.of(options, len(keys))
    chances = weights.ratios / (1 + weights.ratios)
    everyone = np.zeros((2, len(keys), len(keys)))
    hierarchical = np.zeros_like(everyone)

    def add_columns(arrays: Arrays, nodes: list[int]) -> None:
        # A case lets only the nodes fail that one component reaches. Many look alike to a diagram.
        tested = np.isin(np.arange(len(keys)), arrays.level)
        cases: dict[bytes, int] = {}
        terms = []
        for node in nodes:
            for component in np.unique(home[reach[home[node]]]).tolist():
                failing = reach[component] & tested
                failing[node] = False
                terms.append((node, component, cases.setdefault(failing.tobytes(), len(cases))))
        masks = np.frombuffer(b"".join(cases), dtype=bool).reshape(len(cases), len(keys))
        probability, slope = arrays.slopes(np.kron(masks.T, chances))
        # The chance of failing and befouling, by node that fails, case and ratio.
        joint = chances * (
            probability.reshape(-1, len(chances))
            + (1 - chances) * slope.reshape(len(keys), -1, len(chances))
        )
        for node, component, case in terms:
            own = component == home[node]
            if own:
                everyone[:, :, node] = weights.scaled(len(keys) - 1, len(keys)) @ joint[:, case].T
            scaled = weights.scaled(sizes[component] - own, sizes.max())
            hierarchical[:, :, node] += scaled @ joint[:, case].T * credited[component]

    classes = twins(fbas)
    for arrays, sharers in befouled.diagrams(first for first, *_ in classes):
        add_columns(arrays, [position[key] for key in sharers])
    for matrix in (*everyone, *hierarchical):
        np.fill_diagonal(matrix, 0)
        for first, *others in ([position[key] for key in alike] for alike in classes):
            for twin in others:
                matrix[:, twin] = matrix[:, first]
                matrix[[first, twin], twin] = matrix[twin, first], 0
    return everyone, hierarchical


def hierarchy(fbas: Fbas, position: dict[str, int]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each node's component, and each component's members and the nodes that it reaches."""
    graph = trust_graph(fbas)
    parts = components(fbas)
    home = np.zeros(len(position), dtype=int)
    members = np.zeros((len(parts), len(position)), dtype=bool)
    reach = np.zeros_like(members)
    for number, part in enumerate(parts):
        inside = [position[key] for key in part]
        home[inside] = number
        members[number, inside] = reach[number, inside] = True
        trusted = np.unique(home[[position[other] for key in part for other in graph[key]]])
        reach[number] |= reach[trusted].any(axis=0)
    return home, members, reach
