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
from fbasmon.store.documents import DamageError, Documents
from fbasmon.store.records import RUN_FILE, Record
from fbasmon.util.errors import StoreError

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


def run_files(documents: Documents) -> list[RunFile]:
    """Return every run's file, damaged or not, in order."""
    months = (f"runs/{month}" for month in documents.names("runs"))
    files = (_run_file(month, name) for month in months for name in documents.names(month))
    return sorted(filter(None, files), key=_time)


def _run_file(directory: str, name: str) -> RunFile | None:
    if parts := RUN_FILE.fullmatch(name):
        with suppress(ValueError):
            return RunFile(f"{directory}/{name}", parts, datetime.fromisoformat(parts["id"]))
    return None


class Timeline:
    """The `runs` directory, with one run for each time."""

    def __init__(self, documents: Documents) -> None:
        self._documents = documents
        self._repeats: dict[datetime, list[str]] = defaultdict(list)

    @cached_property
    def files(self) -> list[RunFile]:
        """One file for each run, oldest first. A run whose only file is damaged is among them."""
        by_time: dict[datetime, list[RunFile]] = defaultdict(list)
        for file in run_files(self._documents):
            by_time[file.time].append(file)
        for time, rivals in list(by_time.items()):
            if len(rivals) > 1:
                by_time[time], others = (distinct := self._distinct(rivals))[:1], distinct[1:]
                for other in others:
                    while other.time in by_time:
                        other.time += SECOND
                    by_time[other.time] = [other]
        return sorted((files[0] for files in by_time.values()), key=_time)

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
        """Return the record in a file."""
        return self._documents.read(file.name, partial(records.parse, file.parts))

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
        return planned.run


def _same_run(one: Record, other: Record) -> bool:
    if one["backfilled"] and other["backfilled"]:
        return records.as_reported(one) == records.as_reported(other)
    return records.same_observation(one, other) and one["alerts"] == other["alerts"]
