"""Reading the figures of a result in a way that suits comparing them."""

import math
from typing import Literal

from fbasmon.model.groups import GROUPINGS, Grouping
from fbasmon.model.result import MEASURES, Margin, Measure, Result
from fbasmon.util.text import plural

Unit = Literal["nodes", Grouping]
Kind = Literal["blocking", "splitting"]
UNITS: tuple[Unit, ...] = ("nodes", *GROUPINGS)
KINDS: tuple[Kind, ...] = ("blocking", "splitting")
VERBS = {"blocking": "halt", "splitting": "split"}

NOISE = 1e-9
"""Scores that differ by less than this are equal."""

_NOUNS = {
    "nodes": ("node", "nodes"),
    "organizations": ("organization", "organizations"),
    "countries": ("country", "countries"),
    "isps": ("ISP", "ISPs"),
}


def margin_path(unit: Unit, kind: Kind) -> str:
    """Return the name of a margin, as `missing` writes it."""
    return f"margins.{unit}.{kind}"


def score_path(measure: Measure) -> str:
    """Return the name of the core's scores under a measure, as `missing` writes it."""
    return f"core.centrality.{measure}"


FIGURES = (
    "verdict",
    "top_tier",
    *(margin_path(unit, kind) for unit in UNITS for kind in KINDS),
    *map(score_path, MEASURES),
)
"""Each has its own baseline, so that a run which lacks one of them hides no regression."""


def comparable(result: Result) -> bool:
    """Whether the figures describe one working core. During a split they do not."""
    return result["verdict"] in ("holds", "stray-quorum")


def top_tier_or_core(result: Result) -> list[str]:
    """Return the top tier or, with no time to find it, the core that holds it."""
    return result["top_tier"] or result["core"]["nodes"]


def is_missing(result: Result, path: str) -> bool:
    """Whether a figure could not be computed."""
    return any(f"{path}.".startswith(f"{each['what']}.") for each in result["missing"])


def margin(result: Result, unit: Unit, kind: Kind) -> Margin | None:
    """Return a margin, or `None` if it is missing or no core node has such a group."""
    pair = result["margins"][unit]
    return pair[kind] if pair else None


def live_margin(result: Result, unit: Unit) -> Margin | None:
    """Return a live blocking margin, or `None` if it is not known."""
    live = result["margins"]["live"]
    pair = live[unit] if live else None
    return pair["blocking"] if pair else None


def size(found: Margin) -> float:
    """Return the size of a margin. If no set is enough, nothing is safer."""
    return math.inf if found["size"] is None else found["size"]


def figure(found: Margin) -> str:
    """Return the size of a margin in words."""
    if found["size"] is None:
        return "unlimited"
    return f"{'at most ' if found['at_most'] and found['size'] > 1 else ''}{found['size']}"


def noun(unit: Unit, number: float = 2) -> str:
    """Return the word for one or several of a unit."""
    return _NOUNS[unit][number != 1]


def amount(unit: Unit, number: int) -> str:
    """Return `1 country` or `3 ISPs`."""
    return plural(number, *_NOUNS[unit])


def effective_organizations(result: Result) -> dict[Measure, float]:
    """Return the effective number of organizations under each measure that has one."""
    if result["margins"]["organizations"] is None:  # none is known, so the figure counts nodes
        return {}
    found = {each: result["concentration"][each]["effective_organizations"] for each in MEASURES}
    return {measure: value for measure, value in found.items() if value is not None}
