"""The alert rules by name. Settings are checked against this table, so it imports nothing."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Rule:
    """Something that the monitor looks out for."""

    name: str
    description: str
    threshold: float | None = None
    """The default, or `None` if the rule takes no threshold."""
    share: bool = False
    """The threshold lies between 0 and 1. Otherwise it is a count."""


RULES: Mapping[str, Rule] = {
    rule.name: rule
    for rule in (
        Rule("intersection-lost", "The network has two quorums with no node in common."),
        Rule("fork-observed", "Validators signed different values for one ledger."),
        Rule("halted", "The validating nodes hold no quorum."),
        Rule("ledger-stalled", "No new ledger shows in the source, or in the archives."),
        Rule(
            "blocking-margin",
            "Fewer nodes or organizations can halt the network. "
            "Critical while `threshold` organizations are enough.",
            1,
        ),
        Rule(
            "splitting-margin",
            "Fewer nodes or organizations can split the network. "
            "Critical while `threshold` organizations are enough.",
            1,
        ),
        Rule("live-margin", "Outages leave the core `threshold` organizations from halting.", 1),
        Rule(
            "hosting-margin",
            "Fewer countries or ISPs can halt or split the network. "
            "A warning once `threshold` of them are enough.",
            1,
        ),
        Rule(
            "concentration",
            "The effective number of organizations fell by the share `threshold`.",
            0.1,
            share=True,
        ),
        Rule("centrality-shift", "A node's score in the core moved by `threshold`.", 0.1, True),
        Rule("top-tier-changed", "Nodes joined or left the top tier."),
        Rule("stray-quorum", "Nodes outside the core form a quorum of their own."),
        Rule(
            "data-gap",
            "The source lost data on the top tier, or the share `threshold` of all quorum sets.",
            1 / 3,
            share=True,
        ),
        Rule("stale-source", "The source failed or stood still for `threshold` runs.", 3),
        Rule(
            "fallback-source",
            "A source failed and a later one was used. A warning from `threshold` runs in a row.",
            3,
        ),
        Rule(
            "source-mismatch",
            "The source gives a core node another quorum set than it signed. "
            "A warning from `threshold` runs in a row.",
            2,
        ),
        Rule(
            "unverified",
            "No archive gave fresh signatures. A warning from `threshold` runs in a row.",
            3,
        ),
        Rule("analysis-incomplete", "A figure could not be computed."),
        Rule("watch-list", "A watched node is down, halted or astray, or left the top tier."),
        Rule(
            "exposure",
            "A watched node's own margin fell, or `threshold` more organizations would halt it.",
            1,
        ),
    )
}
