"""The centrality measures as a reader meets them: titles, organizations' shares and ranks."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from fbasmon.report.view import View

SCOPES = ("core", "network")
TIE = 1e-9
"""Scores this close differ only by rounding."""

ScoreReader = Callable[[View, str, str], Mapping[str, float]]
"""`node_scores` or `organization_shares`."""


@dataclass(frozen=True)
class MeasureText:
    """What a measure means, and where it misleads."""

    title: str
    means: str
    misleads: str


MEASURE_TEXTS = {
    "te": MeasureText(
        "Trust eigenvector",
        "High for a node that is listed by nodes that are themselves much listed.",
        "It ignores thresholds, and is undefined for a node that the core does not trust.",
    ),
    "ts": MeasureText(
        "Trust subgraph",
        "High for a node on many short cycles of trust.",
        "Any clique scores well: strangers who list each other can top the network's table.",
    ),
    "qe": MeasureText(
        "Quorum eigenvector",
        "High for a node that shares many quorums with other central nodes.",
        "A mere follower is in half of all quorums, so it scores well though nobody needs it.",
    ),
    "qs": MeasureText(
        "Quorum subhypergraph",
        "High for a node on many short cycles through shared quorums.",
        "With many quorums it is nearly the square of qe, and adds little to it.",
    ),
    "il": MeasureText(
        "Intactness",
        "High for a node whose failure, with others, befouls many central nodes.",
        "When failures are likely the network has nearly always failed, and all score alike.",
    ),
    "hl": MeasureText(
        "Hierarchical intactness",
        "Like il, but a node is credited only for harm to those that depend on it.",
        "It rewards having followers, and followers cost nothing to create.",
    ),
}

ALL_MEASURES = (
    "te",
    "ts",
    "qe",
    "qs",
    "il",
    "il_realistic",
    "hl",
    "hl_realistic",
    "ie",
    "pagerank",
)


def node_scores(view: View, scope: str, measure: str) -> Mapping[str, float]:
    """Return each node's score; nothing if the measure is undefined or missing."""
    scores: Mapping[str, float] = view.figure(f"{scope}.centrality.{measure}").value or {}
    return scores


def organization_shares(view: View, scope: str, measure: str) -> Mapping[str, float]:
    """Return each organization's share of the total. A node with none stands alone."""
    scores = node_scores(view, scope, measure)
    total = math.fsum(scores.values())
    members = defaultdict(list)
    for key, score in scores.items():
        members[view.organization_of.get(key, key)].append(score)
    return {group: math.fsum(each) / total for group, each in members.items()} if total else {}


def ranks(scores: Mapping[str, float]) -> dict[str, int]:
    """Return 1 for the highest score. Ties share the better rank: 1, 1, 3."""
    ranked = {}
    rank, leading = 0, math.inf
    for place, key in enumerate(sorted(scores, key=lambda key: -scores[key]), start=1):
        if leading - scores[key] > TIE:
            rank, leading = place, scores[key]
        ranked[key] = rank
    return ranked
