"""Intervals and moments: as people type them, and as they are stored."""

import re
from datetime import UTC, datetime, timedelta
from time import time_ns

from fbasmon.util.errors import UsageError

_UNITS = {
    604_800: ("w", "week", "weeks"),
    86_400: ("d", "day", "days"),
    3_600: ("h", "hr", "hrs", "hour", "hours"),
    60: ("m", "min", "mins", "minute", "minutes"),
    1: ("s", "sec", "secs", "second", "seconds"),
}
_SECONDS = {name: seconds for seconds, names in _UNITS.items() for name in names}
_WORDS = {"hourly": "1h", "daily": "1d", "weekly": "1w"}
_NUMBER = r"\d{1,12}(?:\.\d+)?"
_PART = rf"({_NUMBER}) *([A-Za-z]+) *"
_LONGEST = timedelta(days=3660)

CLOCK_SKEW = timedelta(hours=1)
"""How far ahead of the clock a time can be and still be believed."""
INTERVAL = "an interval such as 90s, 15m, 1h, 1d or 2w"


def parse_interval(text: str) -> timedelta:
    """Read `15m`, `1h30m`, `2 days` or `daily`. A bare number counts seconds."""
    text = _WORDS.get(text.strip().lower(), text.strip())
    if re.fullmatch(_NUMBER, text):
        text += "s"
    parts = re.findall(_PART, text) if re.fullmatch(f"(?:{_PART})+", text) else []
    # To many people a capital M is a month, and reading it as a minute would flood the source.
    if all(unit != "M" and unit.lower() in _SECONDS for _, unit in parts):
        seconds = sum(float(number) * _SECONDS[unit.lower()] for number, unit in parts)
        if 0.001 <= seconds <= _LONGEST.total_seconds():
            return timedelta(seconds=seconds)
    raise UsageError(f"Expected {INTERVAL}.")


def format_interval(interval: timedelta) -> str:
    """Return the shortest text that `parse_interval` reads back."""
    total = interval.total_seconds()
    for seconds, (unit, *_) in _UNITS.items():
        if total % seconds == 0:
            return f"{int(total // seconds)}{unit}"
    return f"{total}s"


def read_time(text: str) -> datetime | None:
    """Read an ISO 8601 date or time as UTC, which it is in unless it says otherwise."""
    try:
        time = datetime.fromisoformat(text)
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        return None


def parse_time(text: str) -> datetime:
    """Read a time that a person typed, to the second."""
    if text.strip().lower() == "now":
        return clock()
    if time := read_time(text.strip().upper()):
        return whole_second(time)
    raise UsageError("Expected a time such as 2025-11-13 or 2025-11-13T09:30:00Z.")


def whole_second(time: datetime) -> datetime:
    """Return the time as a run has it."""
    return time.astimezone(UTC).replace(microsecond=0)


def time_text(time: datetime) -> str:
    """Return ISO 8601 in UTC."""
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")


def clock() -> datetime:
    """Return the present, to the second."""
    return datetime.fromtimestamp(time_ns() // 10**9, UTC)
