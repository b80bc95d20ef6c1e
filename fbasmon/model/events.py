"""What a comparison of two runs says: changes and alerts."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, Protocol, TypeVar

Severity = Literal["info", "warning", "critical"]
SEVERITIES: tuple[Severity, ...] = ("info", "warning", "critical")


def reaches(severity: Severity, level: Severity) -> bool:
    """Whether `severity` is `level` or worse."""
    return SEVERITIES.index(severity) >= SEVERITIES.index(level)


def highest(severities: Iterable[Severity]) -> Severity:
    """Return the worst of one or more severities."""
    return max(severities, key=SEVERITIES.index)


@dataclass(frozen=True)
class Change:
    """One difference, in words."""

    kind: str
    message: str
    keys: tuple[str, ...] = ()
    """The nodes it is about."""
    top_tier: bool = False
    before: int | float | str | None = None
    after: int | float | str | None = None


@dataclass(frozen=True)
class Alert:
    """A rule that was raised or resolved."""

    rule: str
    severity: Severity
    state: Literal["raised", "resolved"]
    message: str
    keys: tuple[str, ...] = ()
    """The nodes it is about."""
    cause: str | None = None
    """The edits that caused a regression, as a sentence. It is also the end of `message`."""


@dataclass(frozen=True)
class AlertMessage(Alert):
    """An alert as targets hear it, with what a paging service needs to keep an incident."""

    condition: str | None = None
    """The same from the alarm to its end. `None` for a one-off, which nothing will ever end."""
    is_open: bool = False
    """Whether the condition still holds. One node's recovery may leave it open for others."""


class _Rated(Protocol):
    @property
    def severity(self) -> Severity: ...

    @property
    def state(self) -> str: ...


_R = TypeVar("_R", bound=_Rated)


def urgency(alert: _Rated) -> tuple[bool, int]:
    """The key of `by_urgency`, for sorting what holds an alert."""
    return alert.state == "resolved", -SEVERITIES.index(alert.severity)


def by_urgency(alerts: Iterable[_R]) -> list[_R]:
    """Sort alarms before recoveries, and the more severe first. Equals keep their order."""
    return sorted(alerts, key=urgency)
