"""Finding the changes and alerts of backfilled runs, by passing through the history in order.

Runs can arrive in any order, and each changes the story of those after it. The store notes the
earliest time that is affected before any run goes in, so a killed backfill is finished by the next.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from fbasmon.alerts import AlertState, assess
from fbasmon.engine.cache import ResultCache
from fbasmon.model.history import Run, RunDetails
from fbasmon.model.verification import Fetched
from fbasmon.settings import Settings
from fbasmon.store import DamageError, Store

_STATE = "backfill"


def owe_replay(store: Store, time: datetime) -> None:
    """Note that the runs from this time on must be compared again."""
    earliest = min(time.replace(microsecond=0), _owed_from(store) or time)
    store.save_state(_STATE, {"replay_from": earliest.isoformat()})


def _owed_from(store: Store) -> datetime | None:
    text = store.state(_STATE).get("replay_from")
    return datetime.fromisoformat(text) if text else None


def replay(store: Store, settings: Settings, progress: Callable[[int, int], None]) -> None:
    """Do the replay that is owed, if any. A live run keeps the alerts that it really raised."""
    if not (start := _owed_from(store)):
        return
    story = _story(store)
    state, cache = AlertState(), ResultCache(store)
    after_backfilled = False
    for done, (run, details) in enumerate(story):
        progress(done, len(story))
        with suppress(DamageError):
            step = assess(
                state, Fetched(store.reported(run)), run.time, settings, store, cache.analyze
            )
            state = step.state
            found = replace(details, changes=tuple(step.changes))
            if run.time >= start and details.backfilled:
                found = replace(found, alerts=tuple(step.alerts), carried=tuple(step.carried))
                store.revise(run, step.observation, step.options, found)
            elif run.time >= start and after_backfilled:
                store.revise_details(run, found)
            after_backfilled = details.backfilled
    progress(len(story), len(story))
    store.save_state(_STATE, {})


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
