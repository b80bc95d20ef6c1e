"""The newest run, with all that is true only of the present."""

from collections.abc import Container
from dataclasses import dataclass
from datetime import datetime, timedelta

from fbasmon.model.events import urgency
from fbasmon.model.history import History, OpenAlert, Run, RunDetails
from fbasmon.report.view import View


@dataclass(frozen=True)
class Latest:
    """What the overview, the badge and the metrics show."""

    run: Run
    view: View
    details: RunDetails
    open_alerts: list[OpenAlert]
    """The worst first."""
    run_count: int
    stale_after: timedelta

    @property
    def outdated(self) -> datetime | None:
        """When the source last updated a validator, if that was long before the run."""
        updated = self.view.snapshot.updated
        return updated if updated and self.run.time - updated > self.stale_after else None


def read_latest(
    history: History, run: Run, pages: Container[str], stale_after: timedelta
) -> Latest:
    """Read the newest run. Its links lead only to `pages`."""
    view = View(history.observation(run), pages)
    alerts = sorted(history.open_alerts(), key=lambda item: urgency(item.alert))
    return Latest(run, view, history.details(run), alerts, history.run_count(), stale_after)
