"""Keeping the stored runs, the rules' memory and the outbox in step, whenever a crash comes.

Adding the run is the one moment at which anything counts. Its memory is staged before that, and
the next run keeps or drops what was staged according to whether the run is there.
"""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

from fbasmon import notify
from fbasmon.alerts import Step
from fbasmon.alerts.resuming import Idle, caught_up
from fbasmon.model.events import Alert
from fbasmon.model.history import Run, RunDetails
from fbasmon.report import run_page
from fbasmon.settings import Settings
from fbasmon.store import Store
from fbasmon.util.errors import StoreError

_STATE = "alerts"


class Journal:
    """The monitor's state in a store that is open for writing.

    Its document holds the `memory`, the `outbox`, the id of the `run` that the memory describes,
    the time that was `asked` for that run, and for a moment what is `staged` for the next.
    """

    def __init__(self, store: Store, settings: Settings) -> None:
        self._store = store
        self._settings = settings
        self._state: dict[str, Any] = {"memory": {}, "outbox": {}, "run": "", **store.state(_STATE)}
        if staged := self._state.pop("staged", None):
            self._recover(staged)
        self.latest = store.latest()
        if self.latest and self.latest.id > self._state["run"]:
            # A backfill has added later runs, or the state was lost.
            memory = caught_up(self.memory, store, self.latest)
            self._state |= {"memory": memory, "run": self.latest.id, "asked": None}

    @property
    def memory(self) -> dict[str, Any]:
        """What the rules know of the past."""
        return dict(self._state["memory"])

    @property
    def frontier(self) -> datetime | None:
        """The time that was asked for the latest run. A run before it is history."""
        if self.latest and self.latest.id == self._state["run"] and self._state.get("asked"):
            return datetime.fromisoformat(self._state["asked"])
        return self.latest.time if self.latest else None

    def add(self, step: Step, source: str, asked: datetime) -> Run:
        """Store a run with its memory, and owe its alerts to every target."""
        staged = {"memory": step.memory, "asked": asked.isoformat()}
        self._store.save_state(
            _STATE, self._state | {"staged": staged | {"after": self._last_id()}}
        )
        details = RunDetails(source, step.changes, step.alerts, step.carried)
        run = self.latest = self._store.add(step.observation, step.options, details)
        self._state |= staged | {"run": run.id}
        self._owe(step.alerts, run.time, run_page(run))
        self._store.save_state(_STATE, self._state)
        self._store.save_open_alerts(step.open_alerts)
        return run

    def note(self, idle: Idle, time: datetime) -> None:
        """Keep what a run with no new snapshot found."""
        self._state["memory"] = idle.memory
        self._owe(idle.alerts, time, None)
        self._store.save_state(_STATE, self._state)
        self._store.save_open_alerts(idle.open_alerts)

    def deliver(self, time: datetime) -> tuple[str, ...]:
        """Send each target what it is owed, and return the failures."""
        delivery = notify.deliver(self._state["outbox"], self._settings, time=time)
        self._state["outbox"] = delivery.outbox
        self._store.save_state(_STATE, self._state)
        return delivery.failures

    def _last_id(self) -> str:
        return self.latest.id if self.latest else ""

    def _owe(self, alerts: Sequence[Alert], time: datetime, page: str | None) -> None:
        outbox = self._state["outbox"]
        self._state["outbox"] = notify.enqueue(outbox, alerts, self._settings, time=time, page=page)

    def _recover(self, staged: dict[str, Any]) -> None:
        for run in (run for run in self._store.runs() if run.id > staged["after"]):
            with suppress(StoreError):  # the store has named the damaged file
                if not (details := self._store.details(run)).backfilled:
                    self._state |= {
                        "memory": staged["memory"],
                        "asked": staged["asked"],
                        "run": run.id,
                    }
                    self._owe(details.alerts, run.time, run_page(run))
                    return
