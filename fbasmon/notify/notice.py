"""An alert on its way to a target."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from fbasmon.model.events import Alert, Severity, by_urgency


@dataclass(frozen=True)
class Notice:
    """An alert with its run. Every field is JSON as it stands."""

    time: str
    """ISO 8601, in UTC."""
    page: str | None
    rule: str
    severity: Severity
    state: Literal["raised", "resolved"]
    message: str


def label(alert: Alert | Notice) -> str:
    """Return `halted (critical)`, or `halted (resolved)`."""
    return f"{alert.rule} ({alert.state if alert.state == 'resolved' else alert.severity})"


def in_reading_order(notices: Sequence[Notice]) -> list[Notice]:
    """Sort notices, given oldest first: what still stands, then recoveries, then what they ended.

    Within each, the more severe come first, and then the newer.
    """
    recovery = {notice.rule: notice.time for notice in notices if notice.state == "resolved"}
    urgent = by_urgency(sorted(notices, key=lambda notice: notice.time, reverse=True))
    return sorted(urgent, key=lambda notice: notice.time < recovery.get(notice.rule, ""))
