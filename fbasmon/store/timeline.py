"""The runs in order of time.

The names of the run files say all that is needed to order the runs and to find those in which
something changed. So there is no index that a crash or a merge could leave stale.
"""

import re
from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property, partial
from operator import attrgetter

from fbasmon.model.history import Run
from fbasmon.store import records
from fbasmon.store.documents import DamageError, Documents, GoneError
from fbasmon.store.records import RUN_FILE, Record
from fbasmon.util.errors import StoreError

RUNS, FORGOTTEN = "runs", "forgotten"
SECOND = timedelta(seconds=1)
_time = attrgetter("time")


@dataclass(slots=True)
class RunFile:
    """A run's file, as far as its name describes it."""

    name: str
    parts: re.Match[str]
    time: datetime

    @property
    def run(self) -> Run:
        """The run as others know it."""
        return Run(self.time, self.parts["digest"])


def run_files(documents: Documents, folder: str = RUNS) -> list[RunFile]:
    """Return every run's file, damaged or not, in order."""
    return _run_files(_listing(documents, folder))


def _listing(documents: Documents, folder: str) -> dict[str, list[str]]:
    months = (f"{folder}/{month}" for month in documents.names(folder))
    return {month: documents.names(month) for month in months}


def _run_files(listing: dict[str, list[str]]) -> list[RunFile]:
    files = (_run_file(month, name) for month, names in listing.items() for name in names)
    return sorted(filter(None, files), key=_time)


def _run_file(directory: str, name: str) -> RunFile | None:
    if parts := RUN_FILE.fullmatch(name):
        with suppress(ValueError):
            return RunFile(f"{directory}/{name}", parts, datetime.fromisoformat(parts["id"]))
    return None


class Timeline:
    """A directory of runs, with one run for each time."""

    def __init__(
        self, documents: Documents, folder: str = RUNS, until: datetime | None = None
    ) -> None:
        self._documents = documents
        self._folder = folder
        self._until = until
        self._listing: dict[str, list[str]] = {}
        self._repeats: dict[datetime, list[str]] = defaultdict(list)

    def is_current(self) -> bool:
        """Whether no other process has added or removed a run since they were listed."""
        return self._listing == _listing(self._documents, self._folder)

    @property
    def files(self) -> list[RunFile]:
        """One file for each run, oldest first. A run whose only file is damaged is among them."""
        return self._present_and_future[0]

    @property
    def future(self) -> list[RunFile]:
        """The files after `until`, which `files` leaves out."""
        return self._present_and_future[1]

    @cached_property
    def _present_and_future(self) -> tuple[list[RunFile], list[RunFile]]:
        self._listing = _listing(self._documents, self._folder)
        by_time: dict[datetime, list[RunFile]] = defaultdict(list)
        for file in _run_files(self._listing):
            by_time[file.time].append(file)
        for time, rivals in list(by_time.items()):
            if len(rivals) > 1:
                by_time[time], others = (distinct := self._distinct(rivals))[:1], distinct[1:]
                for other in others:
                    while other.time in by_time:
                        other.time += SECOND
                    by_time[other.time] = [other]
        files = sorted((rivals[0] for rivals in by_time.values()), key=_time)
        end = bisect_right(files, self._until, key=_time) if self._until else len(files)
        return files[:end], files[end:]

    def _distinct(self, rivals: list[RunFile]) -> list[RunFile]:
        """Sort out files with one time, as left by a merge, by damage or by a killed backfill."""
        kept: list[tuple[RunFile, Record]] = []
        for file, record in self.sound(rivals):
            if any(_same_run(record, other) for _, other in kept):
                self._repeats[file.time].append(file.name)
            else:
                kept.append((file, record))
        return [file for file, _ in kept] or rivals[:1]

    def at(self, time: datetime) -> RunFile | None:
        """The file of the run with exactly this time."""
        position = bisect_left(self.files, time, key=_time)
        return next(
            (file for file in self.files[position : position + 1] if file.time == time), None
        )

    def until(self, time: datetime) -> list[RunFile]:
        """The files at or before a time, oldest first."""
        return self.files[: bisect_right(self.files, time, key=_time)]

    def read(self, file: RunFile) -> Record:
        """Return the record in a file, or in the one that a backfill has just replaced it by."""
        try:
            return self._documents.read(file.name, partial(records.parse, file.parts), may_go=True)
        except GoneError:
            month = file.name.rpartition("/")[0]
            names = [n for n in self._documents.names(month) if n.startswith(file.parts["id"])]
            if not (successors := _run_files({month: names})):
                raise
        file.name, file.parts = successors[0].name, successors[0].parts
        return self.read(file)

    def file_of(self, run: Run) -> RunFile:
        """Return the file of a run."""
        if not (file := self.at(run.time)):
            raise StoreError(f"The store in {self._documents.root} has no run {run.id}.")
        return file

    def sound(self, files: list[RunFile]) -> Iterator[tuple[RunFile, Record]]:
        """Yield the files that are not damaged, with their records."""
        for file in files:
            try:
                record = self.read(file)
            except DamageError:
                continue
            yield file, record

    def following(self, time: datetime) -> list[tuple[RunFile, Record]]:
        """The run at a time and those on the seconds right after it, where its rivals went."""
        found = []
        while (file := self.at(time)) and (sound := next(self.sound([file]), None)):
            found.append(sound)
            time += SECOND
        return found

    def milestones(self) -> list[Run]:
        """The first run and each in which something changed."""
        found, shape = [], None
        for file in self.files:
            if (file.parts["news"] or file.parts["shape"] != shape) and any(self.sound([file])):
                found.append(file.run)
                shape = file.parts["shape"]
        return found

    def put(self, record: Record, replacing: RunFile | None = None) -> Run:
        """Store a record. The sound file that it is `replacing` goes only once this is safe."""
        time = datetime.fromisoformat(record["time"])
        former = self.at(time)
        stem = records.stem(record)
        directory, _, start = stem.rpartition("/")
        planned = _run_file(directory, f"{start}.json")
        assert planned
        name = self._documents.add(stem, record, partial(records.parse, planned.parts))
        if former:
            self.files.remove(former)
        insort(self.files, RunFile(name, planned.parts, time), key=_time)
        if replacing:
            for stale in {replacing.name, *self._repeats.pop(time, ())} - {name}:
                self._documents.remove(stale)
        self._listing[directory] = self._documents.names(directory)
        return planned.run

    def move(self, run: Run, folder: str) -> None:
        """Move a run to another directory of runs."""
        file = self.file_of(run)
        for name in (*self._repeats.pop(file.time, ()), file.name):
            self._documents.move(name, folder + name.removeprefix(self._folder))
        self.files.remove(file)


def _same_run(one: Record, other: Record) -> bool:
    if one["backfilled"] and other["backfilled"]:
        return records.as_reported(one) == records.as_reported(other)
    return records.same_observation(one, other) and one["alerts"] == other["alerts"]
