"""An FBAS as a mapping from keys to quorum sets, and what can be said of it in polynomial time."""

from collections.abc import Iterable, Iterator, Mapping, Set
from functools import cache

from fbasmon.model.snapshot import QuorumSet

Fbas = Mapping[str, QuorumSet]
Graph = Mapping[str, list[str]]
QuorumPair = tuple[frozenset[str], frozenset[str]]


def greatest_quorum(fbas: Fbas, among: Iterable[str] | None = None) -> frozenset[str]:
    """Return the union of all quorums within `among`, by default within all nodes."""
    nodes = frozenset(fbas if among is None else (key for key in among if key in fbas))
    return nodes.difference(*waves(fbas, nodes))


def waves(fbas: Fbas, among: Iterable[str]) -> Iterator[set[str]]:
    """Yield the nodes that `among` leaves unsatisfied, then those that their loss does, and on."""
    remaining = set(among)
    users: dict[QuorumSet, list[str]] = {}
    for key in remaining:
        users.setdefault(fbas[key], []).append(key)
    listing: dict[str, list[QuorumSet]] = {}
    suspects = set(users)
    while failing := [
        quorum_set for quorum_set in suspects if not quorum_set.satisfied_by(remaining)
    ]:
        wave = {key for quorum_set in failing for key in users.pop(quorum_set)}
        yield wave
        if not listing:
            for quorum_set in users:
                for key in quorum_set.listed & remaining:
                    listing.setdefault(key, []).append(quorum_set)
        remaining -= wave
        suspects = {
            quorum_set for key in wave for quorum_set in listing.get(key, ()) if quorum_set in users
        }


def minimal_quorum(fbas: Fbas, among: Iterable[str]) -> frozenset[str]:
    """Return a quorum within `among` from which no node can be spared."""
    quorum = greatest_quorum(fbas, among)
    for key in sorted(quorum, reverse=True):
        if key in quorum:
            quorum = greatest_quorum(fbas, quorum - {key}) or quorum
    return quorum


def delete(fbas: Fbas, deleted: Set[str]) -> dict[str, QuorumSet]:
    """Remove nodes and count them as present in every quorum set. Thresholds can reach 0."""

    @cache
    def without(quorum_set: QuorumSet) -> QuorumSet:
        if quorum_set.satisfied_by(deleted):
            return QuorumSet(0)
        validators = tuple(key for key in quorum_set.validators if key not in deleted)
        inner = tuple(part for part in map(without, quorum_set.inner) if part.threshold > 0)
        granted = quorum_set.size - len(validators) - len(inner)
        return QuorumSet(quorum_set.threshold - granted, validators, inner)

    return {key: without(quorum_set) for key, quorum_set in fbas.items() if key not in deleted}


def restrict(fbas: Fbas, keys: Iterable[str] | None = None) -> dict[str, QuorumSet]:
    """Keep the greatest quorum within `keys`, and drop the members that it cannot satisfy."""
    kept = greatest_quorum(fbas, keys)

    @cache
    def pruned(quorum_set: QuorumSet) -> QuorumSet:
        return QuorumSet(
            quorum_set.threshold,
            tuple(key for key in quorum_set.validators if key in kept),
            tuple(pruned(inner) for inner in quorum_set.inner if inner.satisfied_by(kept)),
        )

    return {key: pruned(fbas[key]) for key in sorted(kept)}


def simplified(quorum_set: QuorumSet) -> QuorumSet:
    """Unwrap every "1 of one", as stellar-core does before it announces a set."""
    keys, inner = list(quorum_set.validators), []
    for part in map(simplified, quorum_set.inner):
        if part.threshold == part.size == 1 and part.validators:
            keys += part.validators
        else:
            inner.append(part)
    if not keys and quorum_set.threshold == len(inner) == 1:
        return inner[0]
    return QuorumSet(quorum_set.threshold, tuple(keys), tuple(inner))


def trust_graph(fbas: Fbas) -> dict[str, list[str]]:
    """Return the other nodes that each node lists."""
    known = frozenset(fbas)
    return {key: sorted((fbas[key].listed & known) - {key}) for key in fbas}


def reverse(graph: Graph) -> dict[str, list[str]]:
    """Return the nodes that list each node."""
    trusted_by: dict[str, list[str]] = {key: [] for key in graph}
    for key in sorted(graph):
        for other in graph[key]:
            trusted_by[other].append(key)
    return trusted_by


def components(fbas: Fbas) -> list[tuple[str, ...]]:
    """Return the trust graph's strongly connected components, each after all that it trusts."""
    # Kosaraju's algorithm. SciPy has one too, but importing it would take longer than a verdict.
    graph = trust_graph(fbas)
    trusted_by = reverse(graph)
    seen: set[str] = set()
    finished = [key for start in sorted(graph) for key in _depth_first(trusted_by, start, seen)]
    seen.clear()
    found = (tuple(sorted(_depth_first(graph, key, seen))) for key in reversed(finished))
    return [component for component in found if component]


def twins(fbas: Fbas) -> list[list[str]]:
    """Group the nodes that have the same quorum set and are listed in the same places.

    Swapping two of them changes nothing, so a figure computed for one holds for all.
    """
    places: dict[str, list[int]] = {key: [] for key in fbas}
    lists = {part.validators for quorum_set in set(fbas.values()) for part in quorum_set.walk()}
    for place, validators in enumerate(lists):
        for key in validators:
            places[key].append(place)
    classes: dict[tuple[QuorumSet, tuple[int, ...]], list[str]] = {}
    for key in sorted(fbas):
        classes.setdefault((fbas[key], tuple(places[key])), []).append(key)
    return list(classes.values())


def quorum_components(fbas: Fbas) -> list[tuple[str, ...]]:
    """Return the components that hold a quorum. Every minimal quorum lies within one of them."""
    return [component for component in components(fbas) if greatest_quorum(fbas, component)]


def reachable(graph: Graph, starts: Iterable[str]) -> set[str]:
    """Return `starts` and every node that their edges lead to, directly or not."""
    seen: set[str] = set()
    for start in starts:
        _depth_first(graph, start, seen)
    return seen


def _depth_first(graph: Graph, start: str, seen: set[str]) -> list[str]:
    """Return the unseen nodes below `start`, each after its descendants, and mark them seen."""
    if start in seen:
        return []
    seen.add(start)
    finished = []
    path = [(start, iter(graph[start]))]
    while path:
        following = next((key for key in path[-1][1] if key not in seen), None)
        if following is None:
            finished.append(path.pop()[0])
        else:
            seen.add(following)
            path.append((following, iter(graph[following])))
    return finished
