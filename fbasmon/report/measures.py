"""The centrality measures as a reader meets them."""

from dataclasses import dataclass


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
