"""Which time a run has, and whether its snapshot is the present or a piece of the past."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from fbasmon.app.state import MonitorState
from fbasmon.model.snapshot import Snapshot
from fbasmon.util.times import whole_second

_SECOND = timedelta(seconds=1)


@dataclass(frozen=True)
class Dating:
    """A run's place in the history."""

    time: datetime
    asked: datetime
    """The time that it would have had, if the latest run had not taken that second."""
    is_past: bool = False


def date_run(
    snapshot: Snapshot, given: datetime | None, now: datetime, state: MonitorState
) -> Dating:
    """Date a run by the time that was `given`, else by the source's, else by the clock."""
    own = given or snapshot.time
    asked = whole_second(own or now)
    if not (state.latest and state.frontier):
        return Dating(asked, asked)
    if own and asked < state.frontier:
        return Dating(asked, asked, is_past=True)
    # A list has no time of its own, but a cached one gives itself away by its entries' dates.
    if not own and snapshot.updated and state.updated and snapshot.updated < state.updated:
        time = min(whole_second(snapshot.updated), state.frontier - _SECOND)
        return Dating(time, time, is_past=True)
    if own:  # The store moves it on by a second, unless it only repeats the latest run.
        return Dating(max(asked, state.latest.time), asked)
    time = max(asked, state.latest.time + _SECOND)
    return Dating(time, time)
