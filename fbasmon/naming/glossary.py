"""The words that the site and the manual both explain.

`python -m fbasmon.naming.glossary > docs/glossary.md` writes the manual's page.
"""

from dataclasses import dataclass

TERMS = {
    "FBAS": "A federated Byzantine agreement system: a network, such as Stellar, in which each "
    "node chooses for itself whose agreement it needs.",
    "Quorum set": "That choice: a threshold of other nodes and of inner sets, such as 5 of 7 "
    "organizations. A validator is a node that has one and votes.",
    "Quorum": "A non-empty set of nodes that satisfies the quorum set of each of its members. "
    "A quorum can confirm a ledger.",
    "Core": "The strongly connected component of the trust graph that holds the quorums. "
    "Margins and alerts rest on it, since a stranger cannot join it unasked.",
    "Top tier": "The nodes that are in some minimal quorum of the core.",
    "Network": "The core and its followers: every node that can make a quorum with it.",
    "Blocking set": "Nodes whose loss leaves no quorum, which halts the network.",
    "Splitting set": "Nodes that can, by lying, lead two quorums to confirm different ledgers.",
    "Margin": "The fewest nodes, organizations, ISPs or countries that contain a blocking or "
    "splitting set.",
    "Live margin": "The further failures that would halt the network, given who is not "
    "validating. The terminal calls it “halt now”.",
    "Exposure": "One node's own margins: the fewest others that could halt it, or lead it to "
    "another ledger. Its own organization is not counted among them.",
    "History margin": "The fewest publishers of a history archive in any quorum. If they stop "
    "publishing, that quorum closes ledgers that nobody records.",
    "Critical group": "A node, or the nodes of one inner set, that could split the core by a "
    "careless quorum set alone, with nobody lying. The test is stellar-core's.",
    "DSet": "A dispensable set: whatever its nodes do, the rest are a quorum and cannot be "
    "split. The set of all nodes also counts.",
    "Befouled, intact": "Given some ill-behaved nodes, another node is befouled if it lies in "
    "every DSet that contains them, and intact otherwise.",
    "Centrality": "A node's importance under one of six measures, divided by the highest score.",
    "Effective number": "Of organizations, ISPs or countries: 1/Σs², where s is each one's share "
    "of a measure's total in the core. Seven equals give 7; if one of them buys another, 5.4. "
    "The headline figure is the lowest under the six measures.",
    "Estimate": "A score from random samples, for when the exact one cannot be computed. Its "
    "interval holds the exact score 95 times in 100.",
    "Verified": "The validator's signature, published in a history archive, confirms the quorum "
    "set that is analysed. Signatures say nothing of names, owners or hosts.",
    "Unconfirmed": "The source names no organization for the node, but its home domain is that "
    "of exactly one. It is counted as a member.",
}

VERDICT_TEXTS = {
    "holds": "Every two quorums, anywhere, share a node.",
    "stray-quorum": "The core's quorums intersect, but some nodes outside it make a quorum of "
    "their own. Any stranger can set that up. They are excluded from the figures.",
    "split": "The core has two quorums that share no node, or has forked into rival cores.",
    "no-quorum": "No set of nodes is a quorum.",
    "unknown": "The analysis stopped before it could tell.",
}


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


def markdown() -> str:
    """Return the manual's page."""
    lines = [
        "# Glossary",
        "",
        "<!-- Written by `python -m fbasmon.naming.glossary`. Edit that module. -->",
        "",
        "| Term | Meaning |",
        "|---|---|",
        *(f"| {term} | {meaning} |" for term, meaning in TERMS.items()),
        "",
        "| Verdict | Meaning |",
        "|---|---|",
        *(f"| `{verdict}` | {meaning} |" for verdict, meaning in VERDICT_TEXTS.items()),
        "",
        "| Measure | Name | Meaning | Where it misleads |",
        "|---|---|---|---|",
        *(
            f"| `{measure}` | {text.title} | {text.means} | {text.misleads} |"
            for measure, text in MEASURE_TEXTS.items()
        ),
    ]
    return "\n".join(lines)


if __name__ == "__main__":
    print(markdown())
