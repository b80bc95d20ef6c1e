"""The rules on the source: whether it answers, and whether its time and its ledger move."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from fbasmon.alerts.context import Context, LedgerMotion
from fbasmon.alerts.findings import Condition, Finding, Lapse, Recovery, raised
from fbasmon.alerts.policy import Policy
from fbasmon.alerts.state import AlertState
from fbasmon.model.snapshot import Snapshot
from fbasmon.model.verification import Fetched, Verification
from fbasmon.util.text import plain, plural

_STALE = "stale-source"
_STALLED = "ledger-stalled"
_PATIENCE = timedelta(hours=1)
_LEDGER_PATIENCE = timedelta(minutes=1)
# A list's dates mark changes, not scans, and a real list has gone five hours without one.
_LIST_PATIENCE = timedelta(days=7)
_LONGEST = 300


def fetch_failed(state: AlertState, policy: Policy, reason: str) -> Iterator[Finding]:
    """Count a failed fetch."""
    state.failed_fetches += 1
    if state.failed_fetches >= policy.threshold(_STALE):
        yield _stale(
            state,
            f"{plural(state.failed_fetches, 'fetch', 'fetches')} in a row failed, so the figures "
            f"are getting old. The last error: {plain(reason, _LONGEST)}",
        )


def fetched_the_past(state: AlertState, policy: Policy, snapshot: Snapshot) -> Iterator[Finding]:
    """Count a reply that is older than the last run as a fetch that failed."""
    state.failed_fetches += 1
    dated = snapshot.time or snapshot.updated
    # A fallback may lag the first source by some minutes, and will catch up.
    is_old = dated is None or policy.now - dated >= _PATIENCE
    if is_old and state.failed_fetches >= policy.threshold(_STALE):
        since = f", from {dated:%Y-%m-%d %H:%M} UTC" if dated else ""
        yield _stale(
            state,
            f"{plural(state.failed_fetches, 'run')} in a row got nothing new, so the figures are "
            f"getting old. The source gives an older network than it did before{since}.",
        )


def stale_source(context: Context) -> Iterator[Finding]:
    """The source's own time has stood still, or the dates in a list that has none."""
    state, policy, snapshot = context.state, context.policy, context.fetched.snapshot
    time, updated = snapshot.time, snapshot.updated
    if not time and context.is_live and updated and policy.now - updated > _LIST_PATIENCE:
        time = updated
    state.failed_fetches = 0
    if time != state.source_time or state.still_since is None:
        state.source_time, state.still_runs, state.still_since = time, 0, policy.now
    state.still_runs += 1
    state.still_since = min(state.still_since, policy.now)
    is_still = state.still_runs >= policy.threshold(_STALE)
    if time and is_still and policy.now - state.still_since >= _PATIENCE:
        yield _stale(
            state,
            f"The source has had nothing newer than {time:%Y-%m-%d %H:%M} UTC since "
            f"{state.still_since:%Y-%m-%d %H:%M} UTC. Its crawler may have stopped.",
        )
    else:
        state.is_stale = False
        yield Recovery(_STALE, "The source is delivering again.")


def _stale(state: AlertState, message: str) -> Condition:
    state.is_stale = True
    return Condition(raised(_STALE, "warning", message))


def fallback_source(state: AlertState, policy: Policy, fetched: Fetched) -> Iterator[Finding]:
    """A source failed, and a later one was used."""
    rule = "fallback-source"
    runs = state.fallback_runs = state.fallback_runs + 1 if fetched.source_failures else 0
    if not runs:
        yield Recovery(rule, "The first source answers again.")
        return
    failures = " ".join(f"{plain(line, _LONGEST).rstrip('.')}." for line in fetched.source_failures)
    used = plain(fetched.source, _LONGEST) or "a later source"
    often = f" for {runs} runs in a row" if runs > 1 else ""
    message = f"A source has failed{often}, so the figures come from {used}. {failures}"
    yield Condition(raised(rule, policy.escalated(rule, runs), message))


def follow_ledger(state: AlertState, snapshot: Snapshot, time: datetime) -> LedgerMotion:
    """Note the source's newest ledger, and say what it has done since earlier runs."""
    last = state.ledger
    if not snapshot.ledger:
        return "unknown"
    if snapshot.ledger != last or state.ledger_since is None:
        state.ledger, state.ledger_since = snapshot.ledger, time
        return "moved" if last and snapshot.ledger > last else "unknown"
    is_repeat = snapshot.time is not None and snapshot.time == state.source_time
    return "unknown" if is_repeat or time - state.ledger_since < _LEDGER_PATIENCE else "still"


def ledger_stalled(context: Context) -> Iterator[Finding]:
    """The source's ledger stands still, or that of the archives."""
    state, fetched, motion = context.state, context.fetched, context.ledger_motion
    verification = fetched.verification
    signed = verification.ledger if verification.status not in ("off", "unavailable") else None
    signed_later = signed is not None and signed > (state.ledger or 0)
    is_stuck = state.stuck_ledger is not None and state.stuck_ledger == fetched.snapshot.ledger
    if motion == "still":
        verdict = (
            f"Validators have signed ledger {signed} since, so it is the source that is stuck."
            if signed_later
            else "The network may have halted, or the source may have lost touch with it."
        )
        message = (
            f"No ledger has closed since {state.ledger_since:%Y-%m-%d %H:%M} UTC, by the source's "
            f"account: it is still at {state.ledger}. {verdict}"
        )
        state.stuck_ledger = state.ledger
        yield Condition(raised(_STALLED, "warning", message))
    elif fetched.stalled:
        yield archives_stalled(verification)
    # A source that repeats its last scan is still stuck, whatever the archives show.
    elif motion == "moved" or (signed_later and not is_stuck):
        yield Recovery(_STALLED, "Ledgers are closing again.")
    elif verification.status == "off" and not (fetched.snapshot.ledger or fetched.source_failures):
        yield Lapse(_STALLED, "The source no longer gives a ledger, so a stall cannot be seen.")


def archives_stalled(verification: Verification) -> Condition:
    """Several archives answered, and none has a recent ledger."""
    ledgers = [archive.ledger for archive in verification.archives if archive.ledger]
    newest = f" The newest is {max(ledgers)}." if ledgers else ""
    message = (
        "The network may have halted: no archive that answered has a ledger from the last "
        f"30 minutes, and no source shows a later one.{newest}"
    )
    return Condition(raised(_STALLED, "warning", message))
