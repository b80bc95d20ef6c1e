"""Bringing the state up to date without a snapshot to judge."""

from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Protocol

from fbasmon.alerts.checks.data import fetch_failed, fetch_succeeded
from fbasmon.alerts.conditions import OpenConditions
from fbasmon.alerts.findings import Finding
from fbasmon.alerts.policy import Policy
from fbasmon.alerts.state import LOOKBACK, AlertState
from fbasmon.model.events import Alert, AlertMessage
from fbasmon.model.figures import comparable
from fbasmon.model.history import History, Observation, OpenAlert, Run, SnapshotStore
from fbasmon.settings import Settings
from fbasmon.util.errors import StoreError


class StoredRuns(History, SnapshotStore, Protocol):
    """A history that also keeps snapshots."""

    def run_at(self, time: datetime) -> Run | None:
        """The newest run at or before a time."""


@dataclass(frozen=True)
class Idle:
    """What a run with no new snapshot brought."""

    state: AlertState
    alerts: tuple[Alert, ...]
    open_alerts: tuple[OpenAlert, ...]
    messages: tuple[AlertMessage, ...]
    """What to deliver."""


def no_fetch(state: AlertState, reason: str, now: datetime, settings: Settings) -> Idle:
    """Note a failed fetch."""
    past, policy = deepcopy(state), Policy(settings, now)
    return _idle(past, policy, fetch_failed(past, policy, reason))


def no_news(state: AlertState, newest: datetime, now: datetime, settings: Settings) -> Idle:
    """Note a source that has nothing newer than the time `newest`."""
    past, policy = deepcopy(state), Policy(settings, now)
    return _idle(past, policy, fetch_succeeded(past, policy, newest))


def as_it_stands(state: AlertState, now: datetime, settings: Settings) -> Idle:
    """Note nothing."""
    return _idle(deepcopy(state), Policy(settings, now), iter(()))


def _idle(state: AlertState, policy: Policy, findings: Iterator[Finding]) -> Idle:
    conditions = OpenConditions(state, policy, policy.now)
    alerts = conditions.settle(findings)
    return Idle(
        state, alerts, conditions.open_alerts(), tuple(AlertMessage(**vars(a)) for a in alerts)
    )


def caught_up(state: AlertState, stored: StoredRuns, last: Run) -> AlertState:
    """Return the state as if it had seen the stored runs up to `last`, and reported nothing.

    Its open conditions stay, so that none is raised twice or never resolved.
    """
    past = deepcopy(state)
    past.peaks, past.censuses, past.carried, past.collapsed_from = [], [], {}, None
    for observation, time, alarmed in reversed(list(_backwards(stored, last))):
        if alarmed:
            past.peaks = []
        past.remember(observation, stored.keep(observation.snapshot), time)
    return past


def _backwards(stored: StoredRuns, last: Run) -> Iterator[tuple[Observation, datetime, bool]]:
    """Yield each state of the network that a rule can look back to, with when it was last seen.

    Also yield whether `concentration` was raised on it.
    """
    seen: Run | None = last
    has_baseline = False
    for milestone in reversed(stored.milestones()):
        if seen is None or (has_baseline and last.time - seen.time > LOOKBACK):
            return
        if milestone.time <= seen.time:
            with suppress(StoreError):  # the store has named the damaged file
                observation, alerts = stored.observation(seen), stored.details(milestone).alerts
                yield observation, seen.time, any(alert.rule == "concentration" for alert in alerts)
                has_baseline = has_baseline or comparable(observation.result)
            seen = stored.run_at(milestone.time - timedelta(seconds=1))
