"""Checking every file of a store, and that each run has all that it points to."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fbasmon.store import directory
from fbasmon.store.documents import COPY, DamageError, Documents, decode
from fbasmon.store.results import RESULT_FILE
from fbasmon.store.state import parse_state
from fbasmon.store.store import Store
from fbasmon.store.timeline import Timeline, run_files

_SNAPSHOT_FILE = re.compile(rf"(?P<checksum>[0-9a-f]{{32}}){COPY}")
_STATE_FILE = re.compile(rf"[\w-]+{COPY}")


@dataclass(frozen=True)
class Check:
    """What a check found."""

    runs: int
    unreadable_runs: tuple[str, ...]
    """Their ids."""
    damage: dict[str, str]
    """A sentence for each file that is damaged or missing, by its name within the store."""


def verify(path: Path) -> Check:
    """Read the whole store. That takes no lock, and changes nothing."""
    documents = Documents(path, quiet=True)
    directory.require_store(documents)
    store = Store(documents)
    unreadable = []
    for run in store.runs():
        try:
            store.observation(run)
            store.details(run)
            store.reported(run)
        except DamageError:
            unreadable.append(run.id)
    # No run leads to a result that is only remembered, or to a file that a copy has replaced.
    list(Timeline(documents).sound(run_files(documents)))
    for name, found in _matching(documents, "snapshots", _SNAPSHOT_FILE):
        with suppress(DamageError):
            documents.read(name, partial(decode, expected=found["checksum"]))
    for name, found in _matching(documents, "results", RESULT_FILE):
        with suppress(DamageError):
            documents.read(name, partial(decode, expected=found["checksum"]))
    for name, _ in _matching(documents, "state", _STATE_FILE):
        with suppress(DamageError):
            documents.read(name, parse_state)
    return Check(store.run_count(), tuple(unreadable), dict(sorted(documents.damage.items())))


def _matching(
    documents: Documents, folder: str, pattern: re.Pattern[str]
) -> Iterator[tuple[str, re.Match[str]]]:
    for name in documents.names(folder):
        if found := pattern.fullmatch(name):
            yield f"{folder}/{name}", found
