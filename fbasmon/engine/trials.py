"""Analysing networks that never existed, within one deadline.

Starting a worker costs more than analysing a top tier, so one worker takes them all in turn.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import get_args

from fbasmon.engine.analyzer import analyze_with
from fbasmon.engine.job import UnfinishedError, run_here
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
        new = [snapshot for snapshot in snapshots if not self._known(snapshot, depth)]
        if new and (seconds := self._deadline - monotonic()) >= _LEAST_SECONDS:
            work = partial(_analyze_all, new, replace(self._options, depth=depth))
            results = Supervisor(seconds, self._options.memory).stream("the cause", work)
            with suppress(UnfinishedError):
                for result, snapshot in zip(results, new, strict=True):
                    self._results[snapshot.nodes, depth] = result
        return [self._known(snapshot, depth) for snapshot in snapshots]

    def _known(self, snapshot: Snapshot, depth: Depth) -> Result | None:
        deep_enough = _DEPTHS[_DEPTHS.index(depth) :]
        found = (self._results.get((snapshot.nodes, deeper)) for deeper in deep_enough)
        return next(filter(None, found), None)


def _analyze_all(snapshots: Sequence[Snapshot], options: Options) -> Iterator[Result]:
    return (analyze_with(run_here, snapshot, options) for snapshot in snapshots)
