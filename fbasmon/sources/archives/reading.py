"""Fetching checkpoints from history archives, over HTTP or from a directory."""

import os
import re
import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fbasmon.sources.archives import built_in
from fbasmon.sources.formats.json_text import parse_json
from fbasmon.sources.formats.scp import Checkpoint, read_checkpoint
from fbasmon.sources.past import DeniedError, NotFoundError
from fbasmon.util import deadline
from fbasmon.util.decoding import decode
from fbasmon.util.errors import SourceError
from fbasmon.util.labels import label
from fbasmon.util.reading import read_file
from fbasmon.util.urls import scheme

STATE_FILE = ".well-known/stellar-history.json"
LEDGERS = 64
"""In a checkpoint, which goes by the number of its last one."""

_CHECKPOINTS_TRIED = 6
"""About half an hour's worth."""
_FILE_NAME = re.compile(r"scp-([0-9a-f]{8})\.xdr\.gz")


class DamagedError(SourceError):
    """A checkpoint arrived whole, and cannot be read."""


def checkpoint_of(ledger: int) -> int:
    """Return the checkpoint that holds a ledger."""
    return ledger | (LEDGERS - 1)


def checkpoint_path(number: int) -> str:
    """Return where an archive keeps a checkpoint's statements."""
    digits = f"{number:08x}"
    return f"scp/{digits[:2]}/{digits[2:4]}/{digits[4:6]}/scp-{digits}.xdr.gz"


@dataclass(frozen=True)
class Answer:
    """What an archive gave: a checkpoint, or else why there is none."""

    name: str
    checkpoint: Checkpoint | None = None
    error: str | None = None
    passphrase: str | None = None
    """As its state file has it, unsigned."""


@dataclass(frozen=True)
class Archive:
    """A history archive. Each method takes `timeout` seconds at most, and raises `SourceError`."""

    name: str
    location: str
    timeout: float
    retries: int

    def newest(self) -> Answer:
        """Fetch the newest checkpoint. A publisher that was catching up leaves some out."""
        started = time.monotonic()
        last, passphrase = self._state(started)
        for number in range(last, 0, -LEDGERS)[:_CHECKPOINTS_TRIED]:
            if checkpoint := self.checkpoint(number, started):
                return Answer(self.name, checkpoint, passphrase=passphrase)
        raise SourceError(
            f"it has no scp file for checkpoint {last} or those just before; use another archive"
        )

    def numbers(self) -> Sequence[int]:
        """The checkpoints that it may have, in order."""
        if listed := self._listed():
            return listed
        return range(LEDGERS - 1, self._state(time.monotonic())[0] + 1, LEDGERS)

    def checkpoint(self, number: int, started: float | None = None) -> Checkpoint | None:
        """Fetch a checkpoint, if the archive has it."""
        path = checkpoint_path(number)
        try:
            data = self._read(path, started)
        # A bucket that may not be listed answers 403 for a file that it lacks.
        except (NotFoundError, DeniedError):
            return None
        try:
            checkpoint = read_checkpoint(data)
        except SourceError as error:
            raise DamagedError(f"{Path(path).name}: {error}") from None
        return checkpoint if checkpoint.envelopes else None

    def _state(self, started: float) -> tuple[int, str | None]:
        try:
            data = self._read(STATE_FILE, started)
        except NotFoundError:
            if listed := self._listed():
                return listed[-1], None
            raise SourceError(f"it has no {STATE_FILE}; give the root of an archive") from None
        with suppress(SourceError):
            match parse_json(decode(data).text):
                case {"currentLedger": int(ledger), **rest} if 0 <= ledger < 2**32:
                    passphrase = rest.get("networkPassphrase")
                    return checkpoint_of(ledger), str(passphrase) if passphrase else None
        raise SourceError(f"its {STATE_FILE} gives no currentLedger; give the root of an archive")

    def _listed(self) -> list[int]:
        files = () if scheme(self.location) else self._root.glob("scp/*/*/*/scp-*")
        names = filter(None, (_FILE_NAME.fullmatch(file.name) for file in files))
        return sorted(int(name[1], 16) for name in names)

    @property
    def _root(self) -> Path:
        return Path(self.location)

    def _read(self, path: str, started: float | None) -> bytes:
        if not scheme(self.location):
            if not os.path.lexists(self._root / path):
                raise NotFoundError(path)
            return read_file(self._root / path)
        from fbasmon.sources.fetch import fetch

        root, mark, query = self.location.strip().partition("#")[0].partition("?")
        url = f"{root.rstrip('/')}/{path}{mark}{query}"
        return fetch(url, timeout=self.timeout, retries=self.retries, started=started)


def archives_at(
    locations: Sequence[str], passphrase: str, *, timeout: float, retries: int
) -> list[Archive]:
    """Return the archives at these URLs and directories, or else the network's built-in ones."""
    named, seen = {}, Counter[str]()
    for location in dict.fromkeys(locations):
        name = label(location)
        seen[name] += 1
        named[name if seen[name] == 1 else f"{name} ({seen[name]})"] = location
    chosen = named or built_in.archives(passphrase)
    return [Archive(name, location, timeout, retries) for name, location in chosen.items()]


def ask_all(
    archives: Sequence[Archive], ask: Callable[[Archive], Answer] = Archive.newest
) -> Callable[[], list[Answer]]:
    """Begin to ask the archives side by side, and return a function that awaits their answers."""
    futures = [deadline.start(partial(ask, archive)) for archive in archives]
    started = time.monotonic()

    def answers() -> list[Answer]:
        found = []
        for archive, future in zip(archives, futures, strict=True):
            # A transfer keeps to the deadline by itself, but a disk can hang.
            if not wait([future], started + archive.timeout - time.monotonic()).done:
                found.append(Answer(archive.name, error=f"timed out after {archive.timeout:g} s"))
                continue
            try:
                found.append(future.result())
            except SourceError as error:
                found.append(Answer(archive.name, error=str(error)))
        return found

    return answers
