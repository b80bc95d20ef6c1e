"""Reading centrality scores: ranks with ties, and the share of a group."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping

from fbasmon.model.figures.reader import read
from fbasmon.model.result import MEASURES, Measure, Result

SCOPES = ("core", "network")
NOISE = 1e-9
"""Scores that differ by less than this are equal."""


def score_path(measure: str, scope: str = "core") -> str:
    """Return the name of the scores under a measure, as `missing` writes it."""
    return f"{scope}.centrality.{measure}"


def scores(result: Result, measure: str, scope: str = "core") -> Mapping[str, float]:
    """Return each node's score; nothing if the measure is undefined or missing."""
    found: Mapping[str, float] = read(result, score_path(measure, scope)).value or {}
    return found


def ranks(by_key: Mapping[str, float]) -> dict[str, int]:
    """Return 1 for the highest score. Ties share the better rank: 1, 1, 3."""
    ascending = sorted(by_key.values())
    return {
        key: 1 + len(ascending) - bisect_right(ascending, score + NOISE)
        for key, score in by_key.items()
    }


def shares(by_key: Mapping[str, float], group_of: Mapping[str, str]) -> dict[str, float]:
    """Return each group's share of the total score. A node with no group stands alone."""
    total = math.fsum(by_key.values())
    members = defaultdict(list)
    for key, score in by_key.items():
        members[group_of.get(key, key)].append(score)
    return {group: math.fsum(own) / total for group, own in members.items()} if total else {}


def effective_organizations(result: Result) -> dict[Measure, float]:
    """Return the effective number of organizations under each measure that has one."""
    if result["margins"]["organizations"] is None:  # none is known, so the figure counts nodes
        return {}
    found = {m: result["concentration"][m]["effective_organizations"] for m in MEASURES}
    return {measure: value for measure, value in found.items() if value is not None}
