"""One run, from source to site."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from fbasmon import github, notify, report, sources
from fbasmon.changes import Step, advance, resuming
from fbasmon.changes.library import Progress
from fbasmon.demo import history
from fbasmon.errors import FbasmonError, SourceError
from fbasmon.journal import Journal
from fbasmon.model.events import Alert, Change
from fbasmon.model.history import Observation, OpenAlert, Run, RunDetails
from fbasmon.model.snapshot import Snapshot
from fbasmon.settings import Settings
from fbasmon.store import Store

_DEMO_SETTINGS: dict[str, Any] = {
    "data": Path("demo/data"),
    "site": Path("demo/site"),
    "site_url": None,
    "title": None,
    "anchors": (),
    "watch_list": (),
}
_DEMO_SOURCE = "demo"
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
    story: tuple[Step, ...] = ()
    """The earlier runs that the demo played."""


def run(
    settings: Settings,
    *,
    time: datetime | None = None,
    demo: bool = False,
    progress: Progress = None,
) -> Outcome:
    """Fetch, analyse, store, publish and deliver. A failure of one stage spares those it can."""
    try:
        if demo:
            outcome = _play_demo(_for_demo(settings), time or _clock(), progress)
        else:
            outcome = _with_heartbeat(_monitor(settings, time, progress), settings)
    except FbasmonError as error:
        github.report(None, (), (), (), str(error))
        raise
    failure = " ".join(outcome.failures) or None
    changes = () if outcome.is_past else outcome.changes
    github.report(outcome.observation, changes, outcome.alerts, outcome.open_alerts, failure)
    return outcome


def _clock() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def _monitor(settings: Settings, time: datetime | None, progress: Progress) -> Outcome:
    notify.check_targets(settings.notify)
    fetched = _fetch(settings, progress)
    with Store.writing(settings.data) as store:
        journal, now = Journal(store, settings), time or _clock()
        shown = tuple(store.open_alerts())
        if isinstance(fetched, SourceError):
            idle = resuming.no_fetch(journal.memory, str(fetched), now, settings)
            journal.note(idle, now)
            outcome = Outcome(None, (), idle.alerts, idle.open_alerts, failures=(str(fetched),))
        else:
            outcome = _take(*fetched, time, store, journal, settings, progress)

        if outcome.observation or (journal.latest and _news(shown) != _news(outcome.open_alerts)):
            outcome = _publish(outcome, store, settings, progress)
        _tell(progress, "Sending alerts")
        sent_at = outcome.observation.time if outcome.observation and not outcome.is_past else now
        return replace(outcome, failures=(*outcome.failures, *journal.deliver(sent_at or now)))


def _with_heartbeat(outcome: Outcome, settings: Settings) -> Outcome:
    failure = settings.heartbeat and notify.heartbeat(settings.heartbeat, ok=not outcome.failures)
    return replace(outcome, failures=(*outcome.failures, failure)) if failure else outcome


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
    journal: Journal,
    settings: Settings,
    progress: Progress,
) -> Outcome:
    """Judge and store a snapshot, as the present or as a piece of the past."""
    now = time or _clock()
    asked = (time or snapshot.time or now).astimezone(UTC).replace(microsecond=0)
    frontier = journal.frontier
    # One run dated in the future must not turn every later one into history.
    is_dated = time or (snapshot.time and frontier and frontier <= now + _CLOCK_SKEW)
    if is_dated and frontier and asked < frontier:
        step = _insert(snapshot, source, asked, store, settings, progress)
        if time:
            idle = resuming.as_it_stands(journal.memory, _clock(), settings)
        else:
            idle = resuming.no_news(journal.memory, frontier, now, settings)
        journal.note(idle, now)
        return Outcome(step.observation, step.changes, idle.alerts, idle.open_alerts, is_past=True)

    # The store gives a run whose second is taken the next one, unless it only repeats the last.
    at = max(asked, journal.latest.time) if journal.latest else asked
    if journal.latest and at == journal.latest.time and not (time or snapshot.time):
        at += timedelta(seconds=1)
    step = advance(journal.memory, snapshot, at, settings, store, now=now, progress=progress)
    return _outcome(step, journal.add(step, source, asked if is_dated else at))


def _outcome(step: Step, stored: Run) -> Outcome:
    observation = replace(step.observation, time=stored.time)
    return Outcome(observation, step.changes, step.alerts, step.open_alerts)


def _insert(
    snapshot: Snapshot,
    source: str,
    time: datetime,
    store: Store,
    settings: Settings,
    progress: Progress,
) -> Step:
    """Put a run among the earlier ones, with a memory that is then thrown away."""
    memory = {}
    if before := store.run_at(time - timedelta(seconds=1)):
        earlier = store.observation(before).snapshot
        memory = resuming.caught_up({}, store, before)
        memory = advance(memory, earlier, before.time, settings, store).memory
    step = advance(memory, snapshot, time, settings, store, progress=progress)
    if not store.has(time):
        details = RunDetails(source, step.changes, step.alerts, step.carried, backfilled=True)
        store.add(step.observation, step.options, details)
    return step


def _publish(outcome: Outcome, store: Store, settings: Settings, progress: Progress) -> Outcome:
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


def _for_demo(settings: Settings) -> Settings:
    """Keep the invented network away from whatever a file or a variable set up for the real one."""
    flagged = {name for name, origin in settings.origins.items() if origin.startswith("--")}
    own = {name: value for name, value in _DEMO_SETTINGS.items() if name not in flagged}
    return replace(settings, notify=(), **own)


def _play_demo(settings: Settings, end: datetime, progress: Progress) -> Outcome:
    report.check_site(settings.site, demo=True)
    with Store.writing(settings.data, demo=True) as store:
        journal = Journal(store, settings)
        steps = []
        for snapshot, time in _untold(store.runs(), end):
            _tell(progress, f"Playing {time:%Y-%m-%d}")
            steps.append(advance(journal.memory, snapshot, time, settings, store))
            stored = journal.add(steps[-1], _DEMO_SOURCE, time)
        outcome = replace(_outcome(steps[-1], stored), story=tuple(steps[:-1]))
        return _publish(outcome, store, settings, progress)


def _untold(runs: Sequence[Run], end: datetime) -> list[tuple[Snapshot, datetime]]:
    """Return the rest of the demo's story or, once that is told, one more look at its end."""
    story = [(replace(each, time=None), each.time or end) for each in history(end)]
    if not runs:
        return story
    shift = runs[0].time - story[0][1]
    rest = [(snapshot, time + shift) for snapshot, time in story if time + shift > runs[-1].time]
    return rest or [(story[-1][0], max(end, runs[-1].time))]
