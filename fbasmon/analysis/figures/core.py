"""The figures that only the core has: its top tier, and its sets by size with examples."""

from typing import Literal

from fbasmon.analysis.figures.task import Figures, Task
from fbasmon.model.result import BySize

SetKind = Literal["quorum", "blocking_set", "splitting_set"]

ESTIMATES = "estimates"
SAMPLED = "sampled"
"""Not a part of the result: it says that no better estimates will follow."""

_EXAMPLES = 3  # of each of this many sizes


def top_tier(task: Task) -> Figures:
    """Yield the union of the minimal quorums."""
    diagrams = task.diagrams
    yield "top_tier", diagrams.members(diagrams.minimal(diagrams.holds_quorum))


def minimal_sets(task: Task, kind: SetKind) -> Figures:
    """Yield how many minimal sets there are of each size, and a few of the smallest."""
    diagrams = task.diagrams
    if kind == "splitting_set":
        function = diagrams.splitting
    else:
        function = diagrams.holds_quorum if kind == "quorum" else diagrams.blocking
    arrays = diagrams.arrays(diagrams.minimal(function))
    counts = arrays.count_by_size()
    yield f"core.minimal_{kind}s", _by_size(counts)
    examples = [
        keys for size in list(counts)[:_EXAMPLES] for keys in arrays.examples(size, _EXAMPLES)
    ]
    yield f"core.minimal_{kind}_examples", examples


def most_central(task: Task) -> Figures:
    """Yield the minimal quorum whose members have the highest sum of `qe`."""
    from fbasmon.analysis.centrality import quorums as quorum_centrality
    from fbasmon.analysis.centrality.linear import rounded

    diagrams = task.diagrams
    order = diagrams.space.order
    qe = quorum_centrality.eigenvector(order, diagrams.arrays(diagrams.closed).cooccurrence())
    minimal = diagrams.arrays(diagrams.minimal(diagrams.holds_quorum))
    quorum = minimal.cheapest([-qe[key] for key in order]) or []
    score = rounded(sum(qe[key] for key in quorum))
    yield "core.most_central_minimal_quorum", {"quorum": quorum, "score": score}


def quorums_by_size(task: Task) -> Figures:
    """Yield how many quorums there are of each size."""
    counts = task.diagrams.arrays(task.diagrams.closed).count_by_size()
    del counts[0]
    yield "core.quorums_by_size", _by_size(counts)


def dsets(task: Task) -> Figures:
    """Yield the DSets by size, a few of the largest short of all nodes, and their diagram."""
    sound, everyone = task.diagrams.arrays(task.diagrams.sound), len(task.core)
    kept = sound.count_by_size()
    counts = {everyone - size: number for size, number in kept.items()} | {everyone: 1}
    yield "core.dsets_by_size", _by_size(counts)
    smallest = sound.examples(min(kept), _EXAMPLES) if kept else []
    yield "core.largest_dsets", [sorted(task.core.keys() - rest) for rest in smallest]
    yield "core.dset_diagram", sound.export()


def estimates(task: Task) -> Figures:
    """Yield ever better estimates of `il` and `hl`."""
    from fbasmon.analysis.estimates import estimate

    for found in estimate(task.core, task.options):
        yield ESTIMATES, {"samples": found.samples, "core": {"centrality": found.centrality}}
    yield SAMPLED, True


def _by_size(counts: dict[int, int]) -> BySize:
    return {str(size): str(counts[size]) for size in sorted(counts)}
