"""The figures that both the core and the network have: counts and centralities."""

from fbasmon.analysis.figures.task import Figures, ScopeName, Task
from fbasmon.model.fbas import quorum_components


def trust_graph(task: Task, scope: ScopeName) -> Figures:
    """Yield `te`, `ts` and PageRank."""
    from fbasmon.analysis.centrality import graph as graph_centrality

    fbas = task.scope(scope)
    yield f"{scope}.centrality.ts", graph_centrality.subgraph(fbas)
    yield f"{scope}.centrality.pagerank", graph_centrality.pagerank(fbas)
    yield f"{scope}.centrality.te", graph_centrality.eigenvector(fbas)  # last, as it can give up


def quorums(task: Task, scope: ScopeName) -> Figures:
    """Yield the number of quorums, `qe` and `qs`."""
    from fbasmon.analysis.centrality import quorums as quorum_centrality

    if scope == "core":
        arrays = task.diagrams.arrays(task.diagrams.closed)
    else:
        arrays = task.network_diagrams.closed_sets()
    # The empty set is among them. It is no quorum, and adds nothing to MMᵀ.
    sets = arrays.count()
    yield f"{scope}.quorums", str(sets - 1)
    shares = arrays.cooccurrence()
    yield f"{scope}.centrality.qe", quorum_centrality.eigenvector(arrays.keys, shares)
    yield f"{scope}.centrality.qs", quorum_centrality.subhypergraph(arrays.keys, shares, sets)


def dsets(task: Task, scope: ScopeName) -> Figures:
    """Yield the number of DSets: one for each sound set, and the set of all nodes."""
    if scope == "core":
        arrays = task.diagrams.arrays(task.diagrams.sound)
    else:
        arrays = task.network_diagrams.sound_sets()
    yield f"{scope}.dsets", str(arrays.count() + 1)


def intactness(task: Task, scope: ScopeName) -> Figures:
    """Yield `il`, `hl` and `ie`."""
    from fbasmon.analysis.centrality import intactness as intactness_centrality

    real, *rivals = quorum_components(task.core)
    if scope == "network":
        befouled = task.network_diagrams.befouled()
    elif rivals or len(real) == len(task.core):
        befouled = task.diagrams.befouled()
    else:
        # Taken whole, a network with one real core has the same intact nodes by a cheaper route.
        real_core = {key: task.core[key] for key in real}
        befouled = Task(real_core, task.core, room=task.room).network_diagrams.befouled()
    for name, scores in intactness_centrality.measures(task.scope(scope), befouled, task.options):
        yield f"{scope}.centrality.{name}", scores
