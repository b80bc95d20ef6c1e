"""`run --demo`: playing the invented history through the real store, rules and site."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from fbasmon import report
from fbasmon.alerts import Assessment, assess
from fbasmon.app import demo_archive
from fbasmon.app.demo_story import ANCHORS, Day, days
from fbasmon.app.outcome import Outcome
from fbasmon.app.publish import publish
from fbasmon.app.state import MonitorState
from fbasmon.app.verifying import last_run
from fbasmon.engine.cache import Progress, ResultCache
from fbasmon.model.history import Run
from fbasmon.model.verification import Fetched
from fbasmon.settings import Settings
from fbasmon.sources.archives.evidence import Trust, weigh
from fbasmon.sources.archives.merging import check_source
from fbasmon.sources.archives.reading import Answer
from fbasmon.sources.formats.scp import read_checkpoint
from fbasmon.store import Store
from fbasmon.util.times import clock

_SOURCE = "demo"
_ARCHIVES = ("Albatross 1", "Bittern 1", "Egret 1")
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
        # A story that began with keys that cannot sign goes on with them.
        before = store.last_network()
        is_signed = before is None or ANCHORS[0] in before.by_key
        key = demo_archive.key if is_signed else demo_archive.key_without_secret
        for day in _untold(store.runs(), days(end or clock(), key)):
            time = day.time
            if progress:
                progress(f"Playing {time:%Y-%m-%d}")
            fetched = _verified(day, store) if is_signed else Fetched(day.network, _SOURCE)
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


def _untold(runs: Sequence[Run], story: list[Day]) -> list[Day]:
    """Return the rest of the story or, once that is told, one more look at its end."""
    if not runs:
        return story
    shift, last = runs[0].time - story[0].time, runs[-1].time
    rest = [replace(day, time=day.time + shift) for day in story if day.time + shift > last]
    return rest or [replace(story[-1], time=max(story[-1].time, last))]


def _verified(day: Day, store: Store) -> Fetched:
    """Have the tier sign a checkpoint, and check the source against it as a real run does."""
    signed = demo_archive.record(day.signers, demo_archive.ledger_at(day.time), day.time)
    answers = [Answer(name, read_checkpoint(signed)) for name in _ARCHIVES]
    trust = Trust(demo_archive.PASSPHRASE, ANCHORS, last_run(store, day.time))
    return check_source(Fetched(day.reported, _SOURCE), weigh(answers, trust, day.time), trust)
