"""What an earlier analysis of the same core saves the next one.

Followers change every few hours, and the core seldom. Without this, each such change would spend
the whole budget again on a figure that is known not to fit.
"""

from collections.abc import Iterable, Sequence
from copy import deepcopy

from fbasmon.analysis.figures.core import ESTIMATES, SAMPLED
from fbasmon.analysis.figures.intersection import DISJOINT_QUORUMS
from fbasmon.analysis.figures.task import Task
from fbasmon.engine.job import Job, JobResults, UnfinishedError
from fbasmon.model.figures import reader
from fbasmon.model.live import is_live
from fbasmon.model.result import LASTING, Result

_SECOND_TRY = 0.1  # of the budget


def carry_over(earlier: Result, before: Task, task: Task, jobs: Sequence[Job[Task]]) -> JobResults:
    """Return what the earlier result settles, and shorten the jobs that it makes doubtful."""
    known = JobResults()
    if task.core != before.core:
        return known
    limits = known_limits(earlier)
    if "verdict" in limits:
        limits[DISJOINT_QUORUMS] = limits["verdict"]
    elif reader.comparable(earlier):
        known.values[DISJOINT_QUORUMS] = None
    for job in jobs:
        settled = [path for path in job.yields if _depends_on_the_core(path, before, task)]
        for path in settled:
            if (value := reader.read(earlier, path).value) is not None:
                known.values[path] = deepcopy(value)
            elif path in limits and not reader.is_essential(path):
                known.unfinished[path] = limits[path]
        if limits.keys() & {*job.yields, *(job.after.yields if job.after else ())}:
            shorten([job], task)
    if estimates := earlier.get("estimates"):
        known.values |= {ESTIMATES: deepcopy(estimates), SAMPLED: True}
    elif ESTIMATES in limits:
        known.unfinished[SAMPLED] = limits[ESTIMATES]
    return known


def known_limits(result: Result) -> dict[str, UnfinishedError]:
    """Return the figures that would be missing again from the same network."""
    return {
        gap["what"]: UnfinishedError(gap["reason"], gap["why"])
        for gap in result["missing"]
        if gap.get("reason") in LASTING
    }


def shorten(jobs: Iterable[Job[Task]], task: Task) -> None:
    """Leave these jobs only a part of the budget, since others much like them did not fit it."""
    for job in jobs:
        job.seconds = _SECOND_TRY * task.options.budget


def _depends_on_the_core(path: str, before: Task, task: Task) -> bool:
    """Whether the figure depends on nothing that has changed, given that the core has not."""
    section, _, rest = path.partition(".")
    if section in ("margins", "risk"):
        unit = rest.partition(".")[0]
        return not is_live(path) and task.groups[unit] == before.groups.get(unit)
    return section in ("core", "top_tier") and path != DISJOINT_QUORUMS
