"""One run, from source to site."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Self

from fbasmon import notify, report, sources
from fbasmon.alerts import AlertState, Assessment, assess, resuming
from fbasmon.app.state import MonitorState
from fbasmon.engine.cache import Progress, ResultCache
from fbasmon.model.events import Alert, Change
from fbasmon.model.history import Observation, OpenAlert, Run, RunDetails
from fbasmon.model.snapshot import Snapshot
from fbasmon.model.verification import Fetched
from fbasmon.settings import Settings
from fbasmon.store import Store
from fbasmon.util.errors import FbasmonError, SourceError
from fbasmon.util.times import clock

_CLOCK_SKEW = timedelta(hours=1)


@dataclass(frozen=True)
class Outcome:
    """What came of a run."""

    observation: Observation | None
    """`None` if the fetch failed."""
    changes: tuple[Change, ...] = ()
    alerts: tuple[Alert, ...] = ()
    open_alerts: tuple[OpenAlert, ...] = ()
    is_past: bool = False
    """The store has later runs, so this one's changes went into the history and no further."""
    site: Path | None = None
    """Where the site is, if it was published."""
    failures: tuple[str, ...] = ()
    """A line for each thing that could not be done."""

    @classmethod
    def of(cls, step: Assessment, stored: Run) -> Self:
        """The outcome of a step, at the time that the store gave it."""
        observation = replace(step.observation, time=stored.time)
        return cls(observation, step.changes, step.alerts, step.open_alerts)


def run(settings: Settings, *, time: datetime | None = None, progress: Progress = None) -> Outcome:
    """Fetch, analyse, store, publish and deliver. A failure of one stage spares those it can."""
    notify.check_targets(settings.notify)
    fetched = _fetch(settings, progress)
    with Store.writing(settings.data) as store:
        state, now = MonitorState(store, settings), time or clock()
        shown = tuple(store.open_alerts())
        if isinstance(fetched, SourceError):
            idle = resuming.no_fetch(state.alerts, str(fetched), now, settings)
            state.note(idle, now)
            outcome = Outcome(None, (), idle.alerts, idle.open_alerts, failures=(str(fetched),))
        else:
            outcome = _take(*fetched, time, store, state, settings, progress)

        if outcome.observation or (state.latest and _news(shown) != _news(outcome.open_alerts)):
            outcome = publish(outcome, store, settings, progress)
        _tell(progress, "Sending alerts")
        sent_at = outcome.observation.time if outcome.observation and not outcome.is_past else now
        failures = (*outcome.failures, *state.deliver(sent_at or now))
    if settings.heartbeat and not failures and (failure := notify.heartbeat(settings.heartbeat)):
        failures = (failure,)
    return replace(outcome, failures=failures)


def _news(open_alerts: Sequence[OpenAlert]) -> list[tuple[str, str]]:
    return [(each.alert.rule, each.alert.message) for each in open_alerts]


def _tell(progress: Progress, stage: str) -> None:
    if progress:
        progress(stage)


def _fetch(settings: Settings, progress: Progress) -> tuple[Snapshot, str] | SourceError:
    _tell(progress, "Fetching")
    try:
        return sources.load_first(
            settings.sources,
            organizations=settings.organizations,
            timeout=settings.fetch_timeout,
            retries=settings.fetch_retries,
        )
    except SourceError as error:
        return error


def _take(
    snapshot: Snapshot,
    source: str,
    time: datetime | None,
    store: Store,
    state: MonitorState,
    settings: Settings,
    progress: Progress,
) -> Outcome:
    """Judge and store a snapshot, as the present or as a piece of the past."""
    now = time or clock()
    asked = (time or snapshot.time or now).astimezone(UTC).replace(microsecond=0)
    frontier = state.frontier
    # One run dated in the future must not turn every later one into history.
    is_dated = time or (snapshot.time and frontier and frontier <= now + _CLOCK_SKEW)
    if is_dated and frontier and asked < frontier:
        step = _insert(snapshot, source, asked, store, settings, progress)
        if time:
            idle = resuming.as_it_stands(state.alerts, clock(), settings)
        else:
            idle = resuming.no_news(state.alerts, frontier, now, settings)
        state.note(idle, now)
        return Outcome(step.observation, step.changes, idle.alerts, idle.open_alerts, is_past=True)

    # The store gives a run whose second is taken the next one, unless it only repeats the last.
    at = max(asked, state.latest.time) if state.latest else asked
    if state.latest and at == state.latest.time and not (time or snapshot.time):
        at += timedelta(seconds=1)
    step = assess(
        state.alerts,
        Fetched(snapshot),
        at,
        settings,
        store,
        ResultCache(store).analyze,
        now=now,
        progress=progress,
    )
    return Outcome.of(step, state.add(step, source, asked if is_dated else at))


def _insert(
    snapshot: Snapshot,
    source: str,
    time: datetime,
    store: Store,
    settings: Settings,
    progress: Progress,
) -> Assessment:
    """Put a run among the earlier ones, with a memory that is then thrown away."""
    memory, analyze = AlertState(), ResultCache(store).analyze
    if before := store.run_at(time - timedelta(seconds=1)):
        earlier = store.observation(before).snapshot
        memory = resuming.caught_up(memory, store, before)
        memory = assess(memory, Fetched(earlier), before.time, settings, store, analyze).state
    step = assess(memory, Fetched(snapshot), time, settings, store, analyze, progress=progress)
    if not store.has(time):
        details = RunDetails(source, step.changes, step.alerts, step.carried, backfilled=True)
        store.add(step.observation, step.options, details)
    return step


def publish(outcome: Outcome, store: Store, settings: Settings, progress: Progress) -> Outcome:
    """Build the site, and note in the outcome where it is or why it failed."""
    _tell(progress, "Building the site")
    try:
        report.publish(store, settings.site, settings)
    except FbasmonError as error:
        failure = str(error)
    except Exception as error:  # not even a bug in a page may keep an alert from going out
        failure = f"The site could not be built ({error!r}). Please report this."
    else:
        return replace(outcome, site=settings.site)
    return replace(outcome, failures=(*outcome.failures, failure))
