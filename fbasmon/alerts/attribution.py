"""Who did it: undo each edit in turn, and see which undoing takes the regression away."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from fbasmon.alerts.context import Context
from fbasmon.alerts.findings import Regression
from fbasmon.diff.edits import Edit, edits
from fbasmon.engine.trials import Trials
from fbasmon.model.history import Observation
from fbasmon.model.snapshot import Snapshot
from fbasmon.util.text import plain, plural

MOST_SECONDS = 10.0
"""For all the alerts of a run together."""

_SHOWN = 3
_LONGEST = 200
_TRUST_EDITS = ("quorum-set", "joined", "left")


class Attribution:
    """Explains the regressions of one run, within `seconds` from now."""

    def __init__(self, context: Context, seconds: float) -> None:
        self._context = context
        self._trials = Trials(context.options, min(seconds, MOST_SECONDS))

    def explain(self, regression: Regression) -> str | None:
        """Return the cause as a sentence, or `None` if no edit is known to be one."""
        before = regression.since
        if before is None or regression.shows_in(before) is not False:
            return None
        suspects, sequels = self._suspects(regression, before)
        if len(suspects) <= 1:
            return f"Cause: {suspects[0].sentence}" if suspects else None

        def shows_without(undone: Iterable[Sequence[Edit]]) -> dict[Edit, bool | None]:
            """Whether the regression shows in each suspect's trial, which undoes these edits."""
            networks = [self._without([*group, *sequels], before.snapshot) for group in undone]
            results = self._trials.results(networks, regression.depth)
            return {
                edit: regression.shows_in(Observation(network, result)) if result else None
                for edit, network, result in zip(suspects, networks, results, strict=True)
            }

        persists = shows_without([edit] for edit in suspects)
        if needed := [edit for edit in suspects if persists[edit] is False]:
            return _blame(needed, f"It took {len(needed)} edits together")
        if None in persists.values():
            return None
        alone = shows_without([other for other in suspects if other != edit] for edit in suspects)
        if enough := [edit for edit in suspects if alone[edit]]:
            return _blame(enough, f"Each of {len(enough)} edits was enough")
        if None in alone.values():
            return None
        return _blame(suspects, f"It took several of these {len(suspects)} edits together")

    def _suspects(
        self, regression: Regression, before: Observation
    ) -> tuple[list[Edit], list[Edit]]:
        """Return the edits within reach of the core, and apart from them their mere sequels.

        What a follower does cannot affect the core. Nor can a node by leaving once the others have
        dropped it, though it must be back for that dropping to be undone.
        """
        near = regression.suspects.union(before.result["core"]["nodes"], self._context.core)
        kinds = (*_TRUST_EDITS, *regression.labels)
        found = [
            e for e in edits(replace(self._context.pair(before), among=near)) if e.kind in kinds
        ]
        quorum_sets = self._context.snapshot.quorum_sets
        listed = {
            key for node in near.intersection(quorum_sets) for key in quorum_sets[node].listed
        }
        sequels = [edit for edit in found if edit.kind == "left" and listed.isdisjoint(edit.keys)]
        if not any(edit.kind == "quorum-set" for edit in found):
            sequels = []
        suspects = (edit for edit in found if edit not in sequels)
        return sorted(suspects, key=lambda edit: -len(edit.keys)), sequels

    def _without(self, undone: Iterable[Edit], before: Snapshot) -> Snapshot:
        snapshot = self._context.snapshot
        for edit in undone:
            snapshot = edit.undone(snapshot, before)
        return snapshot


def _blame(found: Sequence[Edit], lead_for_several: str) -> str:
    if len(found) == 1:
        return f"Cause: {found[0].sentence}"
    shown = [plain(edit.sentence, _LONGEST) for edit in found[:_SHOWN]]
    if len(found) > _SHOWN:
        shown[-1] = f"And {plural(len(found) - _SHOWN + 1, 'more edit')}."
    return f"{lead_for_several}: {' '.join(shown)}"
