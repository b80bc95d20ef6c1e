"""The table of the figures that are followed over time.

A row here puts a figure on the history page, in the downloads and in the metrics, and gives it a
baseline for the diff, which reports a row that is `counted` with no code of its own.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from fbasmon.model.figures.centrality import SCOPES, score_path, scores, shares
from fbasmon.model.figures.reader import (
    NOT_RECORDED,
    MarginKind,
    Reading,
    lowest,
    margin_path,
    margin_size,
    node_count,
    read,
    realistic_chance,
)
from fbasmon.model.groups import Grouping, groups
from fbasmon.model.history import Observation
from fbasmon.model.result import MEASURES, Unit

NOUNS: dict[Unit, tuple[str, str]] = {
    "nodes": ("node", "nodes"),
    "organizations": ("organization", "organizations"),
    "isps": ("ISP", "ISPs"),
    "countries": ("country", "countries"),
}
"""One and several of each unit, in the order of the tables and the downloads."""

Scale = Literal["whole", "decimal", "huge", "chance"]
"""A `huge` count is a string of digits."""


@dataclass(frozen=True)
class Family:
    """Figures of one sort. They share a metric, and those with one `title` share a chart.

    Without a title they have none.
    """

    metric: str
    meaning: str
    title: str | None
    scale: Scale = "whole"
    better: Literal["higher", "lower"] | None = "higher"


@dataclass(frozen=True)
class Figure:
    """A row of the table."""

    name: str
    """Its name in the downloads."""
    path: str
    """Where it is in a result."""
    family: Family
    label: str
    """What tells it from the others of its chart."""
    metric_label: tuple[str, str] | None
    """Likewise in the metrics. Without one, it has no sample and no line."""
    reader: Callable[[Observation], Reading]
    unit: Unit | None = None
    baseline: str | None = None
    """It is compared with the last run that had this path. Without one, it is never alerted on."""
    counted: str | None = None
    """What it counts in the core or the network, as the start of a sentence."""


_TOP_TIER = Family("top_tier", "The size of the top tier.", "Size")
_NODES = Family("nodes", "Analysed nodes.", "Size", better=None)
_CRITICAL_GROUPS = Family(
    "critical_groups",
    "Groups whose misconfiguration alone could split the core.",
    None,
    better="lower",
)
_COUNTS = {
    "quorums": Family("quorums", "The number of quorums.", "Quorums and DSets", "huge", None),
    "DSets": Family("dsets", "The number of DSets.", "Quorums and DSets", "huge", None),
}
_MARGINS: dict[MarginKind, Family] = {
    "blocking": Family(
        "blocking_margin", "The fewest that can halt the core.", "Fewest that could halt it"
    ),
    "splitting": Family(
        "splitting_margin", "The fewest that can split it.", "Fewest that could split it"
    ),
    "live": Family(
        "live_margin",
        "The further failures that would halt it.",
        "Further failures that would halt it, given outages",
    ),
    # It moves without making a milestone, so a line through the milestones would mislead.
    "history": Family("history_margin", "The fewest publishers of history in any quorum.", None),
}


def _sizes() -> Iterator[Figure]:
    yield Figure(
        "top_tier_nodes",
        "top_tier",
        _TOP_TIER,
        "top tier",
        ("by", "nodes"),
        lambda seen: node_count(seen.result, "top_tier"),
        "nodes",
        "top_tier",
    )
    yield Figure(
        "top_tier_organizations",
        "top_tier",
        _TOP_TIER,
        "top-tier organizations",
        ("by", "organizations"),
        _top_tier_organizations,
        "organizations",
        "top_tier",
    )
    for scope in SCOPES:
        yield _scope_size(scope)
        yield from (_count(scope, what) for what in _COUNTS)


def _top_tier_organizations(seen: Observation) -> Reading:
    owners = [seen.snapshot.by_key[key].organization for key in seen.result["top_tier"] or ()]
    if not any(owners):
        return Reading(missing=node_count(seen.result, "top_tier").missing)
    return Reading(len(set(filter(None, owners))) + owners.count(None), at_most=not all(owners))


def _scope_size(scope: str) -> Figure:
    path = f"{scope}.nodes"
    return Figure(
        f"{scope}_nodes",
        path,
        _NODES,
        scope,
        ("scope", scope),
        lambda seen: node_count(seen.result, path),
        "nodes",
        "verdict",
        "Nodes",
    )


def _count(scope: str, what: str) -> Figure:
    path = f"{scope}.{what.lower()}"
    return Figure(
        path.replace(".", "_"),
        path,
        _COUNTS[what],
        f"{scope} {what}",
        ("scope", scope),
        lambda seen: read(seen.result, path),
        baseline="verdict",
        counted=what[0].upper() + what[1:],
    )


def _margin(kind: MarginKind, unit: Unit) -> Figure:
    path = margin_path(unit, kind)
    return Figure(
        f"{kind}_{unit}",
        path,
        _MARGINS[kind],
        NOUNS[unit][1],
        ("by", unit),
        lambda seen: margin_size(seen.result, unit, kind),
        unit,
        path if kind in ("blocking", "splitting") else None,
    )


def _effective(grouping: Grouping) -> Iterator[Figure]:
    """The lowest of the six measures, and then each."""
    name, nouns = f"effective_{grouping}", NOUNS[grouping][1]
    meaning = f"The effective number of {nouns} in the core."
    family = Family(name, meaning, f"Effective {nouns}, by measure", "decimal")

    def under(measure: str) -> Figure:
        path = f"concentration.{measure}.{name}"
        return Figure(
            f"{name}_{measure}",
            path,
            family,
            measure,
            ("measure", measure),
            lambda seen: _effective_number(seen, grouping, measure, path),
            grouping,
            score_path(measure) if grouping == "organizations" else None,
        )

    rows = [under(measure) for measure in MEASURES]
    yield Figure(
        name,
        "concentration",
        family,
        nouns,
        None,
        lambda seen: lowest([row.reader(seen) for row in rows]),
        grouping,
    )
    yield from rows


def _effective_number(seen: Observation, grouping: Grouping, measure: str, path: str) -> Reading:
    found = read(seen.result, path)
    group_of = groups(seen.snapshot, grouping, seen.result["parameters"]["isp_aliases"])
    # An older result has the scores that it follows from, so its history need not start anew.
    if found.missing == NOT_RECORDED and (parts := shares(scores(seen.result, measure), group_of)):
        found = Reading(1 / sum(share**2 for share in parts.values()))
    known = [key in group_of for key in seen.result["core"]["nodes"]]
    # With no group known the figure counts nodes, and would look like a great advance.
    if found.value is None or not any(known):
        return Reading(missing=found.missing)
    return Reading(found.value, at_most=not all(known))


def _chance(unit: Unit, outcome: str) -> Figure:
    path = f"risk.{unit}.{outcome}"
    family = Family(
        f"{outcome}_chance",
        f"The chance of a {outcome} at the realistic failure probability.",
        "Chance of a halt or split at the realistic failure probability",
        "chance",
        "lower",
    )
    return Figure(
        f"{outcome}_chance_{unit}",
        path,
        family,
        f"{outcome}, as {unit} fail",
        ("by", unit),
        lambda seen: realistic_chance(seen.result, path),
        unit,
    )


def _rows() -> Iterator[Figure]:
    """New rows go last, since this is the order of the columns in `api/history.csv`."""
    yield from _sizes()
    for kind in ("blocking", "splitting", "live"):
        yield from (_margin(kind, unit) for unit in NOUNS)
    yield from _effective("organizations")
    for unit in ("nodes", "organizations"):
        yield from (_chance(unit, outcome) for outcome in ("halt", "split"))
    yield from _effective("isps")
    yield from _effective("countries")
    yield _margin("history", "nodes")
    yield _margin("history", "organizations")
    yield Figure(
        "critical_groups",
        "core.critical_groups",
        _CRITICAL_GROUPS,
        "critical groups",
        ("scope", "core"),
        lambda seen: node_count(seen.result, "core.critical_groups"),
        baseline="verdict",
        counted="Critical groups",
    )


TABLE = {figure.name: figure for figure in _rows()}

BASELINES = tuple(dict.fromkeys(row.baseline for row in TABLE.values() if row.baseline))
"""Each is kept on its own, so that a run which lacks one of them hides no regression."""


def read_all(seen: Observation) -> dict[str, Reading]:
    """Return every figure of the table, by name."""
    return {name: figure.reader(seen) for name, figure in TABLE.items()}
