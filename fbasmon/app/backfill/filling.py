"""One backfill, from the source to the site."""

import logging
import os
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from functools import partial

from fbasmon import engine
from fbasmon.app.backfill.past import Past, PastSource
from fbasmon.app.backfill.replay import owe_replay, replay
from fbasmon.app.fetching import network_of
from fbasmon.app.publish import rebuild
from fbasmon.engine.cache import ResultCache
from fbasmon.model.history import Observation, RunDetails
from fbasmon.model.options import Options
from fbasmon.model.result import Result
from fbasmon.report import check_site
from fbasmon.settings import Settings
from fbasmon.store import Store
from fbasmon.util import deadline
from fbasmon.util.errors import SourceError
from fbasmon.util.text import plain

Progress = Callable[[str, int, int], None]
"""Takes the stage, how much of it is done, and how much there is."""

_GLANCE = 0.1  # seconds
_log = logging.getLogger(__name__)


@dataclass
class Outcome:
    """What became of the source's snapshots."""

    added: int = 0
    known: int = 0
    failed: int = 0
    published: bool = False


def backfill(
    source: PastSource, settings: Settings, *, jobs: int | None = None, progress: Progress
) -> Outcome:
    """Put the source's snapshots into the history, and build the site."""
    check_site(settings.site, demo=False)  # now, and not after hours of work
    store = Store.at(settings.data)
    outcome = fill(store, source, settings, progress, jobs=jobs)
    if store.latest():
        progress("Building the site", 0, 1)
        rebuild(store, settings)
        progress("Building the site", 1, 1)
        outcome.published = True
    return outcome


def fill(
    store: Store,
    source: PastSource,
    settings: Settings,
    progress: Progress,
    *,
    jobs: int | None = None,
) -> Outcome:
    """Store past snapshots and work out what changed from run to run: the one way into the past.

    The store is locked only while a run is written, never for a fetch or an analysis.
    """
    with store.locked():  # A store that cannot be written is refused before any work.
        filling = _Filling(store, settings, jobs or _cores())
    filling.take(source, partial(progress, "Analysing"))
    replay(store, settings, partial(progress, "Comparing"))
    return filling.outcome


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Filling:
    """Reads and stores in this thread, while others wait for the engine's processes."""

    def __init__(self, store: Store, settings: Settings, jobs: int) -> None:
        self.outcome = Outcome()
        self._store = store
        # The threads get a store of their own, which is never open for writing.
        self._cache = ResultCache(Store.open(settings.data))
        self._settings = settings
        self._jobs = jobs
        self._analyses: dict[Future[Result], tuple[Past, Options]] = {}

    def take(self, source: PastSource, progress: Callable[[int, int], None]) -> None:
        """Add every snapshot that is new. One that cannot be had is named and passed over."""
        outcome = self.outcome

        def report() -> None:
            done = outcome.added + outcome.known + outcome.failed
            progress(min(done, len(source)), len(source))

        report()
        for past in source.read(self._store):
            if past is None:
                outcome.known += 1
            elif isinstance(past, SourceError):
                self._fail(str(past))
            elif self._admit(past):
                # Two snapshots with one time go in as they were given, whichever is quicker.
                while any(past.time == other.time for other, _ in self._analyses.values()):
                    self._collect(block=True)
                self._start(past, self._likely_options(past))
            self._collect(block=len(self._analyses) >= self._jobs)
            report()
        while self._analyses:
            self._collect(block=True)
            report()

    def _fail(self, reason: str) -> None:
        self.outcome.failed += 1
        _log.warning("fbasmon: %s", plain(reason))

    def _admit(self, past: Past) -> bool:
        """Refuse another network. Keep statements now, in order, since analyses end in any."""
        with self._store.locked() as store:
            try:
                store.follow(network_of(past.snapshot.passphrase, self._settings, store.network))
            except SourceError as error:
                self._fail(f"{past.fetched.source}: {error}")
                return False
            store.statements.keep(past.fetched.statements)
        return True

    def _likely_options(self, past: Past) -> Options:
        """Foresee the replay's anchors: the top tier of the run before.

        They matter if several components hold a quorum. A wrong guess costs only a second analysis.
        """
        options = self._settings.options
        anchored = replace(options, anchors=frozenset(past.snapshot.by_key))
        prints = {engine.fingerprint(past.snapshot, tried) for tried in (options, anchored)}
        if options.anchors or len(prints) == 1:
            return options
        stored = self._store.run_at(past.time)
        under_way = [job for job in self._analyses.values() if job[0].time < past.time]
        newest = max(under_way, key=lambda job: job[0].time, default=None)
        if newest and not (stored and stored.time > newest[0].time):
            before = engine.analyze(newest[0].snapshot, replace(newest[1], depth="margins"))
        elif stored:
            before = self._store.observation(stored).result
        else:
            return options
        return replace(options, anchors=frozenset(before["top_tier"] or ()))

    def _start(self, past: Past, options: Options) -> None:
        future = deadline.start(partial(self._cache.analyze, past.snapshot, options))
        self._analyses[future] = past, options

    def _collect(self, *, block: bool) -> None:
        # An endless wait would miss a Ctrl-C that the kernel hands to another thread.
        while block and not wait(self._analyses, _GLANCE, FIRST_COMPLETED).done:
            pass
        for future in wait(self._analyses, 0).done:
            past, options = self._analyses.pop(future)
            observation = Observation(past.snapshot, future.result(), past.time)
            details = replace(RunDetails.of(past.fetched), backfilled=True)
            with self._store.locked() as store:
                if store.holding(past.snapshot, past.time):
                    self.outcome.known += 1
                    continue
                owe_replay(store, past.time)
                store.add(observation, options, details)
            self.outcome.added += 1
