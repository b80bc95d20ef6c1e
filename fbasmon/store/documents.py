"""The JSON files of a store: writing each whole, and noticing when one is damaged."""

import hashlib
import json
import logging
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from fbasmon.util.errors import StoreError
from fbasmon.util.files import write_atomically
from fbasmon.util.text import plain

SCRATCH = ".fbasmon"
"""The directory for the lock and the temporary files. It is no part of the history."""
COPY = r"(?:\.(?P<copy>\d+))?\.json"
"""How a file's name ends. `NAME.2.json` stands in for a damaged `NAME.json`, and so on."""

_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)
_log = logging.getLogger(__name__)
T = TypeVar("T")


class DamageError(StoreError):
    """A stored file cannot be used."""


class GoneError(DamageError):
    """A writer has removed a run's file since it was listed."""


class ChecksumError(ValueError):
    """A file parses, but is not what was written."""


def encode(document: Any) -> bytes:
    """Return the one form in which a document is stored and hashed."""
    return json.dumps(document, separators=(",", ":"), allow_nan=False).encode()


def checksum(document: Any, digits: int) -> str:
    """Return the start of the document's SHA-256."""
    return hashlib.sha256(encode(document)).hexdigest()[:digits]


def decode(data: bytes, expected: str) -> Any:
    """Parse a file whose checksum must be `expected`."""
    document = json.loads(data)
    # Encoding again is slow, and needed only if an editor or git has changed the white space.
    if not hashlib.sha256(data.strip()).hexdigest().startswith(expected):
        require(checksum(document, len(expected)) == expected)
    return document


def require(intact: bool) -> None:
    """Refuse a file that fails a check."""
    if not intact:
        raise ChecksumError


def copy_name(stem: str, copy: int) -> str:
    """Return `STEM.json` for the first copy, and `STEM.2.json` for the second."""
    return f"{stem}.json" if copy == 1 else f"{stem}.{copy}.json"


class Documents:
    """The files under one directory, by their relative names."""

    def __init__(self, root: Path, *, quiet: bool = False) -> None:
        self.root = root
        self.writable = False
        self.damage: dict[str, str] = {}
        """What is wrong with each file that was found damaged."""
        self._quiet = quiet

    def names(self, directory: str) -> list[str]:
        """Return the sorted names in a directory, which need not exist: git keeps no empty one."""
        try:
            return sorted(os.listdir(self.root / directory))  # noqa: PTH208 (several times faster)
        except (FileNotFoundError, NotADirectoryError):
            return []
        except OSError as error:
            raise StoreError(
                f"Cannot list {self.root / directory}: {error.strerror}. Check its permissions."
            ) from None

    def exists(self, name: str) -> bool:
        """Whether anything has that name."""
        # `Path.exists` raises if a directory is closed to us. Listing it gives the clear error.
        return os.path.lexists(self.root / name)

    def read(self, name: str, parse: Callable[[bytes], T], *, may_go: bool = False) -> T:
        """Return what `parse` makes of the file, or name it as damaged and raise `DamageError`.

        A file that `may_go` is one that a writer can remove. That raises `GoneError` in silence.
        """
        try:
            return parse((self.root / name).read_bytes())
        except FileNotFoundError:
            if may_go and not self.exists(name):
                raise GoneError(f"{self.root / name} has just been removed. Try again.") from None
            problem = "is missing"
        except OSError as error:
            problem = f"cannot be read ({error.strerror})"
        except (json.JSONDecodeError, UnicodeDecodeError):
            problem = "is damaged (not JSON)"
        except _MALFORMED:
            problem = "is damaged (not what fbasmon wrote)"
        raise self.report(name, problem)

    def read_any_copy(self, stem: str, parse: Callable[[bytes], T]) -> T:
        """Read the first sound copy."""
        # Later copies are rare, so the directory is listed only if the first will not do.
        failure = None
        if self.exists(copy_name(stem, 1)):
            try:
                return self.read(copy_name(stem, 1), parse)
            except DamageError as error:
                failure = error
        for copy in self.copies(stem):
            try:
                return self.read(copy_name(stem, copy), parse)
            except DamageError as error:
                failure = error
        raise failure or self.report(copy_name(stem, 1), "is missing")

    def copies(self, stem: str) -> list[int]:
        """Return the numbers of the copies that exist, in order."""
        directory, _, start = stem.rpartition("/")
        pattern = re.compile(re.escape(start) + COPY)
        found = filter(None, map(pattern.fullmatch, self.names(directory)))
        return sorted(int(name["copy"] or 1) for name in found)

    def report(self, name: str, problem: str) -> DamageError:
        """Name a damaged file, once."""
        message = plain(f"{self.root / name} {problem}.")
        advice = "Restore it from a backup if you can; fbasmon verify checks the whole store."
        if name not in self.damage and not self._quiet:
            _log.warning("fbasmon: %s Going on without it. %s", message, advice)
        self.damage[name] = message
        return DamageError(f"{message} {advice}")

    def add(self, stem: str, document: Any, parse: Callable[[bytes], object]) -> str:
        """Make sure of a sound copy, leaving damaged ones alone, and return its name."""
        copy = 1
        while self.exists(name := copy_name(stem, copy)):
            with suppress(DamageError):
                self.read(name, parse)
                return name
            copy += 1
        self.write(name, encode(document) + b"\n")
        return name

    def write(self, name: str, data: bytes) -> None:
        """Create or replace a file in one step."""
        if not self.writable:
            raise StoreError(f"The store in {self.root} is not open for writing.")
        try:
            write_atomically(self.root / name, data, scratch=self.root / SCRATCH)
        except OSError as error:
            raise cannot_write(self.root / name, error) from None

    def move(self, name: str, new_name: str) -> None:
        """Rename a file."""
        try:
            (self.root / new_name).parent.mkdir(parents=True, exist_ok=True)
            (self.root / name).replace(self.root / new_name)
        except OSError as error:
            raise cannot_write(self.root / new_name, error) from None

    def remove(self, name: str) -> None:
        """Delete a file that another has replaced."""
        try:
            (self.root / name).unlink(missing_ok=True)
        except OSError as error:
            raise cannot_write(self.root / name, error) from None


def cannot_write(path: Path, error: OSError) -> StoreError:
    """Return the error for a failed write."""
    return StoreError(
        f"Cannot write {path}: {error.strerror}. No stored run was lost. "
        "Check the free space and the permissions, or choose another directory with --data."
    )
