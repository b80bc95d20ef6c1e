"""The exact chance that the core halts, or can be split, under independent failures."""

from typing import Literal

from fbasmon.analysis.figures.task import Figures, Task
from fbasmon.model.options import Options

Outcome = Literal["halt", "split"]

_PROBABILITIES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5)


def failure_probabilities(options: Options) -> list[float]:
    """Return the chances of one node or organization failing at which the risk is computed."""
    return sorted({*_PROBABILITIES, options.realistic_probability})


def curve(task: Task, grouping: str, outcome: Outcome) -> Figures:
    """Yield the chance that the failed nodes hold a blocking set, or a splitting set."""
    import numpy as np

    from fbasmon.analysis.centrality.linear import rounded

    diagrams = task.diagrams
    failed = diagrams.blocking if outcome == "halt" else diagrams.splitting
    working = diagrams.complement(diagrams.by_group(failed, task.group_of(grouping)))
    failing = np.tile(failure_probabilities(task.options), (len(task.core), 1))
    chances = diagrams.arrays(working).probability(failing)
    yield f"risk.{grouping}.{outcome}", [rounded(chance) for chance in chances]
