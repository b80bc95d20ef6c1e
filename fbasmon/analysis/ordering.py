"""Variable orders. A diagram's size depends on little else."""

from collections import Counter

from fbasmon.analysis.fbas import Fbas, components, trust_graph


def clustered(fbas: Fbas, keys: tuple[str, ...]) -> list[str]:
    """Order one component so that the members of an inner set stand side by side."""
    among = frozenset(keys)
    listings = Counter(each.listed & among for key in keys for each in fbas[key].walk())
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
    trusted, leaves = [], []
    found = components(fbas)
    home = {key: component for component in found for key in component}
    listed = {other for key in fbas for other in graph[key] if home[other] is not home[key]}
    for component in found:
        if listed.isdisjoint(component):
            leaves.append(component)
        else:
            trusted += clustered(fbas, component)
    position = {key: at for at, key in enumerate(trusted)}
    for component in found:
        for key in component:
            if key in position:
                position[key] = max(position[k] for k in component)
    after: dict[int, list[str]] = {}
    for component in leaves:
        last = max((position.get(o, -1) for key in component for o in graph[key]), default=-1)
        after.setdefault(last, []).extend(clustered(fbas, component))
    return after.get(-1, []) + [
        k for at, key in enumerate(trusted) for k in (key, *after.get(at, ()))
    ]
