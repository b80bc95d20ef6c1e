"""Several archives as they stood at a time in the past."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from fbasmon.sources.archives.evidence import FRESH, Trust, why_unsigned
from fbasmon.sources.archives.reading import (
    Answer,
    Archive,
    DamagedError,
    ask_all,
    checkpoint_of,
)
from fbasmon.sources.archives.search import Search
from fbasmon.sources.archives.signatures import Signatures, believed, last_of
from fbasmon.sources.formats.scp import Checkpoint
from fbasmon.util.errors import SourceError
from fbasmon.util.text import plain

_FAILURES_IN_A_ROW = 3
_log = logging.getLogger(__name__)


@dataclass(frozen=True, order=True)
class Found:
    """A checkpoint that believed validators signed."""

    closed: datetime
    number: int


class PastArchives:
    """One that keeps failing is left out, since each failure can take the whole timeout."""

    def __init__(self, archives: Sequence[Archive]) -> None:
        self._all = {archive: _Searched(archive) for archive in archives}

    @property
    def working(self) -> list[Archive]:
        """The archives that are still asked."""
        return [a for a, state in self._all.items() if state.failures < _FAILURES_IN_A_ROW]

    @property
    def doubts(self) -> list[str]:
        """Why files that were found did not count."""
        return [f"{a.name}: {state.doubt}" for a, state in self._all.items() if state.doubt]

    def last_until(self, time: datetime, trust: Trust) -> Found | None:
        """Return the last checkpoint up to a time. It is a `SourceError` if no archive answers."""
        found: list[Found] = []
        failures, asked = [], self.working
        for archive in asked:
            try:
                found += filter(None, [self._all[archive].last_until(time, trust)])
            except SourceError as error:
                failures.append((archive, str(error)))
            if found and time - max(found).closed <= FRESH:
                break
        for archive, cause in failures:
            self._fail(archive, cause)
        if len(failures) == len(asked):
            raise SourceError(". Then ".join(f"{a.name}: {cause}" for a, cause in failures))
        return max(found, default=None)

    def first_after(self, time: datetime) -> datetime | None:
        """Return when checkpoints go on, after `last_until` has found no fresh one."""
        later = (self._all[archive].first_after(time) for archive in self.working)
        return min(filter(None, later), default=None)

    def answers(self, number: int) -> list[Answer]:
        """Return every archive's view of one checkpoint."""
        asked = self.working
        answers = ask_all(asked, lambda archive: self._all[archive].answer(number))()
        for archive, answer in zip(asked, answers, strict=True):
            if answer.error:
                self._fail(archive, answer.error)
            else:
                self._all[archive].failures = 0
        lacking = f"it has no sound scp file for checkpoint {number}"
        return [a if a.checkpoint or a.error else Answer(a.name, error=lacking) for a in answers]

    def _fail(self, archive: Archive, cause: str) -> None:
        state = self._all[archive]
        state.failures += 1
        if state.failures == 1 and len(self._all) > 1:
            _warn(f"{archive.name}: {cause}")
        elif state.failures == _FAILURES_IN_A_ROW and self.working:
            _warn(f"{archive.name} keeps failing, so the backfill goes on without it.")


class _Searched:
    """One archive, with what is known of it so far."""

    def __init__(self, archive: Archive) -> None:
        self.failures = 0
        self.doubt: str | None = None
        self._archive = archive
        self._search: Search | None = None
        self._searched: datetime | None = None
        self._known: set[str] = set()
        # The file that a search ends on is among the last that it fetched.
        self._checkpoint = lru_cache(maxsize=8)(self._fetch)

    def last_until(self, time: datetime, trust: Trust) -> Found | None:
        known = trust.pinned.union(trust.last.snapshot.quorum_sets)
        if self.doubt and not known <= self._known:
            # Files that were passed over may be signed by keys that have been vouched for since.
            self._search = self.doubt = None
        self._known |= known
        self._search = self._search or Search(self._archive.numbers())
        found = self._search.last_until(time, lambda number: self._close_time(number, trust))
        self._searched = time
        return Found(found[1], found[0]) if found else None

    def first_after(self, time: datetime) -> datetime | None:
        # An archive that has just failed may have a checkpoint at any moment.
        return self._search.first_after(time) if self._search and self._searched == time else time

    def answer(self, number: int) -> Answer:
        return Answer(self._archive.name, self._checkpoint(number))

    def _fetch(self, number: int) -> Checkpoint | None:
        try:
            return self._archive.checkpoint(number)
        except DamagedError as error:
            _warn(f"{self._archive.name}: {error}")
            return None

    def _close_time(self, number: int, trust: Trust) -> datetime | None:
        if not (checkpoint := self._checkpoint(number)):
            return None
        file, last_known = Signatures(checkpoint, trust.passphrase), trust.last.snapshot.quorum_sets
        end = last_of(believed(trust.pinned, file.newest, last_known).values())
        if end is None:
            self.doubt = why_unsigned(file)
        # A file that was copied from elsewhere in the archive would lead the search astray.
        return end.time if end and checkpoint_of(end.ledger) == number else None


def _warn(line: str) -> None:
    _log.warning("fbasmon: %s", plain(line))
