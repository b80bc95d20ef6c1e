"""Variable orders. A diagram's size depends on little else."""

from collections import Counter
from collections.abc import Container

from fbasmon.analysis.centrality.graph import pagerank
from fbasmon.model.fbas import Fbas, Graph, components, greatest_quorum, trust_graph

_LARGE = 24  # nodes of a component; any order will do for a smaller core
_LARGEST_SHARE = 2 / 3


def clustered(fbas: Fbas, keys: tuple[str, ...]) -> list[str]:
    """Order one component so that the members of an inner set stand side by side."""
    among = frozenset(keys)
    listings = Counter(part.listed & among for key in keys for part in fbas[key].walk())
    cluster = {key: [key] for key in keys}
    ranked = sorted(keys, key=lambda key: (fbas[key], key))
    if len(keys) >= _LARGE and all(2 * len(fbas[key].listed & among) > len(keys) for key in keys):
        # In a tier nearly all list nearly all. The exceptions are best settled first.
        trusted_by = Counter(other for key in keys for other in fbas[key].listed)
        edges = {key: trusted_by[key] + len(fbas[key].listed) for key in keys}
        ranked = sorted(ranked, key=edges.__getitem__)
        listings = Counter({s: uses for s, uses in listings.items() if 2 * len(s) <= len(keys)})
    rank = {key: at for at, key in enumerate(ranked)}
    for listed in [*sorted(listings, key=lambda s: (len(s), -listings[s], sorted(s))), among]:
        parts = {id(cluster[key]): cluster[key] for key in sorted(listed, key=rank.__getitem__)}
        if len(parts) > 1:
            merged = [key for part in parts.values() for key in part]
            cluster.update(dict.fromkeys(merged, merged))
    return cluster[keys[0]]


def components_outside(fbas: Fbas, inner: Container[str]) -> list[tuple[str, ...]]:
    """Return the components that are left without `inner`, each after all that it trusts."""
    return components({key: fbas[key] for key in fbas if key not in inner})


def by_trust(fbas: Fbas) -> list[str]:
    """Return the keys, the most trusted first."""
    rank = pagerank(fbas)
    return sorted(fbas, key=lambda key: (-rank[key], key))


def center(fbas: Fbas) -> frozenset[str]:
    """Return a quorum of the most trusted nodes that lists few others, or none if there is none."""
    if len(fbas) < _LARGE:
        return frozenset()
    best: tuple[int, frozenset[str]] = (len(fbas), frozenset())
    inner: frozenset[str] = frozenset()
    near = inner
    for key in by_trust(fbas):
        inner |= {key}
        near |= fbas[key].listed | {key}
        if len(near) > _LARGEST_SHARE * len(fbas):
            break
        if len(near - inner) < best[0] and greatest_quorum(fbas, inner) == inner:
            best = len(near - inner), inner
    return best[1]


def outwards(fbas: Fbas, first: frozenset[str] = frozenset()) -> list[str]:
    """Order the components from the core outwards, each untrusted one as early as it can be."""
    graph = trust_graph(fbas)
    parts = components_outside(fbas, first)
    blocks = [clustered(fbas, part) for part in (tuple(sorted(first)), *parts) if part]
    trusted = {other for block in blocks for other in _trusted_by(graph, block)}
    trusted |= first
    return interleave(
        graph,
        [block for block in blocks if not trusted.isdisjoint(block)],
        [block for block in blocks if trusted.isdisjoint(block)],
    )


def interleave(graph: Graph, trusted: list[list[str]], untrusted: list[list[str]]) -> list[str]:
    """Put each untrusted block of keys right after the last block that it trusts."""
    position = {key: at for at, block in enumerate(trusted, 1) for key in block}
    slots = [[], *(list(block) for block in trusted)]
    for block in untrusted:
        slots[max((position[key] for key in _trusted_by(graph, block)), default=0)] += block
    return [key for slot in slots for key in slot]


def _trusted_by(graph: Graph, block: list[str]) -> set[str]:
    return {other for key in block for other in graph[key]}.difference(block)
