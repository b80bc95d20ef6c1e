"""Who did it: undo each edit in turn, and see which undoing takes the regression away."""

from collections.abc import Sequence
from dataclasses import replace
from time import monotonic
from typing import get_args

from fbasmon import analysis
from fbasmon.changes.edits import Edit, edits
from fbasmon.changes.findings import Regression
from fbasmon.changes.scene import Scene
from fbasmon.model.history import Observation
from fbasmon.model.options import Depth
from fbasmon.model.result import Result
from fbasmon.model.snapshot import Node, Snapshot
from fbasmon.text import plain, plural

MOST_SECONDS = 5.0
"""For all the alerts of a run together."""

_LEAST_SECONDS = 0.1
_SHOWN = 3
_LONGEST = 200
_TRUST_EDITS = ("quorum-set", "joined", "left")
_DEPTHS: tuple[Depth, ...] = get_args(Depth)


class Attribution:
    """Explains the regressions of one run, within `seconds` from now."""

    def __init__(self, scene: Scene, seconds: float) -> None:
        self._scene = scene
        self._deadline = monotonic() + min(seconds, MOST_SECONDS)
        self._results: dict[tuple[tuple[Node, ...], Depth], Result] = {}

    def explain(self, regression: Regression) -> str | None:
        """Return the cause as a sentence, or `None` if no edit is known to be one."""
        before = regression.since
        if before is None or regression.shows_in(before.result) is not False:
            return None
        suspects = self._suspects(regression, before)
        if len(suspects) <= 1:
            return f"Cause: {suspects[0].sentence}" if suspects else None

        persists = [self._persists(regression, edit, before.snapshot) for edit in suspects]
        culprits = [edit for edit, still in zip(suspects, persists, strict=True) if still is False]
        if len(culprits) == 1:
            return f"Cause: {culprits[0].sentence}"
        if culprits:
            return f"It took {len(culprits)} edits together: {_sentences(culprits)}"
        if None in persists:
            return None
        return f"No single edit is to blame. It took several of these: {_sentences(suspects)}"

    def _suspects(self, regression: Regression, before: Observation) -> list[Edit]:
        """The edits within reach of the core. What a mere follower does cannot affect it."""
        near = set(regression.suspects)
        for each in (before, self._scene.now):
            near.update(each.result["core"]["nodes"])
        kinds = (*_TRUST_EDITS, *regression.labels)
        found = edits(replace(self._scene.pair(before), among=frozenset(near)))
        return sorted((edit for edit in found if edit.kind in kinds), key=lambda e: -len(e.keys))

    def _persists(self, regression: Regression, edit: Edit, before: Snapshot) -> bool | None:
        result = self._analyze(edit.undone(self._scene.snapshot, before), regression.depth)
        return regression.shows_in(result) if result else None

    def _analyze(self, snapshot: Snapshot, depth: Depth) -> Result | None:
        for deep_enough in _DEPTHS[_DEPTHS.index(depth) :]:
            if result := self._results.get((snapshot.nodes, deep_enough)):
                return result
        if (seconds := self._deadline - monotonic()) < _LEAST_SECONDS:
            return None
        # These networks never existed, so they stay out of the library.
        options = replace(self._scene.options, depth=depth, budget=seconds)
        return self._results.setdefault(
            (snapshot.nodes, depth), analysis.analyze(snapshot, options)
        )


def _sentences(found: Sequence[Edit]) -> str:
    shown = [plain(edit.sentence, _LONGEST) for edit in found[:_SHOWN]]
    if len(found) > _SHOWN:
        shown[-1] = f"And {plural(len(found) - _SHOWN + 1, 'more edit')}."
    return " ".join(shown)
