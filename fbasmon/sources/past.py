"""Asking Radar for a past scan with `?at=`.

Radar answers a time that it cannot parse with its latest scan, so the time is sent in one safe
form and compared with the time that comes back.
"""

import os
import re
from datetime import datetime
from urllib.parse import unquote

from fbasmon.model.snapshot import Snapshot
from fbasmon.util.errors import SourceError
from fbasmon.util.labels import Source
from fbasmon.util.times import read_time
from fbasmon.util.urls import scheme


class NotFoundError(SourceError):
    """HTTP 404."""


class NoScanError(NotFoundError):
    """Radar's 404 for a time before its first scan. While it starts, it gives another."""


class DeniedError(SourceError):
    """HTTP 401 or 403."""


def time_asked(source: Source, at: datetime | None) -> datetime | None:
    """Return `at` in UTC, or else the time that the URL itself asks for."""
    written = re.search(r"[?&]at=([^&#]*)", os.fspath(source)) if scheme(source) else None
    text = at.isoformat() if at else unquote(written[1]).strip() if written else None
    if text is None:
        return None
    if time := read_time(text):
        return time
    raise SourceError("?at= is not an ISO 8601 time; write it like 2025-01-31T12:00:00Z")


def asking_for(url: str, at: datetime) -> str:
    """Return the URL of the newest scan up to a time in UTC."""
    address, _, query = url.partition("#")[0].partition("?")
    kept = [pair for pair in query.split("&") if pair and not pair.startswith("at=")]
    return f"{address}?{'&'.join([*kept, f'at={_iso(at)}'])}"


def check_time(snapshot: Snapshot, at: datetime) -> None:
    """Refuse a snapshot that does not show itself to be from that time or before."""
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
