"""Asking the archives in a run, in the light of what the store knows."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

from fbasmon.app.dating import date_run
from fbasmon.app.state import MonitorState
from fbasmon.model.figures import top_tier_or_core
from fbasmon.model.history import Run
from fbasmon.model.snapshot import Snapshot
from fbasmon.model.verification import Fetched, FetchError, Verification
from fbasmon.settings import Settings
from fbasmon.settings.values import ARCHIVES
from fbasmon.sources.archives.evidence import FRESH, LastRun, Trust, weigh
from fbasmon.sources.archives.merging import check_source, from_archives
from fbasmon.sources.archives.reading import Archive, archives_at, ask_all
from fbasmon.store import Store
from fbasmon.util.errors import StoreError
from fbasmon.util.times import CLOCK_SKEW, clock, time_text


class Verifier:
    """The archives of one run. They are read in the background, while the source is."""

    def __init__(
        self, settings: Settings, store: Store, passphrase: str, now: datetime | None
    ) -> None:
        self._answers = ask_all(chosen_archives(settings, passphrase))
        self._trust = Trust(passphrase, settings.anchors, last_run(store, now or clock()))
        self._settings, self._store, self._now = settings, store, now

    def alone(self) -> Fetched:
        """The network from the archives alone, or a `FetchError`."""
        return self._alone(self._trust)

    def check(self, fetched: Fetched) -> Fetched:
        """What a source gave, as the signatures have it."""
        snapshot = fetched.snapshot
        trust = replace(self._trust, passphrase=snapshot.passphrase or self._trust.passphrase)
        time = self._now or snapshot.time or self._time_of_list(snapshot)
        if not self._now and clock() - time > FRESH:
            # A crawler that has stopped may go on serving its last scan for ever.
            with suppress(FetchError):
                return self._instead_of(fetched, time, trust)
        return check_source(fetched, weigh(self._answers(), trust, time), trust)

    def _time_of_list(self, snapshot: Snapshot) -> datetime:
        """A cached list joins the past, and must not take today's signatures with it."""
        return date_run(snapshot, None, clock(), MonitorState(self._store, self._settings)).time

    def _alone(self, trust: Trust) -> Fetched:
        return from_archives(weigh(self._answers(), trust, self._now or clock()), trust)

    def _instead_of(self, stale: Fetched, time: datetime, trust: Trust) -> Fetched:
        if not trust.last.snapshot.nodes:
            trust = replace(trust, last=LastRun(stale.snapshot, source_time=time))
        failure = f"{stale.source}: it has had nothing new since {time_text(time)}"
        return replace(self._alone(trust), source_failures=(*stale.source_failures, failure))


def chosen_archives(settings: Settings, passphrase: str) -> list[Archive]:
    """Return the archives of the settings, or else the network's built-in ones."""
    return archives_at(
        settings.archives,
        passphrase,
        timeout=settings.fetch_timeout,
        retries=settings.fetch_retries,
    )


def last_run(store: Store, time: datetime) -> LastRun:
    """Return what the store knew when a run at this time began."""
    run = store.latest()
    # The last run may be dated a little ahead, by a source's clock.
    if run and run.time > time + CLOCK_SKEW:
        run = store.run_at(time)
    return known_from(store, run, time)


def known_from(store: Store, run: Run | None, time: datetime) -> LastRun:
    """Return what a stored run hands to one at this time."""
    if run is None:
        return LastRun()
    try:
        observation, details = store.observation(run), store.details(run)
        verified = _newest_verified(store, run, since=time - 2 * FRESH)
    except StoreError:  # the store has named the damaged file
        return LastRun()
    return LastRun(
        observation.snapshot,
        frozenset(top_tier_or_core(observation.result)),
        {*details.verification.contradicted, *details.verification.still_contradicted},
        verified,
        source_time=details.carried_since if details.source == ARCHIVES else run.time,
    )


def _newest_verified(store: Store, run: Run | None, since: datetime) -> Verification:
    while run and run.time >= since:
        if (verification := store.details(run).verification).ledger is not None:
            return verification
        run = store.run_at(run.time - timedelta(seconds=1))
    return Verification()
