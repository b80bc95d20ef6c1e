"""The newest run, with all that is true only of the present."""

from collections.abc import Container
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from fbasmon.model.advice import Advice
from fbasmon.model.events import urgency
from fbasmon.model.history import FailedRun, History, OpenAlert, Run, RunDetails
from fbasmon.naming.lookup import Lookup
from fbasmon.report.dates import day, moment
from fbasmon.report.doubts import Notice, doubts, verified
from fbasmon.report.judgement import Judgement, judge
from fbasmon.report.view import View
from fbasmon.settings import Settings
from fbasmon.util.text import plain


@dataclass(frozen=True)
class Latest:
    """What the overview, the badge and the metrics show."""

    run: Run
    view: View
    details: RunDetails
    open_alerts: list[OpenAlert]
    """The worst first."""
    times: list[datetime]
    """Those of all runs, oldest first."""
    advice: Advice | None
    watch_list: tuple[str, ...]
    stale_after: timedelta
    failed: FailedRun | None
    """A later run that got no figures."""

    @property
    def outdated(self) -> str | None:
        """When the source last updated a validator, if that was long before the run.

        It is no doubt by itself, since a list's dates mark changes and not scans.
        """
        updated = self.view.snapshot.updated
        if not updated or self.run.time - updated <= self.stale_after:
            return None
        return moment(updated) if self.run.time - updated < timedelta(days=2) else day(updated)

    @cached_property
    def doubts(self) -> dict[str, Notice]:
        """Why the figures may not be those of the network now."""
        since = {}
        if self.times[-1] > self.run.time:
            since["stale-source"] = (
                "The newest run is damaged in the store, so this is an earlier one."
            )
        if self.failed:
            since[self.failed.rule] = (
                f"The last run got no new figures, so these are from {moment(self.run.time)}. "
                f"Why: {plain(self.failed.why, 300).rstrip('.')}."
            )
        standing = (item.alert for item in self.open_alerts)
        return doubts(self.view.result, self.details, standing, since)

    @property
    def raised_since(self) -> list[OpenAlert]:
        """The doubts that runs with no figures have raised, which no run's page tells."""
        later = (item for item in self.open_alerts if item.since > self.run.time)
        return [item for item in later if item.alert.rule in self.doubts]

    @property
    def verified(self) -> Notice:
        """How far signatures bear the run out."""
        return verified(self.view, self.details, self.doubts)

    @cached_property
    def judgement(self) -> Judgement:
        """The state of the network, as far as the monitor can see it."""
        return judge(self.view, self.doubts, self.advice)

    @property
    def watched(self) -> list[str]:
        """The validators on the watch list."""
        if not self.watch_list:
            return []
        lookup = Lookup(self.view.snapshot, self.view.result["parameters"]["isp_aliases"])
        matches = (match for entry in self.watch_list for match in lookup.matches(entry))
        return sorted({key for match in matches for key in match.keys} & {*self.view.validators})


def read_latest(history: History, run: Run, pages: Container[str], settings: Settings) -> Latest:
    """Read the newest run. Its links lead only to `pages`."""
    return Latest(
        run,
        View(history.observation(run), pages),
        history.details(run),
        sorted(history.open_alerts(), key=lambda item: urgency(item.alert)),
        [stored.time for stored in history.runs()],
        history.advice(run),
        settings.watch_list,
        settings.stale_after,
        history.failed_run(),
    )
