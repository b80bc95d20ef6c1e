"""Every figure by brute force, straight from the definitions. It shares no code with the engine."""

from collections import Counter
from functools import cache, cached_property
from itertools import combinations, product

import numpy as np
from scipy.linalg import expm


def subsets(items):
    return _subsets(tuple(sorted(items)))


@cache
def _subsets(items):
    return [
        frozenset(subset) for size in range(len(items) + 1) for subset in combinations(items, size)
    ]


def satisfies(present, quorum_set):
    votes = [key in present for key in quorum_set.validators]
    votes += [satisfies(present, inner) for inner in quorum_set.inner]
    return sum(votes) >= quorum_set.threshold


def minimal(sets):
    return [subset for subset in sets if not any(other < subset for other in sets)]


def by_size(sets):
    sizes = sorted(len(subset) for subset in sets)
    return {str(size): str(sizes.count(size)) for size in sizes}


def perron(matrix):
    values, vectors = np.linalg.eig(matrix)
    return np.abs(vectors[:, np.argmax(values.real)])


class Reference:
    """The FBAS formed by the nodes that are in some quorum within `among`."""

    def __init__(self, quorum_sets, among=None):
        self.quorum_sets = quorum_sets
        self._satisfied = cache(
            lambda present: {key for key in quorum_sets if satisfies(present, quorum_sets[key])}
        )
        self.quorums = self.quorums_of(quorum_sets if among is None else among)
        self.nodes = frozenset().union(*self.quorums)
        self.keys = sorted(self.nodes)
        self.splits, self.befouled = cache(self._splits), cache(self._befouled)

    def quorums_of(self, nodes, deleted=frozenset()):
        return [s for s in subsets(nodes) if s and s <= self._satisfied(s | deleted)]

    def _splits(self, deleted):
        quorums = minimal(self.quorums_of(self.nodes - deleted, deleted))
        return any(not first & second for first, second in combinations(quorums, 2))

    @cached_property
    def dsets(self):
        complements = [self.nodes - quorum for quorum in self.quorums]
        return [subset for subset in complements if not self.splits(subset)] + [self.nodes]

    def _befouled(self, ill):
        return self.nodes.intersection(*(dset for dset in self.dsets if ill <= dset)) - ill

    def halted(self, stopped):
        return (self.nodes - stopped).difference(*(q for q in self.quorums if not q & stopped))

    @cached_property
    def blocking_sets(self):
        return minimal([s for s in subsets(self.nodes) if all(s & q for q in self.quorums)])

    @cached_property
    def splitting_sets(self):
        return minimal([subset for subset in subsets(self.nodes) if self.splits(subset)])

    def fewest_groups(self, sets, group_of, down=frozenset()):
        return min(
            (len({group_of.get(k, k) for k in subset - down}) for subset in sets), default=None
        )

    def chance(self, sets, group_of, probability):
        groups = {group_of.get(key, key) for key in self.nodes}
        needed = {frozenset(group_of.get(key, key) for key in subset) for subset in sets}
        return sum(
            probability ** len(failed) * (1 - probability) ** len(groups - failed)
            for failed in subsets(groups)
            if any(subset <= failed for subset in needed)
        )

    def _trusted(self, quorum_set):
        usable = [inner for inner in quorum_set.inner if satisfies(self.nodes, inner)]
        return (set(quorum_set.validators) & self.nodes).union(*map(self._trusted, usable))

    @cached_property
    def adjacency(self):
        trusted = {key: self._trusted(self.quorum_sets[key]) - {key} for key in self.keys}
        return np.array([[v in trusted[u] for v in self.keys] for u in self.keys], dtype=float)

    @cached_property
    def reach(self):
        walks = np.linalg.matrix_power(self.adjacency + np.eye(len(self.keys)), len(self.keys))
        rows = (frozenset(np.array(self.keys)[row > 0].tolist()) for row in walks)
        return dict(zip(self.keys, rows, strict=True))

    @cached_property
    def components(self):
        return {frozenset(v for v in self.reach[u] if u in self.reach[v]) for u in self.keys}

    def scores(self, vector, keys=None):
        return dict(zip(keys or self.keys, vector / vector.max(), strict=True))

    def te(self):
        found = {}
        for component in self.components:
            if self.reach[min(component)] == component:
                at = [self.keys.index(key) for key in sorted(component)]
                found |= self.scores(perron(self.adjacency[np.ix_(at, at)].T), sorted(component))
        return found

    def pagerank(self):
        size = len(self.keys)
        links = np.array([row if row.any() else np.ones(size) for row in self.adjacency])
        links /= links.sum(axis=1, keepdims=True)
        return self.scores(np.linalg.matrix_power(0.15 / size + 0.85 * links, 256)[0])

    def _intactness_matrix(self, weight, terms):
        """Each term: the nodes that may fail, those that get credit, and those that give it."""
        entries = Counter()
        for failing, credited, giving in terms:
            for ill in subsets(failing):
                for pair in product(ill & credited, self.befouled(ill) & giving):
                    entries[pair] += weight(len(ill))
        return np.array([[entries[i, j] for j in self.keys] for i in self.keys], dtype=float)

    def centrality(self, options):
        incidence = np.array([[key in q for q in self.quorums] for key in self.keys], dtype=float)
        together = incidence @ incidence.T
        hypergraph = together - np.diag(together.diagonal())
        shift = np.linalg.norm(hypergraph, 2) * np.eye(len(self.keys))
        base = np.array([options.base_centrality.get(key, 1.0) for key in self.keys])

        def power(probability):
            return lambda size: (probability / (1 - probability)) ** size

        def linear(weight, terms):
            matrix = self._intactness_matrix(weight, terms)
            mu = 0.5 / np.linalg.norm(matrix, 2) if matrix.any() else 1
            return self.scores(np.linalg.solve(np.eye(len(base)) - mu * matrix, base))

        asked = power(options.failure_probability)
        if options.weights == "inverse":
            asked = lambda size: 1 / size  # noqa: E731
        everyone = [(self.nodes, self.nodes, self.nodes)]
        hierarchy = [
            (
                self.reach[min(component)],
                component if options.hierarchy == "printed" else self.nodes,
                frozenset(key for key in self.keys if min(component) in self.reach[key]),
            )
            for component in self.components
        ]
        matrix = self._intactness_matrix(asked, everyone)
        walks = np.linalg.matrix_power((matrix > 0) + np.eye(len(base)), len(base))
        return {
            "te": self.te(),
            "ts": self.scores(expm(self.adjacency).diagonal()),
            "qe": self.scores(perron(together)),
            "qs": self.scores(expm(hypergraph - shift).diagonal()),
            "il": linear(asked, everyone),
            "hl": linear(asked, hierarchy),
            "ie": self.scores(perron(matrix)) if matrix.any() and walks.all() else None,
            "pagerank": self.pagerank(),
            "il_realistic": linear(power(options.realistic_probability), everyone),
            "hl_realistic": linear(power(options.realistic_probability), hierarchy),
        }
