"""The history page: every headline figure over time, and the runs in which something changed."""

import math
from collections.abc import Sequence

from fbasmon.model.result import MEASURES
from fbasmon.report import charts
from fbasmon.report.directory import File
from fbasmon.report.figures import CHANCES, UNITS
from fbasmon.report.milestones import Timeline
from fbasmon.report.renderer import Renderer
from fbasmon.report.scores import SCOPES
from fbasmon.report.summary import Summary

_EFFECTIVE: dict[str, str] = {each: f"effective_organizations_{each}" for each in MEASURES}
_SIZES = {
    "top-tier organizations": "top_tier_organizations",
    "top tier": "top_tier_nodes",
    "core": "core_nodes",
    "network": "network_nodes",
}
_CHANCES = {f"{outcome}, as {unit} fail": f"{outcome}_chance_{unit}" for unit, outcome in CHANCES}


def page(renderer: Renderer, timeline: Timeline) -> File:
    """The history page."""
    summaries = timeline.summaries

    def margins(kind: str) -> charts.Chart | None:
        names = {unit.nouns: f"{kind}_{unit.key}" for unit in UNITS.values()}
        return charts.figures_over_time(summaries, names, charts.WHOLE_NUMBERS)

    chances = {"type": "log", "dtick": 2, "exponentformat": "power", "hoverformat": ".2~e"}
    return renderer.page(
        "history.html",
        "history.html",
        summaries=summaries,
        damaged=timeline.damaged,
        charts={
            "Effective organizations, by measure": charts.figures_over_time(
                summaries, _EFFECTIVE, {"hoverformat": ".2f"}
            ),
            "Size": charts.figures_over_time(summaries, _SIZES, charts.WHOLE_NUMBERS),
            "Fewest that could halt it": margins("blocking"),
            "Fewest that could split it": margins("splitting"),
            "Further failures that would halt it, given outages": margins("live"),
            "Quorums and DSets": _counts(summaries),
            "Chance of a halt or split at the realistic failure probability": (
                charts.figures_over_time(summaries, _CHANCES, chances)
            ),
        },
    )


def _counts(summaries: Sequence[Summary]) -> charts.Chart | None:
    series = {
        f"{scope} {name}": [
            _exponent(summary.figures[f"{scope}_{name.lower()}"].value) for summary in summaries
        ]
        for scope in SCOPES
        for name in ("quorums", "DSets")
    }
    times = charts.dates(summaries)
    return charts.over_time(times, series, charts.POWERS_OF_TEN, alerts=summaries)


def _exponent(digits: str | None) -> float | None:
    return round(math.log10(int(digits)), 1) if digits and int(digits) else None
