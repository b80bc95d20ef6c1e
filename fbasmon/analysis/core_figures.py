"""The figures that only the core has: its top tier and its minimal sets."""

from typing import Literal

from fbasmon.analysis import quorum_centrality
from fbasmon.analysis.linear import rounded
from fbasmon.analysis.task import Figures, Task

_EXAMPLES = 3  # of each of this many sizes


def top_tier(task: Task) -> Figures:
    """Yield the union of the minimal quorums."""
    diagrams = task.diagrams
    yield "top_tier", diagrams.members(diagrams.minimal(diagrams.holds_quorum))


def minimal_sets(task: Task, kind: Literal["quorum", "blocking_set", "splitting_set"]) -> Figures:
    """Yield how many minimal sets there are of each size, and a few of the smallest."""
    diagrams = task.diagrams
    if kind == "splitting_set":
        function = diagrams.splitting
    else:
        function = diagrams.holds_quorum if kind == "quorum" else diagrams.blocking
    flat = diagrams.flat(diagrams.minimal(function))
    counts = flat.count_by_size()
    yield f"core.minimal_{kind}s", {str(size): str(number) for size, number in counts.items()}
    examples = [
        each for size in list(counts)[:_EXAMPLES] for each in flat.examples(size, _EXAMPLES)
    ]
    yield f"core.minimal_{kind}_examples", examples


def most_central_minimal_quorum(task: Task) -> Figures:
    """Yield the minimal quorum whose members have the highest sum of `qe`."""
    diagrams = task.diagrams
    order = diagrams.space.order
    qe = quorum_centrality.eigenvector(order, diagrams.flat(diagrams.quorum).cooccurrence())
    minimal = diagrams.flat(diagrams.minimal(diagrams.holds_quorum))
    quorum = minimal.cheapest([-qe[key] for key in order]) or []
    score = rounded(sum(qe[key] for key in quorum))
    yield "core.most_central_minimal_quorum", {"quorum": quorum, "score": score}


def dset_diagram(task: Task) -> Figures:
    """Yield the diagram from which a browser can tell who is intact."""
    yield "core.dset_diagram", task.diagrams.flat(task.diagrams.sound).export()
