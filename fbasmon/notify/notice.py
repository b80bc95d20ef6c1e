"""An alert on its way to a target."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from fbasmon.model.events import SEVERITIES, Alert, Severity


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


def by_urgency(notices: Sequence[Notice]) -> list[Notice]:
    """Sort notices, given oldest first: what still stands, then recoveries, then what they ended.

    Within each, the more severe come first, and then the newer.
    """
    recovery = {notice.rule: notice.time for notice in notices if notice.state == "resolved"}

    def urgency(notice: Notice) -> tuple[bool, bool, int, str]:
        current = notice.time >= recovery.get(notice.rule, "")
        return current, notice.state == "raised", SEVERITIES.index(notice.severity), notice.time

    return sorted(notices, key=urgency, reverse=True)
