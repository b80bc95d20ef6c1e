"""An FBAS as a mapping from keys to quorum sets, and what can be said of it in polynomial time."""

from collections.abc import Collection, Container, Iterable, Iterator, Mapping

from fbasmon.model.snapshot import QuorumSet

Fbas = Mapping[str, QuorumSet]


def greatest_quorum(
    fbas: Fbas, among: Iterable[str] | None = None, *, deleted: Collection[str] = ()
) -> frozenset[str]:
    """Return the union of all quorums within `among`, counting `deleted` nodes as present."""
    remaining = set(fbas if among is None else (key for key in among if key in fbas))
    remaining.difference_update(deleted)
    for wave in waves(fbas, remaining, deleted=deleted):
        remaining -= wave
    return frozenset(remaining)


def waves(fbas: Fbas, among: Iterable[str], *, deleted: Collection[str] = ()) -> Iterator[set[str]]:
    """Yield the nodes that `among` leaves unsatisfied, then those that their loss does, and on."""
    remaining = set(among)
    present = remaining.union(deleted)
    suspects: Iterable[str] = remaining
    while wave := {key for key in suspects if not fbas[key].satisfied_by(present)}:
        yield wave
        remaining -= wave
        present -= wave
        suspects = [key for key in remaining if not fbas[key].listed.isdisjoint(wave)]


def restrict(fbas: Fbas, keys: Iterable[str] | None = None) -> dict[str, QuorumSet]:
    """Keep the greatest quorum within `keys`, and drop the members that it cannot satisfy."""
    kept = greatest_quorum(fbas, keys)
    pruned: dict[QuorumSet, QuorumSet] = {}
    for key in kept:
        if fbas[key] not in pruned:
            pruned[fbas[key]] = _prune(fbas[key], kept)
    return {key: pruned[fbas[key]] for key in sorted(kept)}


def _prune(quorum_set: QuorumSet, kept: Container[str]) -> QuorumSet:
    return QuorumSet(
        quorum_set.threshold,
        tuple(key for key in quorum_set.validators if key in kept),
        tuple(_prune(inner, kept) for inner in quorum_set.inner if inner.satisfied_by(kept)),
    )


def trust_graph(fbas: Fbas) -> dict[str, list[str]]:
    """Return the other nodes that each node lists."""
    return {key: sorted(fbas[key].listed & fbas.keys() - {key}) for key in fbas}


def components(fbas: Fbas) -> list[tuple[str, ...]]:
    """Return the trust graph's strongly connected components, each after all that it trusts."""
    # Kosaraju's algorithm. SciPy has one too, but importing it would take longer than a verdict.
    graph = trust_graph(fbas)
    trusted_by: dict[str, list[str]] = {key: [] for key in graph}
    for key in sorted(graph):
        for other in graph[key]:
            trusted_by[other].append(key)
    seen: set[str] = set()
    finished = [key for start in sorted(graph) for key in _depth_first(trusted_by, start, seen)]
    seen.clear()
    found = (tuple(sorted(_depth_first(graph, key, seen))) for key in reversed(finished))
    return [component for component in found if component]


def reachable(graph: Mapping[str, list[str]], starts: Iterable[str]) -> set[str]:
    """Return `starts` and every node that they trust, directly or not."""
    seen: set[str] = set()
    for start in starts:
        _depth_first(graph, start, seen)
    return seen


def _depth_first(graph: Mapping[str, list[str]], start: str, seen: set[str]) -> list[str]:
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
