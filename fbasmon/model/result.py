"""The result of an analysis, exactly as `analyze --json` prints it.

Counts are decimal strings, since they pass 2⁵³. Lists of keys are sorted. `None` means that a
figure is undefined or, if `missing` names it, that it could not be computed. A key
that is `NotRequired` may be absent from a stored result, and is then not known.
"""

from collections.abc import Sequence
from typing import Literal, NotRequired, TypedDict

Verdict = Literal["holds", "stray-quorum", "split", "no-quorum", "unknown"]
Measure = Literal["te", "ts", "qe", "qs", "il", "hl"]
MEASURES: tuple[Measure, ...] = ("te", "ts", "qe", "qs", "il", "hl")
Unit = Literal["nodes", "organizations", "countries", "isps"]
UNITS: tuple[Unit, ...] = ("nodes", "organizations", "countries", "isps")
"""What a margin counts."""
Reason = Literal["time", "memory", "precision", "died", "error"]
"""Why a figure is missing."""
LASTING: tuple[Reason, ...] = ("time", "memory", "precision")
"""The reasons that would hold again for the same network within the same limits."""

Scores = dict[str, float]
BySize = dict[str, str]
"""How many sets there are of each size."""


class Centrality(TypedDict):
    """Scores by key, each divided by the largest."""

    te: Scores | None
    ts: Scores | None
    qe: Scores | None
    qs: Scores | None
    il: Scores | None
    hl: Scores | None
    ie: Scores | None
    pagerank: Scores | None
    il_realistic: Scores | None
    hl_realistic: Scores | None


class Scope(TypedDict):
    """What is computed for both the core and the network."""

    nodes: list[str]
    quorums: str | None
    dsets: str | None
    centrality: Centrality


class Diagram(TypedDict):
    """A Boolean function of `keys`. Entry 0 of `branches` is false and entry 1 is true.

    Every other entry is `[position in keys, entry if absent, entry if present]` and points to
    earlier entries and later keys only. A key that a path skips may take either value.
    """

    keys: list[str]
    branches: list[list[int]]
    root: int


class QuorumCentrality(TypedDict):
    """A quorum and the sum of its members' `qe`."""

    quorum: list[str]
    score: float


class Core(Scope):
    """The component that holds the quorums, analysed on its own."""

    quorums_by_size: BySize | None
    dsets_by_size: BySize | None
    """Includes the set of all nodes."""
    largest_dsets: list[list[str]] | None
    """A few of the largest DSets short of all nodes."""
    minimal_quorums: BySize | None
    minimal_blocking_sets: BySize | None
    minimal_splitting_sets: BySize | None
    minimal_quorum_examples: list[list[str]] | None
    """A few of each of the smallest sizes, smallest first; likewise the next two."""
    minimal_blocking_set_examples: list[list[str]] | None
    minimal_splitting_set_examples: list[list[str]] | None
    most_central_minimal_quorum: QuorumCentrality | None
    dset_diagram: Diagram | None
    """True for the non-empty sets of core nodes whose complement is a DSet of the core."""
    critical_groups: NotRequired[list[list[str]] | None]
    """The groups that could split the core by misconfiguration alone. `None` if it is split."""


class CoreSelection(TypedDict):
    """What picked the core from the components that hold a quorum."""

    by: Literal["only-candidate", "anchors", "followers", "smallest-key", "whole"]
    note: str | None
    """A sentence for the user when the choice could have been faked."""


class Margin(TypedDict):
    """The fewest nodes or groups that suffice. `size` is `None` if no set does."""

    size: int | None
    example: list[str] | None
    """Keys, or groups as `model.groups` gives them; a node with no group appears as its key."""
    nodes: NotRequired[list[str] | None]
    """The keys of a set that suffices within those groups. A node's own margins omit it."""
    at_most: bool
    """Some core nodes have no group, so the true figure may be lower."""


class LiveMarginPair(TypedDict):
    """An outage changes only what can block. Size 0 means that the core has halted."""

    blocking: Margin | None


class MarginPair(LiveMarginPair):
    """What can halt the core, and what can split it."""

    splitting: Margin | None


class LiveMargins(TypedDict):
    """The further failures needed once the nodes that are not validating are down."""

    nodes: LiveMarginPair
    organizations: LiveMarginPair | None
    countries: LiveMarginPair | None
    isps: LiveMarginPair | None


class HistoryMargins(TypedDict):
    """The fewest publishers of history in any quorum. Size 0 means that some quorum has none."""

    nodes: Margin | None
    organizations: Margin | None


class Margins(TypedDict):
    """A grouping is `None` if no core node has such a group; `live` if none reports its state."""

    nodes: MarginPair
    organizations: MarginPair | None
    countries: MarginPair | None
    isps: MarginPair | None
    live: LiveMargins | None
    history: NotRequired[HistoryMargins | None]
    """`None` if the source says nothing of archives."""


class LiveExposure(TypedDict):
    """The further failures that would halt one node, once those not validating are down."""

    nodes: LiveMarginPair
    organizations: LiveMarginPair | None


class Exposure(TypedDict):
    """One node's own margins. `live` is `None` unless the source says that it is validating."""

    nodes: MarginPair
    organizations: MarginPair | None
    live: LiveExposure | None


class Concentration(TypedDict):
    """1/Σs² over the groups' shares s of a measure. A node with none stands alone."""

    effective_organizations: float | None
    effective_isps: NotRequired[float | None]
    effective_countries: NotRequired[float | None]


class Interval(TypedDict):
    """An estimate, and the range that holds the exact figure 95 times in 100."""

    value: float
    low: float
    high: float


class EstimatedCentrality(TypedDict):
    """Scores by key."""

    il: dict[str, Interval] | None
    hl: dict[str, Interval] | None


class EstimatedScope(TypedDict):
    """The figures of a scope that can be estimated."""

    centrality: EstimatedCentrality


class Estimates(TypedDict):
    """Figures from `samples` random failures. Each has the path of the exact one."""

    samples: int
    core: EstimatedScope


class RiskCurves(TypedDict):
    """One chance for each entry of `Risk.failure_probabilities`."""

    halt: list[float] | None
    split: list[float] | None


class Risk(TypedDict):
    """The chance that the core halts, or can be split, under independent failures."""

    failure_probabilities: list[float]
    """Ascending, and always holding `Parameters.realistic_probability`."""
    nodes: RiskCurves
    organizations: RiskCurves | None


class Parameters(TypedDict):
    """The choices that the figures depend on."""

    whole: bool
    failure_probability: float
    realistic_probability: float
    weights: Literal["power", "inverse"]
    hierarchy: Literal["tables", "printed"]
    base_centrality: dict[str, float]
    isp_aliases: dict[str, str]
    anchors: list[str]
    """Empty unless several components hold a quorum."""


class ResultWarning(TypedDict):
    """A `DataWarning` as JSON."""

    kind: str
    message: str
    keys: list[str]


class Missing(TypedDict):
    """A figure that could not be computed: its dotted path, and the reason."""

    what: str
    why: str
    reason: NotRequired[Reason]


class Result(TypedDict):
    """Everything that fbasmon knows about one snapshot."""

    verdict: Verdict
    disjoint_quorums: list[list[str]] | None
    excluded: list[str]
    core_selection: CoreSelection | None
    top_tier: list[str] | None
    core: Core
    network: Scope
    margins: Margins
    concentration: dict[Measure, Concentration]
    risk: Risk
    exposure: NotRequired[dict[str, Exposure] | None]
    """For each node of the network."""
    estimates: NotRequired[Estimates | None]
    """`None` unless `il` or `hl` of the core is missing, or estimates were asked for."""
    parameters: Parameters
    warnings: list[ResultWarning]
    missing: list[Missing]


def lasts(missing: Sequence[Missing]) -> bool:
    """Whether the same limits would leave the same figures missing, so that a cache may keep it."""
    return all(gap.get("reason") in LASTING for gap in missing)
