"""Bringing the state up to date without a snapshot to judge."""

from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from datetime import datetime, timedelta
from typing import Protocol

from fbasmon.alerts.checks import data, signatures, source
from fbasmon.alerts.conditions import Settlement, settle
from fbasmon.alerts.findings import Finding, Recovery
from fbasmon.alerts.policy import Policy
from fbasmon.alerts.state import LOOKBACK, AlertState
from fbasmon.model.figures import comparable
from fbasmon.model.history import History, Observation, Run, SnapshotStore
from fbasmon.model.verification import Fetched, FetchError, Verification
from fbasmon.naming.phrases import Phrases
from fbasmon.settings import Settings
from fbasmon.util.errors import SourceError, StoreError


class StoredRuns(History, SnapshotStore, Protocol):
    """A history that also keeps snapshots."""

    def run_at(self, time: datetime) -> Run | None:
        """The newest run at or before a time."""


def no_fetch(
    state: AlertState, error: SourceError, now: datetime, settings: Settings
) -> Settlement:
    """Note a failed fetch, and what the archives showed all the same."""
    past, policy = deepcopy(state), Policy(settings, now)
    findings = list(source.fetch_failed(past, policy, str(error)))
    if isinstance(error, FetchError):
        findings += _archives(past, policy, error.verification, stalled=error.stalled)
    return _raise_only(past, findings, policy)


def no_news(state: AlertState, fetched: Fetched, now: datetime, settings: Settings) -> Settlement:
    """Note a snapshot that is older than the last run. It says nothing of the network today."""
    past, policy = deepcopy(state), Policy(settings, now)
    findings = [
        *signatures.fork_observed(past, fetched, Phrases(fetched.snapshot, settings.isp_aliases)),
        *source.fetched_the_past(past, policy, fetched.snapshot),
        *source.fallback_source(past, policy, fetched),
        *_archives(past, policy, fetched.verification, stalled=fetched.stalled),
    ]
    return _raise_only(past, findings, policy)


def no_analysis(state: AlertState, reason: str, now: datetime, settings: Settings) -> Settlement:
    """Note an analysis that gave no result."""
    return settle(deepcopy(state), [data.analysis_failed(reason)], Policy(settings, now), now)


def as_it_stands(state: AlertState, now: datetime, settings: Settings) -> Settlement:
    """Note nothing."""
    return settle(deepcopy(state), (), Policy(settings, now), now)


def _archives(
    state: AlertState, policy: Policy, verification: Verification, *, stalled: bool
) -> Iterator[Finding]:
    yield from signatures.unverified(state, policy, verification)
    if stalled:
        yield source.archives_stalled(verification)


def _raise_only(state: AlertState, findings: list[Finding], policy: Policy) -> Settlement:
    """A run that saw nothing new has no good news."""
    bad = (finding for finding in findings if not isinstance(finding, Recovery))
    return settle(state, bad, policy, policy.now)


def caught_up(state: AlertState, stored: StoredRuns, last: Run) -> AlertState:
    """Return the state as if it had seen the stored runs up to `last`, and reported nothing.

    Its open conditions stay, so that none is raised twice or never resolved.
    """
    past = state.copy_at(last.time)
    past.peaks, past.censuses, past.carried, past.collapsed_from = [], [], {}, None
    past.skipped = True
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
