"""All that a check can look at."""

from dataclasses import dataclass
from datetime import datetime

from fbasmon.alerts.gaps import Gap
from fbasmon.alerts.policy import Policy
from fbasmon.alerts.state import AlertState
from fbasmon.diff.comparison import Comparison


@dataclass(kw_only=True)
class Context(Comparison):
    """A comparison, with what the rules know and how they are set."""

    time: datetime
    gap: Gap
    state: AlertState
    policy: Policy

    def scope(self, condition: str) -> frozenset[str]:
        """The nodes that a condition has taken in, if it is open."""
        found = self.state.conditions.get(condition)
        return frozenset(found.scope if found else ())
