"""What each target is still owed.

The outbox may be published with the store. A topic or a password can be short enough to guess, so
a target goes by a slow, salted hash of its URL, and only while it is owed something.
"""

import hashlib
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any, Self

from fbasmon.model.events import Alert, reaches
from fbasmon.notify.notice import Notice, by_urgency
from fbasmon.settings import Settings

MOST_NOTICES = 100
# One run without the variable, say by hand, must not cancel what a target is owed.
KEPT_WHEN_UNLISTED = timedelta(days=30)


@dataclass
class Backlog:
    """What one target has not received, oldest first."""

    notices: list[Notice] = field(default_factory=list)
    dropped: int = 0
    """How many more there were before the backlog was cut."""

    def add(self, notices: Sequence[Notice]) -> None:
        """Add notices, and keep only the most urgent if there are too many."""
        everything = list(dict.fromkeys([*self.notices, *notices]))
        kept = set(by_urgency(everything)[:MOST_NOTICES])
        self.notices = [notice for notice in everything if notice in kept]
        self.dropped += len(everything) - len(kept)


@dataclass
class Outbox:
    """The backlogs, by the hash of the target's URL."""

    salt: str
    backlogs: dict[str, Backlog]

    @classmethod
    def from_json(cls, state: Mapping[str, Any]) -> Self:
        """Read what `to_json` wrote."""
        backlogs = {
            target: Backlog([Notice(**each) for each in backlog["notices"]], backlog["dropped"])
            for target, backlog in state.get("backlogs", {}).items()
        }
        return cls(state.get("salt") or secrets.token_hex(16), backlogs)

    def to_json(self) -> dict[str, Any]:
        """The state to keep until the next run. It is empty when nothing is owed."""
        return asdict(self) if self.backlogs else {}

    def identify(self, url: str) -> str:
        """The key of a target in `backlogs`."""
        return _hash(url, self.salt)


def enqueue(
    outbox: Mapping[str, Any],
    alerts: Sequence[Alert],
    settings: Settings,
    *,
    time: datetime,
    page: str | None,
) -> dict[str, Any]:
    """Return the outbox with these alerts owed to every target. Nothing is sent."""
    notices = [
        Notice(_stamp(time), page, alert.rule, alert.severity, alert.state, alert.message)
        for alert in alerts
        if reaches(alert.severity, settings.notify_level)
    ]
    if not notices and not outbox:
        return {}
    box = Outbox.from_json(outbox)
    listed = [box.identify(url) for url in settings.notify]
    box.backlogs = {
        target: backlog
        for target, backlog in box.backlogs.items()
        if target in listed
        or time - datetime.fromisoformat(backlog.notices[-1].time) < KEPT_WHEN_UNLISTED
    }
    if notices:
        for target in listed:
            box.backlogs.setdefault(target, Backlog()).add(notices)
    return box.to_json()


def _stamp(time: datetime) -> str:
    return time.astimezone(UTC).isoformat(timespec="seconds")


@lru_cache(maxsize=256)
def _hash(url: str, salt: str) -> str:
    secret = url.encode(errors="backslashreplace")
    return hashlib.scrypt(secret, salt=salt.encode(), n=2**15, r=8, p=1, maxmem=2**26).hex()[:24]
