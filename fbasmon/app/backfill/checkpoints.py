"""Past snapshots from history archives."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime

from fbasmon.app.backfill.past import Past, Steps
from fbasmon.app.fetching import network_of
from fbasmon.app.verifying import chosen_archives, known_from
from fbasmon.model.ownership import filled
from fbasmon.model.snapshot import Snapshot
from fbasmon.settings.values import ARCHIVES
from fbasmon.sources.archives.evidence import FRESH, LastRun, Trust, weigh
from fbasmon.sources.archives.merging import NONE_BUILT_IN, from_archives
from fbasmon.sources.archives.past import Found, PastArchives
from fbasmon.store import Store
from fbasmon.util.errors import SourceError, StoreError
from fbasmon.util.reading import labelled
from fbasmon.util.text import plain
from fbasmon.util.urls import scheme

_log = logging.getLogger(__name__)


@dataclass
class Checkpoints(Steps):
    """The last checkpoint before each step, dated by its signed close time."""

    _previous: Past | None = field(default=None, init=False)
    _owners: Snapshot = field(default_factory=lambda: Snapshot(()), init=False)

    def read(self, store: Store) -> Iterator[Past | SourceError | None]:
        """Yield each checkpoint once. Nothing is asked for a step that already has a run."""
        with labelled(ARCHIVES):
            passphrase = network_of(None, self.settings, store.network)
        archives = PastArchives(chosen_archives(self.settings, passphrase))
        if not archives.working:
            raise SourceError(NONE_BUILT_IN)
        self._owners, is_empty = _first_owners(store, self.since), True
        for outcome in self._walk(store, archives, Trust(passphrase, self.settings.anchors)):
            is_empty = False
            yield outcome
        if is_empty:
            reason = ". ".join(archives.doubts) or "Check the dates"
            yield SourceError(f"No step has a checkpoint. {reason}.")

    def _walk(
        self, store: Store, archives: PastArchives, pinned: Trust
    ) -> Iterator[Past | SourceError | None]:
        step, last = 0, None
        while step < len(self):
            time, following = self._time(step), step + 1
            if not archives.working:
                yield SourceError("Gave up, since no archive answers. Repeat the command to go on.")
                return
            try:
                if self._is_stored(store, step):
                    yield None
                elif not (found := self._find(archives, time, self._trust(store, pinned, time))):
                    following = self._pass_gap(archives, step)
                elif found != last:
                    last = found
                    yield self._take(store, archives, found, pinned)
            except SourceError as error:
                yield SourceError(f"{self._clock(step)}: {error}")
            step = following

    def _find(self, archives: PastArchives, time: datetime, trust: Trust) -> Found | None:
        if any(scheme(archive.location) for archive in archives.working):
            self._wait()
        found = archives.last_until(time, trust)
        return found if found and time - found.closed < max(self.every, FRESH) else None

    def _pass_gap(self, archives: PastArchives, step: int) -> int:
        """Return the next step that can have a checkpoint. It may be years later."""
        resumed = archives.first_after(self._time(step))
        following = -((self.since - resumed) // self.every) if resumed else len(self)
        following = min(max(following, step + 1), len(self))
        if following - step < len(self):
            until = f" to {self._clock(following - 1)}" if following > step + 1 else ""
            doubts = "".join(f" {plain(doubt)}." for doubt in archives.doubts)
            _log.warning(
                "fbasmon: No archive has a checkpoint for %s%s.%s", self._clock(step), until, doubts
            )
        return following

    def _take(
        self, store: Store, archives: PastArchives, found: Found, pinned: Trust
    ) -> Past | None:
        if store.has(found.closed):
            return None
        trust = self._trust(store, pinned, found.closed)
        fetched = from_archives(weigh(archives.answers(found.number), trust, found.closed), trust)
        for fork in fetched.forks:
            _log.warning(
                "fbasmon: Validators signed %d different values for ledger %d, on %s.",
                len(fork.sides),
                fork.ledger,
                found.closed.date(),
            )
        named = filled(fetched.snapshot, self._owners).without_watchers()
        self._previous = Past(replace(fetched, snapshot=named), found.closed)
        return self._previous

    def _trust(self, store: Store, pinned: Trust, time: datetime) -> Trust:
        run, previous = store.run_at(time), self._previous
        if previous and not (run and run.time > previous.time):
            # Its analysis may still be under way, so its core stands in for its top tier.
            verification = previous.fetched.verification
            core = {*verification.confirmed, *verification.unheard}
            last = LastRun(previous.snapshot, core, source_time=previous.fetched.carried_since)
        elif run:
            last = known_from(store, run, time)
        else:
            # A later run can vouch for keys, but says nothing of what their quorum sets were.
            latest = store.latest()
            last = LastRun(
                top_tier=known_from(store, latest, latest.time if latest else time).top_tier
            )
        return replace(pinned, last=last)


def _first_owners(store: Store, since: datetime) -> Snapshot:
    """Who ran each node when a source first said so. Hosts change too often to be taken back."""
    for run in store.runs():
        with suppress(StoreError):  # the store has named the damaged file
            if run.time >= since and store.details(run).source != ARCHIVES:
                snapshot = store.reported(run)
                nodes = (replace(node, country=None, isp=None) for node in snapshot.nodes)
                return replace(snapshot, nodes=tuple(nodes))
    return Snapshot(())
