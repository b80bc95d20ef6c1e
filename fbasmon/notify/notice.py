"""An alert on its way to a target."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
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
    condition: str | None = None
    is_open: bool | None = None
    """As in `AlertMessage`. `None` in an outbox that is older than these two fields."""
    received: tuple[str, ...] = field(default=(), compare=False)
    """Those of the target's recipients that have it already, by their hashes."""

    @property
    def incident(self) -> str:
        """What it shares with its alarm or its end. The one-offs of a run share one too."""
        is_one_off = self.is_open is False and self.state == "raised"
        return self.condition or (self.time if is_one_off else self.rule)

    @property
    def closes(self) -> bool:
        """Whether its condition is over, which need not be good news."""
        return not self.is_open if self.condition else self.state == "resolved"


def label(alert: Alert | Notice) -> str:
    """Return `halted (critical)`, or `halted (resolved)`."""
    return f"{alert.rule} ({alert.state if alert.state == 'resolved' else alert.severity})"


def run_numbers(notices: Sequence[Notice]) -> dict[Notice, int]:
    """Number the runs of notices, given oldest first. Their times mislead if a clock was wrong."""
    runs = groupby(notices, key=lambda notice: notice.time)
    return {notice: number for number, (_, run) in enumerate(runs) for notice in run}


def in_reading_order(notices: Sequence[Notice]) -> list[Notice]:
    """Sort notices, given oldest first: what still stands, then recoveries, then what they ended.

    Within each, the more severe come first, and then the newer.
    """
    run = run_numbers(notices)
    end = {notice.incident: run[notice] for notice in notices if notice.closes}
    urgent = by_urgency(sorted(notices, key=run.__getitem__, reverse=True))
    return sorted(urgent, key=lambda notice: run[notice] < end.get(notice.incident, 0))
