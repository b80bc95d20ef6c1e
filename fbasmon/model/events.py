"""What a comparison of two runs says: changes and alerts."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["info", "warning", "critical"]
SEVERITIES: tuple[Severity, ...] = ("info", "warning", "critical")


def reaches(severity: Severity, level: Severity) -> bool:
    """Whether `severity` is `level` or worse."""
    return SEVERITIES.index(severity) >= SEVERITIES.index(level)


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
