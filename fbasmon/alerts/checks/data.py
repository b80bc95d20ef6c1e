"""The rules on the monitor's own sight: its data, its source and its budget."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta

from fbasmon.alerts.context import Context
from fbasmon.alerts.findings import Condition, Finding, Recovery, raised
from fbasmon.alerts.gaps import MOST_RUNS, Loss
from fbasmon.alerts.policy import Policy
from fbasmon.alerts.state import AlertState
from fbasmon.diff.edits import grouped
from fbasmon.model.events import Severity
from fbasmon.util.text import listing, plain, plural

_STALE = "stale-source"
_PATIENCE = timedelta(hours=1)
_PLURALS = {"entry": "entries", "quorum set": "quorum sets", "organization": "organization"}


def data_gap(context: Context) -> Iterator[Finding]:
    """The source has lost something that the figures rest on."""
    rule, gap = "data-gap", context.gap
    if gap.carried:
        collapse = (
            "Nodes with a quorum set: {} → {}. ".format(*gap.collapse) if gap.collapse else ""
        )
        message = (
            f"The source has lost {_losses(context, gap.carried)}. {collapse}"
            f"Its crawler may be at fault, so the last known values are used for {MOST_RUNS} runs "
            "at most."
        )
        scope = context.scope(rule).union(gap.carried)
        yield Condition(raised(rule, "warning", message, gap.carried), scope=scope)
    elif gap.believed:
        yield Recovery(
            rule,
            f"After {MOST_RUNS} runs the source still lacks {_losses(context, gap.believed)}. "
            "That is now taken as true.",
        )
    else:
        yield Recovery(rule, "The data gap has closed: the figures rest on the source alone again.")


def _losses(context: Context, losses: Mapping[str, Loss]) -> str:
    return "; ".join(
        f"the {loss if len(keys) == 1 else _PLURALS[loss]} of {context.words.counted(keys, 4)}"
        for loss, keys in grouped(losses, losses.__getitem__)
    )


def analysis_incomplete(context: Context) -> Iterator[Finding]:
    """Something is `missing`."""
    rule, missing = "analysis-incomplete", context.result["missing"]
    if not missing:
        yield Recovery(rule, "The analysis is complete again.")
        return
    severity: Severity = "info"
    what = f"{plural(len(missing), 'figure')} ({listing([gap['what'] for gap in missing], 4)})"
    if context.result["verdict"] == "unknown":
        severity, what = "warning", "the verdict, so a split would go unnoticed"
    message = f"The analysis could not find {what}. Why: {plain(missing[0]['why']).rstrip('.')}."
    yield Condition(raised(rule, severity, message))


def fetch_failed(state: AlertState, policy: Policy, reason: str) -> Iterator[Finding]:
    """Count a failed fetch."""
    state.failed_fetches += 1
    if state.failed_fetches >= policy.threshold(_STALE):
        message = (
            f"{plural(state.failed_fetches, 'fetch', 'fetches')} in a row failed, so the figures "
            f"are getting old. The last error: {plain(reason, 300)}"
        )
        yield Condition(raised(_STALE, "warning", message))


def fetch_succeeded(state: AlertState, policy: Policy, time: datetime | None) -> Iterator[Finding]:
    """Count the runs for which the source's own time has stood still."""
    state.failed_fetches = 0
    if time != state.source_time or state.still_since is None:
        state.source_time, state.still_runs, state.still_since = time, 0, policy.now
    state.still_runs += 1
    is_still = state.still_runs >= policy.threshold(_STALE)
    if time and is_still and policy.now - state.still_since >= _PATIENCE:
        message = (
            f"The source has had nothing newer than {time:%Y-%m-%d %H:%M} UTC since "
            f"{state.still_since:%Y-%m-%d %H:%M} UTC. Its crawler may have stopped."
        )
        yield Condition(raised(_STALE, "warning", message))
    else:
        yield Recovery(_STALE, "The source is delivering again.")
