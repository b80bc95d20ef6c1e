"""Times as the pages write them."""

from datetime import datetime


def day(time: datetime) -> str:
    """Return `3 Nov 2025`."""
    return f"{time.day} {time:%b %Y}"


def moment(time: datetime) -> str:
    """Return `3 Nov 2025, 14:05 UTC`."""
    return f"{day(time)}, {time:%H:%M} UTC"
