"""What each target is still owed.

The outbox may be published with the store. A topic or a password can be short enough to guess, so
a target goes by a slow, salted hash of its URL, and only while it is owed something.
"""

import hashlib
import hmac
import secrets
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from msgspec import Struct

from fbasmon.model.events import Alert, AlertMessage, Severity, reaches
from fbasmon.notify.notice import Notice, in_reading_order
from fbasmon.settings import Settings

MOST_NOTICES = 100
# One run without the variable, say by hand, must not cancel what a target is owed.
KEPT_WHEN_UNLISTED = timedelta(days=30)
_COST = 2**15


@dataclass
class Backlog:
    """What one target has not received, oldest first."""

    notices: list[Notice] = field(default_factory=list)
    dropped: int = 0
    """How many more there were before the backlog was cut."""

    def add(self, notices: Sequence[Notice]) -> None:
        """Add notices, and keep only the most urgent if there are too many."""
        everything = list(dict.fromkeys([*self.notices, *notices]))
        # What one dead recipient is owed must not crowd out what nobody has heard yet.
        ranked = sorted(in_reading_order(everything), key=lambda notice: bool(notice.received))
        kept = set(ranked[:MOST_NOTICES])
        self.notices = [notice for notice in everything if notice in kept]
        self.dropped += len(everything) - len(kept)


class Outbox(Struct, omit_defaults=True):
    """The backlogs, by the hash of the target's URL. With none it keeps no salt either."""

    salt: str = ""
    backlogs: dict[str, Backlog] = {}

    def holding(self, backlogs: dict[str, Backlog]) -> "Outbox":
        """The outbox with other backlogs."""
        return Outbox(self.salt, backlogs) if backlogs else Outbox()

    def identify(self, url: str) -> str:
        """The key of a target in `backlogs`."""
        return _hash(url, self.salt)[:12].hex()

    def identify_recipient(self, url: str, recipient: str) -> str:
        """The entry for a channel or an address in `Notice.received`."""
        # The half of the hash that is never stored keeps a guess at either secret slow.
        return hmac.digest(_hash(url, self.salt)[32:], recipient.encode(), "sha256")[:6].hex()


def enqueue(
    outbox: Outbox,
    alerts: Sequence[Alert],
    settings: Settings,
    *,
    time: datetime,
    page: str | None,
) -> Outbox:
    """Return the outbox with these alerts owed to every target. Nothing is sent."""
    notices = list(_notices(alerts, settings.notify_level, stamp(time), page))
    if not notices and not outbox.backlogs:
        return outbox
    box = Outbox(outbox.salt or secrets.token_hex(16), deepcopy(outbox.backlogs))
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
    return box.holding(box.backlogs)


def _notices(
    alerts: Sequence[Alert], level: Severity, time: str, page: str | None
) -> Iterator[Notice]:
    alarms = [a for a in alerts if isinstance(a, AlertMessage) and a.state == "raised"]
    unheard = {alarm.condition for alarm in alarms if alarm.is_open}.difference(
        alarm.condition for alarm in alarms if reaches(alarm.severity, level)
    )
    for alert in alerts:
        if reaches(alert.severity, level):
            notice = Notice(time, page, alert.rule, alert.severity, alert.state, alert.message)
            if isinstance(alert, AlertMessage):
                # An alarm below the level keeps nothing open, as its end will not be sent either.
                is_open = alert.is_open and alert.condition not in unheard
                notice = replace(notice, condition=alert.condition, is_open=is_open)
            yield notice


def stamp(time: datetime) -> str:
    """Return a time as a notice holds it."""
    return time.astimezone(UTC).isoformat(timespec="seconds")


@lru_cache(maxsize=256)
def _hash(url: str, salt: str) -> bytes:
    secret = url.encode(errors="backslashreplace")
    return hashlib.scrypt(secret, salt=salt.encode(), n=_COST, r=8, p=1, maxmem=2**26)
