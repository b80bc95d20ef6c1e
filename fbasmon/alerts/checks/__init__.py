"""The rules at work. Each check looks at one run and yields what it finds."""

from collections.abc import Iterator

from fbasmon.alerts.checks import (
    data,
    exposure,
    margins,
    outages,
    quorums,
    scores,
    signatures,
    source,
    watch_list,
)
from fbasmon.alerts.context import Context
from fbasmon.alerts.findings import Finding

# The gravest come first, since the time for finding causes may run out.
_CHECKS = (
    quorums.intersection_lost,
    outages.halted,
    margins.blocking_margin,
    margins.splitting_margin,
    outages.live_margin,
    scores.concentration,
    margins.hosting_margin,
    scores.top_tier_changed,
    scores.centrality_shift,
    quorums.stray_quorum,
    watch_list.watch_list,
    exposure.exposure,
    data.data_gap,
    data.analysis_incomplete,
    source.stale_source,
    source.ledger_stalled,
    signatures.source_mismatch,
)


def check_all(context: Context) -> Iterator[Finding]:
    """Yield the findings of every rule."""
    for check in _CHECKS:
        yield from check(context)
    # These need no analysis, so a run with no new snapshot makes them too.
    state, policy, fetched = context.state, context.policy, context.fetched
    yield from signatures.fork_observed(state, fetched, context.words)
    yield from signatures.unverified(state, policy, fetched.verification)
    yield from source.fallback_source(state, policy, fetched)
