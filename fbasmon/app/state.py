"""Keeping the stored runs, the alerts' state and the outbox in step, whenever a crash comes.

Adding the run is the one moment at which anything counts. The state that follows from it is staged
before that, and the next run keeps or drops what was staged according to whether the run is there.
"""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from msgspec import UNSET, Struct, UnsetType, field

from fbasmon import notify
from fbasmon.alerts import AlertState, Assessment
from fbasmon.alerts.resuming import Idle, caught_up
from fbasmon.model.events import Alert
from fbasmon.model.history import Run, RunDetails
from fbasmon.report import run_page
from fbasmon.settings import Settings
from fbasmon.store import Store
from fbasmon.util.codec import from_json, to_json
from fbasmon.util.errors import StoreError

_NAME = "alerts"


class _Staged(Struct):
    """What holds once a run later than `after` is stored."""

    alerts: AlertState = field(name="memory")
    asked: datetime
    after: str


class _Document(Struct):
    """As it is stored."""

    alerts: AlertState = field(name="memory", default_factory=AlertState)
    outbox: notify.Outbox = field(default_factory=notify.Outbox)
    run: str = ""
    """The id of the run that `alerts` describes."""
    asked: datetime | UnsetType | None = UNSET
    """The time that was asked for that run."""
    staged: _Staged | UnsetType = UNSET


class MonitorState:
    """What one run hands to the next, in a store that is open for writing."""

    def __init__(self, store: Store, settings: Settings) -> None:
        self._store = store
        self._settings = settings
        document = self._document = from_json(_Document, store.state(_NAME))
        staged, document.staged = document.staged, UNSET
        if isinstance(staged, _Staged):
            self._recover(staged)
        self.latest = store.latest()
        if self.latest and self.latest.id > document.run:
            # A backfill has added later runs, or the state was lost.
            document.alerts = caught_up(document.alerts, store, self.latest)
            document.run, document.asked = self.latest.id, None

    @property
    def alerts(self) -> AlertState:
        """What the rules know of the past."""
        return self._document.alerts

    @property
    def frontier(self) -> datetime | None:
        """The time that was asked for the latest run. A run before it is history."""
        asked = self._document.asked
        if self.latest and self.latest.id == self._document.run and isinstance(asked, datetime):
            return asked
        return self.latest.time if self.latest else None

    def add(self, assessment: Assessment, source: str, asked: datetime) -> Run:
        """Store a run with the state that follows from it, and owe its alerts to every target."""
        staged = _Staged(assessment.state, asked, self.latest.id if self.latest else "")
        self._document.staged = staged
        self._save()
        details = RunDetails(source, assessment.changes, assessment.alerts, assessment.carried)
        run = self.latest = self._store.add(assessment.observation, assessment.options, details)
        self._commit(staged, run, assessment.alerts)
        self._save()
        self._store.save_open_alerts(assessment.open_alerts)
        return run

    def note(self, idle: Idle, time: datetime) -> None:
        """Keep what a run with no new snapshot found."""
        self._document.alerts = idle.state
        self._owe(idle.alerts, time, None)
        self._save()
        self._store.save_open_alerts(idle.open_alerts)

    def deliver(self, time: datetime) -> tuple[str, ...]:
        """Send each target what it is owed, and return the failures."""
        delivery = notify.deliver(self._document.outbox, self._settings, time=time)
        self._document.outbox = delivery.outbox
        self._save()
        return delivery.failures

    def _save(self) -> None:
        self._store.save_state(_NAME, to_json(self._document))

    def _commit(self, staged: _Staged, run: Run, alerts: Sequence[Alert]) -> None:
        document = self._document
        document.alerts, document.asked, document.run = staged.alerts, staged.asked, run.id
        document.staged = UNSET
        self._owe(alerts, run.time, run_page(run))

    def _owe(self, alerts: Sequence[Alert], time: datetime, page: str | None) -> None:
        owed = self._document.outbox
        self._document.outbox = notify.enqueue(owed, alerts, self._settings, time=time, page=page)

    def _recover(self, staged: _Staged) -> None:
        for run in (run for run in self._store.runs() if run.id > staged.after):
            with suppress(StoreError):  # the store has named the damaged file
                if not (details := self._store.details(run)).backfilled:
                    self._commit(staged, run, details.alerts)
                    return
