"""What the rules on margins share: noting a fall, finding its cause, and seeing it undone."""

from collections.abc import Sequence

from fbasmon.alerts.context import Context
from fbasmon.alerts.findings import Regression
from fbasmon.alerts.state import Setback
from fbasmon.diff.moves import Move, moves, size
from fbasmon.model.events import Alert
from fbasmon.model.history import Observation

AS_BEFORE = "That is no worse than before the change that is being undone."
BACK = "The margin that fell is back where it was."
"""For a return that no judged run saw happen."""

_LABELS = {"organizations": "organization", "countries": "country", "isps": "isp"}


def of(context: Context, alert: Alert, falls: Sequence[Move]) -> Setback:
    """Return the note to keep of the falls that an alert reports."""
    address = context.baselines[falls[0].name.baseline]
    names = tuple(fall.name for fall in falls)
    return Setback(alert.rule, alert.severity, alert.keys, names, address, context.time)


def undone(context: Context, rule: str) -> tuple[tuple[Setback, ...], list[Move]]:
    """Return the setbacks of a rule that this run undoes, and how their margins rose in it."""
    found = tuple(setback for setback in context.undone if setback.rule == rule)
    names = dict.fromkeys(name for setback in found for name in setback.margins)
    return found, [move for move in moves(context, names) if move.rose]


def sort_out(context: Context, falls: Sequence[Move]) -> tuple[list[Move], list[Move]]:
    """Return the falls that are regressions, and those that merely return to an old value."""
    returns = [fall for fall in falls if context.merely_returned(fall)]
    return [fall for fall in falls if fall not in returns], returns


def regression(fall: Move, at_most: float | None = None) -> Regression:
    """Return the fall as such or, with `at_most`, the fall to that size."""
    name = fall.name

    def shows_in(trial: Observation) -> bool | None:
        if trial.result["verdict"] in ("split", "no-quorum"):
            return True
        if (found := name.of(trial.result)) is None:
            return None
        return size(found) < size(fall.before) if at_most is None else size(found) <= at_most

    labels = (_LABELS[name.unit],) if name.unit in _LABELS else ()
    if name.key is None:
        return Regression(fall.since, "margins", shows_in, labels)
    return Regression(fall.since, "network", shows_in, labels, frozenset([name.key]))
