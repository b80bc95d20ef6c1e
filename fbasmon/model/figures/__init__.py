"""The table of figures, and the one reader of results that every output uses."""

import math

from fbasmon.model.figures.centrality import (
    NOISE,
    SCOPES,
    effective_organizations,
    ranks,
    score_path,
    scores,
    shares,
)
from fbasmon.model.figures.reader import (
    EXPOSURES,
    KINDS,
    NOT_RECORDED,
    Kind,
    MarginKind,
    Reading,
    comparable,
    exposure_margin,
    exposure_size,
    has_essentials,
    is_essential,
    is_missing,
    lowest,
    main_unit,
    margin,
    margin_path,
    margin_size,
    node_count,
    read,
    realistic_chance,
    risk_curve,
    size_of,
    top_tier_or_core,
    weaker_than_core,
)
from fbasmon.model.figures.table import BASELINES, NOUNS, TABLE, Family, Figure, Scale, read_all
from fbasmon.model.result import MEASURES, UNITS, Margin, Result, Unit
from fbasmon.util.text import plural

__all__ = [
    "BASELINES",
    "EXPOSURES",
    "KINDS",
    "NOISE",
    "NOT_RECORDED",
    "NOUNS",
    "SCOPES",
    "TABLE",
    "UNITS",
    "Family",
    "Figure",
    "Kind",
    "MarginKind",
    "Reading",
    "Scale",
    "Unit",
    "comparable",
    "effective_organizations",
    "exposure_margin",
    "exposure_size",
    "has_essentials",
    "is_essential",
    "is_missing",
    "lowest",
    "main_unit",
    "margin",
    "margin_path",
    "margin_size",
    "node_count",
    "ranks",
    "read",
    "read_all",
    "realistic_chance",
    "risk_curve",
    "score_path",
    "scores",
    "shares",
    "size_of",
    "top_tier_or_core",
    "weaker_than_core",
]  # fmt: skip

# What follows goes once its callers use the reader and `naming.margins`.
VERBS = {"blocking": "halt", "splitting": "split"}
FIGURES = (
    "verdict",
    "top_tier",
    *(margin_path(unit, kind) for unit in UNITS for kind in KINDS),
    *map(score_path, MEASURES),
)


def live_margin(result: Result, unit: Unit) -> Margin | None:
    """Return a live blocking margin, or `None` if it is not known."""
    return margin(result, unit, "live")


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
    return NOUNS[unit][number != 1]


def amount(unit: Unit, number: int) -> str:
    """Return `1 country` or `3 ISPs`."""
    return plural(number, *NOUNS[unit])
