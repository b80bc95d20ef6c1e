"""Variable orders. A diagram's size depends on little else."""

from collections import Counter

from fbasmon.model.fbas import Fbas, Graph, components, trust_graph


def clustered(fbas: Fbas, keys: tuple[str, ...]) -> list[str]:
    """Order one component so that the members of an inner set stand side by side."""
    among = frozenset(keys)
    listings = Counter(part.listed & among for key in keys for part in fbas[key].walk())
    cluster = {key: [key] for key in keys}
    rank = {key: at for at, key in enumerate(sorted(keys, key=lambda key: (fbas[key], key)))}
    for listed in [*sorted(listings, key=lambda s: (len(s), -listings[s], sorted(s))), among]:
        parts = {id(cluster[key]): cluster[key] for key in sorted(listed, key=rank.__getitem__)}
        if len(parts) > 1:
            merged = [key for part in parts.values() for key in part]
            cluster.update(dict.fromkeys(merged, merged))
    return cluster[keys[0]]


def outwards(fbas: Fbas) -> list[str]:
    """Order the components from the core outwards, each untrusted one as early as it can be."""
    graph = trust_graph(fbas)
    blocks = [clustered(fbas, component) for component in components(fbas)]
    trusted = {other for block in blocks for other in _trusted_by(graph, block)}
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
