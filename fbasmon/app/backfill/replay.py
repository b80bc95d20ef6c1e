"""Finding the changes and alerts of backfilled runs, by passing through the history in order.

Runs can arrive in any order, and each changes the story of those after it. The store notes the
earliest time that is affected before any run goes in, so a killed backfill is finished by the next.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial

from msgspec import Struct

from fbasmon.alerts import AlertState, assess
from fbasmon.engine.cache import ResultCache
from fbasmon.model.history import Run, RunDetails
from fbasmon.model.verification import Fetched
from fbasmon.settings import Settings
from fbasmon.store import DamageError, Store
from fbasmon.util.times import whole_second

_STATE = "backfill"


class _Owed(Struct, omit_defaults=True):
    replay_from: datetime | None = None
    edits: int = 0
    """Rises with each change to the past, so that a replay notices one made beside it."""


def owe_replay(store: Store, time: datetime) -> None:
    """Note, in a store that is locked, that the runs from this time on must be compared again."""
    owed = store.state(_STATE, _Owed)
    earliest = min(whole_second(time), owed.replay_from or time)
    store.save_state(_STATE, _Owed(earliest, owed.edits + 1))


def replay(store: Store, settings: Settings, progress: Callable[[int, int], None]) -> None:
    """Do the replay that is owed, if any. A live run keeps the alerts that it really raised.

    The store is locked only to write each run, so no scheduled run waits for long.
    """
    while True:
        with store.locked():
            owed = store.state(_STATE, _Owed)
        if not owed.replay_from:
            return
        for revise in _revisions(store, settings, owed.replay_from, progress):
            with store.locked():
                if store.state(_STATE, _Owed) != owed:
                    break
                revise()


def _revisions(
    store: Store, settings: Settings, start: datetime, progress: Callable[[int, int], None]
) -> Iterator[Callable[[], object]]:
    """Yield each write that the replay takes. The last notes that it is done."""
    story = _story(store)
    state, analyze = AlertState(), ResultCache(store).analyze
    after_backfilled = False
    for done, (run, details) in enumerate(story):
        progress(done, len(story))
        try:
            found = assess(state, Fetched(store.reported(run)), run.time, settings, store, analyze)
        except DamageError:  # the store has named the file
            continue
        state, revised = found.state, replace(details, changes=found.changes)
        if run.time >= start and details.backfilled:
            revised = replace(revised, alerts=found.alerts, carried=found.carried)
            yield partial(store.revise, run, found.observation, found.options, revised)
        elif run.time >= start and after_backfilled:
            yield partial(store.revise_details, run, revised)
        after_backfilled = details.backfilled
    progress(len(story), len(story))
    yield partial(store.save_state, _STATE, _Owed())


def _story(store: Store) -> list[tuple[Run, RunDetails]]:
    """Return the backfilled runs, their live neighbours, and the live milestones before them."""
    runs = list(_sound_runs(store))
    backfilled = [position for position, (_, details) in enumerate(runs) if details.backfilled]
    near = {position + offset for position in backfilled for offset in (-1, 0, 1)}
    milestones = set(store.milestones())
    return [
        (run, details)
        for position, (run, details) in enumerate(runs[: max(near, default=-1) + 1])
        if position in near or run in milestones
    ]


def _sound_runs(store: Store) -> Iterator[tuple[Run, RunDetails]]:
    for run in store.runs():
        with suppress(DamageError):
            yield run, store.details(run)
