"""What the settings say about the rules at one moment."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import TypeVar

from fbasmon.model.events import Alert, Severity
from fbasmon.model.rules import RULES
from fbasmon.settings import Settings

_A = TypeVar("_A", bound=Alert)


@dataclass(frozen=True)
class Policy:
    """The rules as configured."""

    settings: Settings
    now: datetime

    def threshold(self, rule: str) -> float:
        """The threshold of a rule that has one."""
        own = self.settings.rules.get(rule)
        return own.threshold if own and own.threshold is not None else RULES[rule].threshold or 0

    def escalated(self, rule: str, runs: int) -> Severity:
        """The severity of a fault that has lasted so many runs in a row."""
        return "warning" if runs >= self.threshold(rule) else "info"

    def speaks(self, rule: str) -> bool:
        """Whether a rule is neither switched off nor muted. A mute covers its last day."""
        own = self.settings.rules.get(rule)
        if own is None:
            return True
        return own.enabled and (own.muted_until is None or self.now.date() > own.muted_until)

    def rated(self, alert: _A) -> _A:
        """The alert with the severity that the settings give its rule, if they give one."""
        own = self.settings.rules.get(alert.rule)
        return replace(alert, severity=own.severity) if own and own.severity else alert
