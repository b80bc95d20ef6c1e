"""The effective number of organizations, countries or ISPs."""

from collections import defaultdict
from collections.abc import Mapping

from fbasmon.model.result import Scores


def effective_groups(scores: Scores | None, group_of: Mapping[str, str]) -> float | None:
    """Return 1/Σs², s being a group's share of the total. A node with none stands alone."""
    if not scores:
        return None
    totals: dict[str, float] = defaultdict(float)
    for key, score in scores.items():
        totals[group_of.get(key, key)] += score
    return round(sum(totals.values()) ** 2 / sum(total**2 for total in totals.values()), 10)
