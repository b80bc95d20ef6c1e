"""From the name of a source to its snapshot."""

import logging
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from fbasmon.model.snapshot import Snapshot
from fbasmon.sources import past
from fbasmon.sources.formats.core_config import CoreConfig
from fbasmon.sources.formats.detect import read_configuration, read_organization_list, read_snapshot
from fbasmon.sources.formats.organizations import with_organizations
from fbasmon.sources.labels import STANDARD_INPUT, Source, label
from fbasmon.util.decoding import decode, read_limited
from fbasmon.util.errors import SourceError
from fbasmon.util.urls import scheme

_T = TypeVar("_T")


def load(
    source: Source,
    *,
    organizations: Source | None = None,
    at: datetime | None = None,
    timeout: float = 60,
    retries: int = 3,
) -> Snapshot:
    """Return the network in a file, at a URL or, for `-`, on standard input.

    `organizations` is a second source that names and groups the nodes. `at` asks Radar's `/v1` for
    its newest scan up to that time. `timeout` is the seconds that one URL may take, `retries`
    included. Every failure is a `SourceError`.
    """
    with _naming(source):
        asked = past.time_asked(source, at)
        snapshot = _parse(source, _read(source, asked, timeout, retries), read_snapshot)
        # A node list has no time. Someone who wrote `?at=` into its URL takes it on trust.
        if asked and (at or snapshot.time):
            past.check_time(snapshot, asked)
    if organizations is None:
        return snapshot
    with _naming(organizations):
        listed = _parse(
            organizations, _read(organizations, asked, timeout, retries), read_organization_list
        )
    return with_organizations(snapshot, listed)


def load_first(
    sources: Sequence[Source],
    *,
    organizations: Source | None = None,
    at: datetime | None = None,
    timeout: float = 60,
    retries: int = 3,
) -> tuple[Snapshot, str]:
    """Return the network from the first source that gives one, and that source's label."""
    failures, absent = [], True
    for source in sources:
        try:
            snapshot = load(
                source, organizations=organizations, at=at, timeout=timeout, retries=retries
            )
        except SourceError as error:
            failures.append(str(error))
            absent &= isinstance(error, past.NotFoundError)
        else:
            return snapshot, label(source)
    if not failures:
        raise SourceError("no source is set; give --source")
    message = ". Then ".join(dict.fromkeys(failures))
    raise past.NotFoundError(message) if absent else SourceError(message)


def load_core_config(path: Source, *, own_key: str | None = None) -> CoreConfig:
    """Return what a `stellar-core.cfg` says. `own_key` stands for the node itself."""
    with _naming(path):
        return _parse(path, _read_file(path), lambda text: read_configuration(text, own_key))


def read_text(path: Source) -> str:
    """Return the text of a file, however it was saved."""
    with _naming(path):
        return _parse(path, _read_file(path), str)


@contextmanager
def _naming(source: Source) -> Iterator[None]:
    try:
        yield
    except SourceError as error:
        raise type(error)(f"{label(source)}: {error}") from None


def _parse(source: Source, data: bytes, reader: Callable[[str], _T]) -> _T:
    text, guess = decode(data)
    del data  # up to 64 MB that parsing can use
    parsed = reader(text)
    # Not a data warning: how a file was saved must not change its result.
    if guess:
        logging.getLogger(__name__).warning(
            "%s is not UTF-8 and was read as %s; if names look wrong, save it as UTF-8",
            label(source),
            guess,
        )
    return parsed


def _read(source: Source, at: datetime | None, timeout: float, retries: int) -> bytes:
    if scheme(source) is None:
        return _read_file(source)
    if scheme(source) not in ("http", "https"):
        raise SourceError("only http and https URLs can be fetched; give a file by its path")
    from fbasmon.sources.fetch import fetch

    url = os.fspath(source).strip()
    return fetch(past.asking_for(url, at) if at else url, timeout=timeout, retries=retries)


def _read_file(path: Source) -> bytes:
    try:
        if path == STANDARD_INPUT:
            if sys.stdin is None:
                raise SourceError("it is closed; pipe the data in, or name a file")
            return read_limited(sys.stdin.buffer)
        with Path(os.path.expanduser(path)).open("rb") as file:  # noqa: PTH111 (never raises)
            return read_limited(file)
    except FileNotFoundError:
        raise SourceError("no such file; check the path, or start a URL with https://") from None
    except OSError as error:
        raise SourceError(f"cannot be read ({error.strerror}); check the path") from None
    except ValueError:
        raise SourceError("this is not a valid file name; check the path") from None
