"""The hosting page: where the core runs, which places could halt or split it, and what helps."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fbasmon.model.advice import HOSTINGS, Advice, Hosting
from fbasmon.model.figures import Kind, comparable
from fbasmon.naming.advice import recommendations
from fbasmon.naming.margins import VERBS, noun
from fbasmon.naming.phrases import Phrases
from fbasmon.report import charts
from fbasmon.report.directory import File
from fbasmon.report.judgement import combinations
from fbasmon.report.renderer import Renderer
from fbasmon.report.summary import Summary
from fbasmon.report.view import Cluster, View

_KINDS: tuple[Kind, ...] = ("splitting", "blocking")


@dataclass(frozen=True)
class Grid:
    """The core's organizations against its ISPs or countries. The place `None` is not known."""

    unit: Hosting
    totals: dict[str | None, int]
    """The nodes at each place, the largest first."""
    rows: list[tuple[Cluster, Counter[str | None]]]
    combinations: dict[Kind, list[list[str]]]
    """The smallest sets of places that suffice."""


def page(
    renderer: Renderer, view: View, summaries: Sequence[Summary], advice: Advice | None
) -> File:
    """The hosting page."""
    aliases = view.result["parameters"]["isp_aliases"]
    names = Phrases(view.snapshot, aliases, view.core)
    margins = {
        f"{noun(unit)} to {VERBS[kind]}": f"{kind}_{unit}" for unit in HOSTINGS for kind in _KINDS
    }
    return renderer.page(
        "hosting.html",
        "hosting.html",
        view=view,
        grids={unit: _grid(view, unit, advice) for unit in HOSTINGS},
        advice=advice,
        recommendations=recommendations(advice, names)
        if advice and comparable(view.result)
        else [],
        trends={
            "Effective number": charts.effective_numbers(summaries),
            "Fewest that could halt or split it": charts.figures_over_time(
                summaries, margins, charts.WHOLE_NUMBERS
            ),
        },
    )


def _grid(view: View, unit: Hosting, advice: Advice | None) -> Grid | None:
    place_of = view.names.groups[unit]
    totals = Counter(map(place_of.get, view.core))
    if not totals.keys() - {None}:
        return None
    places = sorted(totals, key=lambda place: (place is None, -totals[place], place or ""))
    return Grid(
        unit,
        {place: totals[place] for place in places},
        [(owner, Counter(map(place_of.get, owner.members))) for owner in view.clusters(view.core)],
        {kind: combinations(view, unit, kind, advice) for kind in _KINDS},
    )
