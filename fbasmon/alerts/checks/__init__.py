"""The rules at work. Each check looks at one run and yields what it finds."""

from collections.abc import Iterator

from fbasmon.alerts.checks import data, margins, outages, quorums, scores, watch_list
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
    data.data_gap,
    data.analysis_incomplete,
)


def check_all(context: Context) -> Iterator[Finding]:
    """Yield the findings of every rule that looks at the network."""
    for check in _CHECKS:
        yield from check(context)
