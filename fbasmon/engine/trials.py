"""Analysing networks that never existed, within one deadline.

Starting a worker costs more than analysing a top tier, so one worker takes them all in turn.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from time import monotonic
from typing import get_args

from fbasmon.engine.analyzer import analyze_with
from fbasmon.engine.job import Job, run_here
from fbasmon.engine.supervisor import Supervisor
from fbasmon.model.options import Depth, Options
from fbasmon.model.result import Result
from fbasmon.model.snapshot import Node, Snapshot

_LEAST_SECONDS = 0.1
_DEPTHS: tuple[Depth, ...] = get_args(Depth)


class Trials:
    """Analyses that must end `seconds` from now. None is done twice, and none is stored."""

    def __init__(self, options: Options, seconds: float) -> None:
        self._options = options
        self._deadline = monotonic() + seconds
        self._results: dict[tuple[tuple[Node, ...], Depth], Result] = {}

    def results(self, snapshots: Sequence[Snapshot], depth: Depth) -> list[Result | None]:
        """Return the result of each snapshot, or `None` where the time ran out."""
        new = {str(n): each for n, each in enumerate(snapshots) if not self._known(each, depth)}
        if new and (seconds := self._deadline - monotonic()) >= _LEAST_SECONDS:
            job = Job("the cause", f"{__name__}:analyze_each", tuple(new))
            task = new, replace(self._options, depth=depth)
            results = Supervisor(seconds, self._options.memory).run(task, [job])
            for name, result in results.values.items():
                self._results[new[name].nodes, depth] = result
        return [self._known(each, depth) for each in snapshots]

    def _known(self, snapshot: Snapshot, depth: Depth) -> Result | None:
        deep_enough = _DEPTHS[_DEPTHS.index(depth) :]
        found = (self._results.get((snapshot.nodes, each)) for each in deep_enough)
        return next(filter(None, found), None)


def analyze_each(task: tuple[dict[str, Snapshot], Options]) -> Iterator[tuple[str, Result]]:
    """Yield each snapshot's result under its name. This runs in the worker."""
    snapshots, options = task
    for name, snapshot in snapshots.items():
        yield name, analyze_with(run_here, snapshot, options)
