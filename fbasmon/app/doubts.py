"""Reasons not to take a run's word for it, besides those that raise an alert."""

from datetime import datetime

from fbasmon.alerts import AlertState
from fbasmon.app.outcome import Outcome
from fbasmon.model.figures import has_essentials
from fbasmon.naming.anchors import unmatched
from fbasmon.settings import Settings
from fbasmon.store import Store
from fbasmon.util.text import plural
from fbasmon.util.times import CLOCK_SKEW, clock, format_interval, time_text


def doubts(outcome: Outcome, settings: Settings, store: Store, given: datetime | None) -> list[str]:
    """Return a line for each thing that is odd about a run. `given` is its `--time`."""
    if not (observation := outcome.observation):
        return []
    lines = unmatched(settings.anchors, observation.snapshot)
    if outcome.is_past:
        older = "The store has later runs" if given else "The source is older than the last run"
        lines.append(f"{older}, so this one joins the history, and raises and resolves nothing.")
    if given and given > clock() + CLOCK_SKEW:
        lines.append(
            "--time is in the future. To take the run out of the history again: "
            f"fbasmon forget {time_text(observation.time or given)}"
        )
    if future := store.future_runs():
        lines.append(
            f"The store has {plural(len(future), 'run')} dated in the future, up to "
            f"{future[-1].time:%Y-%m-%d}, which this run has passed over. Check the clock. If it "
            "is right: fbasmon forget --after now"
        )
    return lines


def why_no_heartbeat(
    outcome: Outcome, state: AlertState, settings: Settings, given: datetime | None
) -> str | None:
    """Return why a run that did not fail has not seen the network as it is, or `None` if it has."""
    if not (outcome.observation and outcome.time):
        return "the data is older than the last run's"
    if not has_essentials(outcome.observation.result):
        return "the verdict or a margin is missing"
    if state.is_stale:
        return "the source stands still"
    if not given and clock() - outcome.time > settings.stale_after:
        return f"the data is more than {format_interval(settings.stale_after)} old"
    return None
