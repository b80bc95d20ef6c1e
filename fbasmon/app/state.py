"""Keeping the stored runs, the alerts' state and the outbox in step, whenever a crash comes.

Adding the run is the one moment at which anything counts. The state that follows from it is staged
before that, and the next run keeps or drops what was staged according to whether the run is there.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from msgspec import UNSET, Struct, UnsetType, field

from fbasmon import notify
from fbasmon.alerts import AlertState, Assessment, Settlement
from fbasmon.alerts.resuming import caught_up
from fbasmon.model.events import AlertMessage
from fbasmon.model.history import Run, RunDetails
from fbasmon.model.verification import Fetched
from fbasmon.report import run_page
from fbasmon.settings import Settings
from fbasmon.store import Store
from fbasmon.util.errors import StoreError
from fbasmon.util.times import CLOCK_SKEW, clock

_NAME = "alerts"


class _Staged(Struct):
    """What holds once a run later than `after` is stored."""

    alerts: AlertState = field(name="memory")
    asked: datetime
    after: str
    messages: tuple[AlertMessage, ...] | UnsetType = UNSET
    """What the targets are then owed. If this is absent, the run's alerts."""


class _Document(Struct):
    """As it is stored."""

    alerts: AlertState = field(name="memory", default_factory=AlertState)
    outbox: notify.Outbox = field(default_factory=notify.Outbox)
    run: str = ""
    """The id of the run that `alerts` describes."""
    asked: datetime | UnsetType | None = UNSET
    """The time that was asked for that run."""
    updated: datetime | UnsetType = UNSET
    """If that run has no `dateUpdated`: the newest of the last run that had one."""
    staged: _Staged | UnsetType = UNSET


class MonitorState:
    """What one run hands to the next, in a store that is open for writing."""

    def __init__(self, store: Store, settings: Settings) -> None:
        self._store = store
        self._settings = settings
        document = self._document = store.state(_NAME, _Document)
        staged, document.staged = document.staged, UNSET
        if isinstance(staged, _Staged):
            self._recover(staged)
        self.latest = store.latest()
        # A backfill has added later runs, the state was lost, or a `forget` was cut short.
        if (self.latest and self.latest.id > document.run) or self._was_forgotten(document.run):
            self._catch_up()

    def _was_forgotten(self, run_id: str) -> bool:
        is_latest = self.latest is not None and self.latest.id == run_id
        return not is_latest and any(run.id == run_id for run in self._store.forgotten())

    def follow_history(self) -> None:
        """Take in that runs have left the history or come back. Open conditions stay open."""
        latest, self.latest = self.latest, self._store.latest()
        if self.latest != latest:
            self._catch_up()
            self._save()
            # The next run resolves what a forgotten one raised, but the site must not show it.
            end = self.latest.time if self.latest else None
            shown = self._store.open_alerts()
            self._store.save_open_alerts([held for held in shown if end and held.since <= end])

    def _catch_up(self) -> None:
        """Compare the next run with the latest one, which is not the last that was judged."""
        document = self._document
        if self.latest:
            document.alerts = caught_up(document.alerts, self._store, self.latest)
        else:
            document.alerts = AlertState(conditions=document.alerts.conditions)
        document.run = self.latest.id if self.latest else ""
        document.asked, document.updated = None, UNSET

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

    @property
    def updated(self) -> datetime | None:
        """The newest `dateUpdated` of the last run that had one."""
        updated = self._store.reported(self.latest).updated if self.latest else None
        updated = updated or self._document.updated or None
        # One entry dated in the future must not turn every later list into the past.
        return updated if updated and updated <= clock() + CLOCK_SKEW else None

    def add(self, assessment: Assessment, fetched: Fetched, asked: datetime) -> Run:
        """Store a run with the state that follows from it, and owe its alerts to every target."""
        staged = _Staged(
            assessment.state, asked, self.latest.id if self.latest else "", assessment.messages
        )
        self._document.staged = staged
        self._document.updated = UNSET if fetched.snapshot.updated else self.updated or UNSET
        self._save()
        details = replace(
            RunDetails.of(fetched),
            changes=assessment.changes,
            alerts=assessment.alerts,
            carried=assessment.carried,
        )
        self._store.statements.keep(fetched.statements)
        run = self.latest = self._store.add(assessment.observation, assessment.options, details)
        self._commit(staged, run, assessment.messages)
        self._save()
        self._store.save_open_alerts(assessment.open_alerts)
        self._store.save_failed_run(None)
        return run

    def note(self, found: Settlement, time: datetime) -> None:
        """Keep what a run with no new snapshot found."""
        self._document.alerts = found.state
        self._owe(found.messages, time, None)
        self._save()
        self._store.save_open_alerts(found.open_alerts)

    def deliver(self, time: datetime) -> tuple[str, ...]:
        """Send each target what it is owed, and return the failures."""
        owed = self._document.outbox
        delivery = notify.deliver(owed, self._settings, time=time, monitor=self._store.id)
        self._document.outbox = delivery.outbox
        self._save()
        return delivery.failures

    def _save(self) -> None:
        self._store.save_state(_NAME, self._document)

    def _commit(self, staged: _Staged, run: Run, messages: Sequence[AlertMessage]) -> None:
        document = self._document
        document.alerts, document.asked, document.run = staged.alerts, staged.asked, run.id
        document.staged = UNSET
        self._owe(messages, run.time, run_page(run))

    def _owe(self, messages: Sequence[AlertMessage], time: datetime, page: str | None) -> None:
        owed = self._document.outbox
        self._document.outbox = notify.enqueue(owed, messages, self._settings, time=time, page=page)

    def _recover(self, staged: _Staged) -> None:
        for run in (run for run in self._store.runs() if run.id > staged.after):
            with suppress(StoreError):  # the store has named the damaged file
                if not (details := self._store.details(run)).backfilled:
                    told = (AlertMessage(**vars(alert)) for alert in details.alerts)
                    owed = tuple(told) if staged.messages is UNSET else staged.messages
                    self._commit(staged, run, owed)
                    return
