"""Where past snapshots come from: files, or a source that answers `?at=`."""

import logging
import re
import time
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Protocol, Self

from fbasmon import sources
from fbasmon.model.snapshot import Snapshot
from fbasmon.model.verification import Fetched
from fbasmon.settings import Settings
from fbasmon.settings.values import ARCHIVES
from fbasmon.store import Store
from fbasmon.util.errors import SourceError

_DATE = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)"
    r"(?:[T_ -]?(\d\d)[-_:.]?(\d\d)(?:[-_:.]?(\d\d))?)?(?!\d)"
)
_FAILURES_IN_A_ROW = 5
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Past:
    """A snapshot with the time of its run. It is also a `PastSource` of one."""

    fetched: Fetched
    time: datetime

    @property
    def snapshot(self) -> Snapshot:
        """The network at that time."""
        return self.fetched.snapshot

    def __len__(self) -> int:
        return 1

    def read(self, store: Store) -> Iterator[Self | None]:
        """Yield this, or `None` if the store has it."""
        yield None if store.holding(self.snapshot, self.time) else self


class PastSource(Protocol):
    """Past snapshots, read one at a time."""

    def __len__(self) -> int:
        """How many there are to try."""

    def read(self, store: Store) -> Iterator[Past | SourceError | None]:
        """Yield each snapshot, or why it is not to be had, or `None` if the store has it."""


class Files:
    """Saved snapshots. `NAME.organizations.json`, if given, goes with `NAME.nodes.json`."""

    def __init__(self, paths: Iterable[Path], settings: Settings) -> None:
        self._settings = settings
        given = dict.fromkeys(file for path in paths for file in _files_in(path))
        self._partners = {
            path: partner
            for path in given
            if "nodes" in path.name
            and (partner := path.with_name(path.name.replace("nodes", "organizations"))) in given
        }
        self._paths = sorted(given.keys() - self._partners.values())

    def __len__(self) -> int:
        return len(self._paths)

    def read(self, store: Store) -> Iterator[Past | SourceError | None]:
        """Yield each file's snapshot."""
        for path in self._paths:
            try:
                past = self._load(path)
            except SourceError as error:
                yield error
            else:
                yield from past.read(store)

    def _load(self, path: Path) -> Past:
        snapshot = sources.load(
            path,
            organizations=self._partners.get(path, self._settings.organizations),
            timeout=self._settings.fetch_timeout,
            retries=self._settings.fetch_retries,
            anchors=self._settings.anchors,
            passphrase=self._settings.passphrase,
        )
        if not (moment := snapshot.time or snapshot.updated or time_in_name(path.name)):
            raise SourceError(
                f"{sources.label(path)}: it has no time and no dateUpdated; "
                "put a date such as 2025-11-13 in its name"
            )
        return Past(Fetched(snapshot, sources.label(path)), moment)


def _files_in(path: Path) -> list[Path]:
    found = [*path.glob("[!.]*.json"), *path.glob("[!.]*.json.gz")] if path.is_dir() else []
    return found or [path]


def time_in_name(name: str) -> datetime | None:
    """Return the date in a file's name, with the time of day if that follows. It is UTC."""
    for found in _DATE.finditer(name):
        year, month, day, hour, minute, second = map(int, found.groups("0"))
        with suppress(ValueError):
            return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
        with suppress(ValueError):  # The digits after the date were not a time.
            return datetime(year, month, day, tzinfo=UTC)
    return None


@dataclass
class Steps:
    """The times from `since` to `until` at which to look at the network."""

    settings: Settings
    since: datetime
    until: datetime
    every: timedelta
    pause: float
    """Seconds between the requests for one step and those for the next."""
    _has_asked: bool = field(default=False, init=False)

    def __len__(self) -> int:
        return (self.until - self.since) // self.every + 1

    def _time(self, step: int) -> datetime:
        return self.since + step * self.every

    def _clock(self, step: int) -> str:
        return f"{self._time(step):%Y-%m-%d %H:%M:%S} UTC"

    def _is_stored(self, store: Store, step: int) -> bool:
        run = store.run_at(self._time(step))
        return run is not None and self._time(step) - run.time < self.every

    def _wait(self) -> None:
        if self._has_asked:
            time.sleep(self.pause)
        self._has_asked = True


@dataclass
class Scans(Steps):
    """The source's newest scan at each step, one request at a time."""

    _probed: dict[int, Past | SourceError] = field(default_factory=dict, init=False)

    def read(self, store: Store) -> Iterator[Past | SourceError | None]:
        """Yield each scan. No step is asked for twice, and none that already has a run."""
        first = self._first_step(store)
        if first == len(self):
            yield SourceError(f"No step has a scan. {self._probed[first - 1]}, or the dates.")
            return
        if first:
            _log.warning("fbasmon: The source has no scan up to %s.", self._clock(first - 1))
        failures = 0
        for step in range(first, len(self)):
            if self._is_stored(store, step):
                yield None
                continue
            answer = self._probed.pop(step, None) or self._ask(step)
            failures = failures + 1 if isinstance(answer, SourceError) else 0
            yield from answer.read(store) if isinstance(answer, Past) else [answer]
            if failures == _FAILURES_IN_A_ROW and step + 1 < len(self):
                yield SourceError(
                    f"Gave up after {failures} failures in a row. Repeat the command to go on."
                )
                return

    def _first_step(self, store: Store) -> int:
        """Find where the source's scans start, in few requests: until then it answers 404."""

        def has_started(step: int) -> bool:
            if self._is_stored(store, step):
                return True
            self._probed[step] = self._ask(step)
            return not isinstance(self._probed[step], sources.NoScanError)

        return 0 if has_started(0) else bisect_left(range(len(self)), True, lo=1, key=has_started)

    def _ask(self, step: int) -> Past | SourceError:
        self._wait()
        try:
            snapshot, label = sources.load_first(
                [source for source in self.settings.sources if source != ARCHIVES],
                organizations=self.settings.organizations,
                at=self._time(step),
                timeout=self.settings.fetch_timeout,
                retries=self.settings.fetch_retries,
            )
        except SourceError as error:
            return type(error)(f"{self._clock(step)}: {error}")
        return Past(Fetched(snapshot, label), snapshot.time or self._time(step))
