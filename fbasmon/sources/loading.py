"""From the name of a source to its snapshot."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from types import MappingProxyType

from fbasmon.errors import SourceError
from fbasmon.model.snapshot import Snapshot
from fbasmon.sources.core_config import CoreConfig
from fbasmon.sources.decoding import decode, read_limited
from fbasmon.sources.formats import read_configuration, read_organization_list, read_snapshot
from fbasmon.sources.labels import STANDARD_INPUT, Source, label, scheme
from fbasmon.sources.organizations import with_organizations

DEFAULT_SOURCES: Mapping[str, str] = MappingProxyType(
    {
        "public": "https://radar.withobsrvr.com/api/v1",
        "testnet": "https://radar.withobsrvr.com/testnet-api/v1",
    }
)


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
    if at:
        at = at.astimezone(UTC) if at.tzinfo else at.replace(tzinfo=UTC)
    with _naming(source):
        snapshot = read_snapshot(decode(_read(source, at, timeout, retries)))
        if at:
            _check_time(snapshot, at)
    if organizations is None:
        return snapshot
    with _naming(organizations):
        listed = read_organization_list(decode(_read(organizations, at, timeout, retries)))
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
    failures = []
    for source in sources:
        try:
            snapshot = load(
                source, organizations=organizations, at=at, timeout=timeout, retries=retries
            )
        except SourceError as error:
            failures.append(str(error))
        else:
            return snapshot, label(source)
    raise SourceError(". Then ".join(dict.fromkeys(failures)) or "no source is set; give --source")


def load_core_config(path: Source, *, own_key: str | None = None) -> CoreConfig:
    """Return what a `stellar-core.cfg` says. `own_key` stands for the node itself."""
    with _naming(path):
        return read_configuration(decode(_read_file(path)), own_key)


def read_text(path: Source) -> str:
    """Return the text of a file, however it was saved."""
    with _naming(path):
        return decode(_read_file(path))


@contextmanager
def _naming(source: Source) -> Iterator[None]:
    try:
        yield
    except SourceError as error:
        raise SourceError(f"{label(source)}: {error}") from None


def _read(source: Source, at: datetime | None, timeout: float, retries: int) -> bytes:
    if scheme(source) is None:
        return _read_file(source)
    if scheme(source) not in ("http", "https"):
        raise SourceError("only http and https URLs can be fetched; give a file by its path")
    from fbasmon.sources.fetch import fetch

    url = os.fspath(source).strip()
    return fetch(_asking_for(url, at) if at else url, timeout=timeout, retries=retries)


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


def _asking_for(url: str, at: datetime) -> str:
    address, _, query = url.partition("#")[0].partition("?")
    kept = [pair for pair in query.split("&") if pair and not pair.startswith("at=")]
    return f"{address}?{'&'.join([*kept, f'at={_iso(at)}'])}"


def _check_time(snapshot: Snapshot, at: datetime) -> None:
    # Radar answers a time that it cannot parse with its latest scan, and so does any plain file.
    if snapshot.time is None:
        raise SourceError(
            f"it reports no time, so it cannot be shown to date from {_iso(at)}; use Radar's /v1"
        )
    if snapshot.time > at:
        raise SourceError(
            f"asked for {_iso(at)}, it gave the later scan of {_iso(snapshot.time)}; "
            "use a source that honours ?at="
        )


def _iso(time: datetime) -> str:
    precision = "milliseconds" if time.microsecond else "seconds"
    return time.isoformat(timespec=precision).replace("+00:00", "Z")
