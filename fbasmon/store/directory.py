"""What makes a directory a store: its format marker, and the lock that one writer holds."""

import json
import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from fbasmon.store.documents import SCRATCH, DamageError, Documents, cannot_write, require
from fbasmon.store.timeline import run_files
from fbasmon.util.errors import StoreError
from fbasmon.util.files import TEMPORARY

FORMAT = 1
MARKER = "fbasmon-store.json"
LOCK_WAIT = 300.0
"""Seconds: enough for another run to use all of the default budget."""

_DIRECTORIES = ("runs", "snapshots", "results", "exposure", "state", "statements")
_log = logging.getLogger(__name__)


def require_store(documents: Documents) -> None:
    """Refuse a directory that is not a store which this release can read."""
    if not _is_store(documents):
        raise StoreError(
            f"There is no store in {documents.root}. Start one with fbasmon run, "
            "or name its directory with --data."
        )


def _is_store(documents: Documents) -> bool:
    """Whether the directory holds a store. One of a newer format is refused."""
    if not documents.exists(MARKER):
        return bool(run_files(documents))
    # Every other file proves itself by its checksum, so a damaged marker need stop nothing.
    with suppress(DamageError):
        if (found := documents.read(MARKER, _parse_marker)) > FORMAT:
            raise StoreError(
                f"The store in {documents.root} has format {found:g}, which is newer than format "
                f"{FORMAT} of this fbasmon. Nothing was changed. Upgrade fbasmon to use it."
            )
    return True


def _parse_marker(data: bytes) -> float:
    # However a later release writes its number, as "2" or 1.1 too, it must not pass for damage.
    found = float(json.loads(data)["format"])
    require(found >= 1)
    return found


@contextmanager
def locked(documents: Documents, wait: float) -> Iterator[None]:
    """Be the only writer, and create the store if there is none. `check_room` comes first."""
    scratch = documents.root / SCRATCH
    with ExitStack() as stack:
        try:
            scratch.mkdir(parents=True, exist_ok=True)
            # A writer that waits holds the queue, so one that has just finished cannot cut in.
            with _lock(scratch / "queue", wait):
                stack.enter_context(_lock(scratch / "lock", wait))
            for leftover in scratch.glob(TEMPORARY):
                leftover.unlink()
        except OSError as error:
            raise cannot_write(documents.root, error) from None
        stack.callback(setattr, documents, "writable", False)
        documents.writable = True
        check_room(documents)  # The writer that we waited for may have been a newer fbasmon.
        if not documents.exists(f"{SCRATCH}/.gitignore"):
            documents.write(f"{SCRATCH}/.gitignore", b"*\n")
        if not documents.exists(MARKER):
            documents.write(MARKER, json.dumps({"format": FORMAT}).encode() + b"\n")
        yield


def check_room(documents: Documents) -> None:
    """A store may sit beside other files, but never takes over a directory of theirs."""
    # Listed before the marker is looked for, since another first run writes the marker first.
    taken = [name for name in _DIRECTORIES if documents.names(name)]
    if not _is_store(documents) and taken:
        raise StoreError(
            f"{documents.root} is not a store, and its {taken[0]} directory holds other files. "
            "Choose another directory with --data."
        )


@contextmanager
def _lock(path: Path, wait: float) -> Iterator[None]:
    from filelock import FileLock, Timeout

    # The operating system holds this lock for the process, so a killed writer leaves none behind.
    lock = FileLock(path)
    store = path.parents[1]
    try:
        try:
            lock.acquire(timeout=min(wait, 2))
        except Timeout:
            _log.warning("fbasmon: Waiting for another fbasmon that is writing to %s.", store)
            lock.acquire(timeout=wait)
    except Timeout:
        raise StoreError(
            f"Another fbasmon is still writing to {store} after {wait:g} s. Try again later."
        ) from None
    try:
        yield
    finally:
        lock.release()
