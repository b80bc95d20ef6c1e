"""Bringing the memory up to date without a snapshot to judge."""

from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Protocol

from fbasmon.alerts.checks.data import fetch_failed, fetch_succeeded
from fbasmon.alerts.conditions import Ledger
from fbasmon.alerts.findings import Finding
from fbasmon.alerts.policy import Policy
from fbasmon.alerts.state import LOOKBACK, AlertState
from fbasmon.model.events import Alert
from fbasmon.model.figures import comparable
from fbasmon.model.history import History, Observation, OpenAlert, Run, SnapshotStore
from fbasmon.settings import Settings
from fbasmon.util.errors import StoreError


class Archive(History, SnapshotStore, Protocol):
    """A history that also keeps snapshots."""

    def run_at(self, time: datetime) -> Run | None:
        """The newest run at or before a time."""


@dataclass(frozen=True)
class Idle:
    """What a run with no new snapshot brought."""

    state: AlertState
    alerts: tuple[Alert, ...]
    open_alerts: tuple[OpenAlert, ...]


def no_fetch(memory: AlertState, reason: str, now: datetime, settings: Settings) -> Idle:
    """Note a failed fetch."""
    past, policy = deepcopy(memory), Policy(settings, now)
    return _idle(past, policy, fetch_failed(past, policy, reason))


def no_news(memory: AlertState, newest: datetime, now: datetime, settings: Settings) -> Idle:
    """Note a source that has nothing newer than the time `newest`."""
    past, policy = deepcopy(memory), Policy(settings, now)
    return _idle(past, policy, fetch_succeeded(past, policy, newest))


def as_it_stands(memory: AlertState, now: datetime, settings: Settings) -> Idle:
    """Note nothing."""
    return _idle(deepcopy(memory), Policy(settings, now), iter(()))


def _idle(memory: AlertState, policy: Policy, findings: Iterator[Finding]) -> Idle:
    ledger = Ledger(memory, policy, policy.now)
    alerts = ledger.settle(findings)
    return Idle(memory, alerts, ledger.open_alerts())


def caught_up(memory: AlertState, archive: Archive, last: Run) -> AlertState:
    """Return the memory as if it had seen the stored runs up to `last`, and reported nothing.

    Its open conditions stay, so that none is raised twice or never resolved.
    """
    past = deepcopy(memory)
    past.peaks, past.censuses, past.carried, past.collapsed_from = [], [], {}, None
    for observation, time, alarmed in reversed(list(_backwards(archive, last))):
        if alarmed:
            past.peaks = []
        past.remember(observation, archive.keep(observation.snapshot), time)
    return past


def _backwards(archive: Archive, last: Run) -> Iterator[tuple[Observation, datetime, bool]]:
    """Yield each state of the network that a rule can look back to, with when it was last seen.

    Also yield whether `concentration` was raised on it.
    """
    seen: Run | None = last
    has_baseline = False
    for milestone in reversed(archive.milestones()):
        if seen is None or (has_baseline and last.time - seen.time > LOOKBACK):
            return
        if milestone.time <= seen.time:
            with suppress(StoreError):  # the store has named the damaged file
                observation, alerts = archive.observation(seen), archive.details(milestone).alerts
                yield observation, seen.time, any(each.rule == "concentration" for each in alerts)
                has_baseline = has_baseline or comparable(observation.result)
            seen = archive.run_at(milestone.time - timedelta(seconds=1))
