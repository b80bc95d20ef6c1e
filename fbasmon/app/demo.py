"""`run --demo`: playing the invented history through the real store, rules and site."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from fbasmon import report
from fbasmon.alerts import Assessment, assess
from fbasmon.app.demo_story import history
from fbasmon.app.outcome import Outcome
from fbasmon.app.publish import publish
from fbasmon.app.state import MonitorState
from fbasmon.engine.cache import Progress, ResultCache
from fbasmon.model.history import Run
from fbasmon.model.snapshot import Snapshot
from fbasmon.model.verification import Fetched
from fbasmon.settings import Settings
from fbasmon.store import Store
from fbasmon.util.times import clock

_SOURCE = "demo"
_OWN_SETTINGS: dict[str, Any] = {
    "data": Path("demo/data"),
    "site": Path("demo/site"),
    "site_url": None,
    "title": None,
    "anchors": (),
    "watch_list": (),
}


def play(
    settings: Settings, *, end: datetime | None = None, progress: Progress = None
) -> tuple[list[Assessment], Outcome]:
    """Store and publish the story up to `end`. Return its earlier assessments, and how it ended."""
    settings = _for_demo(settings)
    report.check_site(settings.site, demo=True)
    with Store.writing(settings.data, demo=True) as store:
        state, cache = MonitorState(store, settings), ResultCache(store)
        assessments = []
        for snapshot, time in _untold(store.runs(), end or clock()):
            if progress:
                progress(f"Playing {time:%Y-%m-%d}")
            fetched = Fetched(snapshot, _SOURCE)
            assessments.append(assess(state.alerts, fetched, time, settings, store, cache.analyze))
            stored = state.add(assessments[-1], fetched, time)
        if progress:
            progress("Building the site")
        outcome = Outcome.of(assessments.pop(), fetched, stored)
        return assessments, outcome.published(settings.site, publish(store, settings))


def _for_demo(settings: Settings) -> Settings:
    """Keep the invented network away from whatever a file or a variable set up for the real one."""
    flagged = {name for name, origin in settings.origins.items() if origin.startswith("--")}
    own = {name: value for name, value in _OWN_SETTINGS.items() if name not in flagged}
    return replace(settings, notify=(), **own)


def _untold(runs: Sequence[Run], end: datetime) -> list[tuple[Snapshot, datetime]]:
    """Return the rest of the story or, once that is told, one more look at its end."""
    story = [(replace(snapshot, time=None), snapshot.time or end) for snapshot in history(end)]
    if not runs:
        return story
    shift = runs[0].time - story[0][1]
    rest = [(snapshot, time + shift) for snapshot, time in story if time + shift > runs[-1].time]
    return rest or [(story[-1][0], max(end, runs[-1].time))]
