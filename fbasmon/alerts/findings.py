"""What a check can report. A check that has no evidence either way reports nothing."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from fbasmon.alerts.state import Setback
from fbasmon.model.events import Alert, Severity
from fbasmon.model.history import Observation
from fbasmon.model.options import Depth
from fbasmon.model.result import Verdict


@dataclass(frozen=True)
class Regression:
    """What it takes to find out which edit is to blame."""

    since: Observation | None
    depth: Depth
    shows_in: Callable[[Observation], bool | None]
    """Whether a network has the regression, or `None` if it lacks the figure."""
    labels: tuple[str, ...] = ()
    """The kinds of edit, besides those to quorum sets, that could have caused it."""
    suspects: frozenset[str] = frozenset()
    """Nodes outside the core whose edits could have caused it."""


@dataclass(frozen=True)
class OneOff:
    """Something that happened, to be reported once."""

    alert: Alert
    regression: Regression | None = None
    setback: Setback | None = None
    """The margins that fell, so that their return can be reported."""


@dataclass(frozen=True)
class Condition:
    """Something that holds, to be reported when it starts, worsens or spreads."""

    alert: Alert
    regression: Regression | None = None
    scope: frozenset[str] = frozenset()
    """It spreads when this gains a member."""
    topic: str = ""
    """Tells apart the conditions of one rule."""
    news: Alert | None = None
    """What to report, if that differs from how the condition stands."""
    setback: Setback | None = None
    """Margins fell, which is news even if neither the severity nor the scope shows it."""
    by_nodes: bool = False
    """It was found by counting nodes, since no organization is known."""

    @property
    def name(self) -> str:
        """Its key among the open conditions."""
        return condition_name(self.alert.rule, self.topic)


@dataclass(frozen=True)
class NodeCondition:
    """A condition that holds for the keys of its alert, if any. Each node recovers by itself."""

    alert: Alert
    topic: str
    recovery: Callable[[frozenset[str]], str]
    """Says of some nodes that they have recovered."""
    watched: frozenset[str]
    """A node that is no longer among these has gone out of sight, which is no recovery."""
    unknown: frozenset[str] = frozenset()
    """Nodes for which there is no evidence either way."""
    regression: Regression | None = None

    @property
    def name(self) -> str:
        """Its key among the open conditions."""
        return condition_name(self.alert.rule, self.topic)


@dataclass(frozen=True)
class Recovery:
    """Evidence that a condition does not hold, or that margins which fell are back."""

    rule: str
    message: str
    topic: str = ""
    setbacks: tuple[Setback, ...] = ()

    @property
    def name(self) -> str:
        """The key of the condition that it resolves."""
        return condition_name(self.rule, self.topic)


class Lapse(Recovery):
    """A condition ends though nothing got better, so its end is no good news."""


def lost_owners(rule: str) -> Lapse:
    """Return the end of a condition that counted organizations which are no longer known."""
    message = "The source no longer says who runs some core nodes, so this may still hold unseen."
    return Lapse(rule, message)


Finding = OneOff | Condition | NodeCondition | Recovery


def condition_name(rule: str, topic: str) -> str:
    """Return the key of a condition."""
    return f"{rule}:{topic}" if topic else rule


def has_verdict(verdict: Verdict) -> Callable[[Observation], bool | None]:
    """Return the `shows_in` of a regression that consists in this verdict."""

    def shows_in(trial: Observation) -> bool | None:
        found = trial.result["verdict"]
        return None if found == "unknown" else found == verdict

    return shows_in


def raised(rule: str, severity: Severity, message: str, keys: Iterable[str] = ()) -> Alert:
    """Return a new alert."""
    return Alert(rule, severity, "raised", message, tuple(sorted(keys)))
