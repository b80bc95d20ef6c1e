"""The figures that both the core and the network have: counts and centralities."""

from fbasmon.analysis import graph_centrality, intactness_centrality, network, quorum_centrality
from fbasmon.analysis.task import Figures, ScopeName, Task

_LARGEST_DSETS = 3


def trust_graph(task: Task, scope: ScopeName) -> Figures:
    """Yield `te`, `ts` and PageRank."""
    fbas = task.scope(scope)
    yield f"{scope}.centrality.te", graph_centrality.eigenvector(fbas)
    yield f"{scope}.centrality.ts", graph_centrality.subgraph(fbas)
    yield f"{scope}.centrality.pagerank", graph_centrality.pagerank(fbas)


def quorums(task: Task, scope: ScopeName) -> Figures:
    """Yield the number of quorums, `qe` and `qs`."""
    flat = network.quorums(task.scope(scope))
    counts = flat.count_by_size()
    total = sum(counts.values())
    yield f"{scope}.quorums", str(total)
    yield f"{scope}.quorums_by_size", {str(size): str(number) for size, number in counts.items()}
    shares = flat.cooccurrence()
    yield f"{scope}.centrality.qe", quorum_centrality.eigenvector(flat.keys, shares)
    yield f"{scope}.centrality.qs", quorum_centrality.subhypergraph(flat.keys, shares, total)


def dsets(task: Task, scope: ScopeName) -> Figures:
    """Yield the number of DSets, and a few of the largest short of all nodes."""
    fbas = task.scope(scope)
    flat = task.diagrams.flat(task.diagrams.sound)
    if scope == "network":
        flat = network.sound_sets(fbas, flat)
    kept = flat.count_by_size()
    counts = {len(fbas) - size: number for size, number in kept.items()} | {len(fbas): 1}
    yield f"{scope}.dsets", str(sum(counts.values()))
    yield f"{scope}.dsets_by_size", {str(size): str(counts[size]) for size in sorted(counts)}
    smallest = flat.examples(min(kept), _LARGEST_DSETS) if kept else []
    yield f"{scope}.largest_dsets", [sorted(fbas.keys() - each) for each in smallest]


def intactness(task: Task, scope: ScopeName) -> Figures:
    """Yield `il`, `hl` and `ie`."""
    fbas = task.scope(scope)
    keys, befouled = network.befouled(fbas, task.diagrams)
    for name, scores in intactness_centrality.measures(fbas, keys, befouled, task.options).items():
        yield f"{scope}.centrality.{name}", scores
