"""The history page: the table's figures over time, and the runs in which something changed."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from fbasmon.model.figures import TABLE, Figure
from fbasmon.report import charts
from fbasmon.report.directory import File
from fbasmon.report.milestones import Milestones
from fbasmon.report.renderer import Renderer
from fbasmon.report.summary import Summary

_AXES: dict[str, Mapping[str, object]] = {
    "whole": charts.WHOLE_NUMBERS,
    "decimal": {"hoverformat": ".2f"},
    "chance": charts.CHANCES,
}


def page(renderer: Renderer, milestones: Milestones) -> File:
    """The history page."""
    summaries = milestones.summaries
    by_title = defaultdict(list)
    for figure in TABLE.values():
        if figure.family.title and figure.metric_label:
            by_title[figure.family.title].append(figure)
    # The figures that say most about safety come first, and the counts last.
    titles = sorted(by_title, key=lambda title: not by_title[title][0].path.startswith("margins"))
    titles.sort(key=lambda title: by_title[title][0].family.scale == "huge")
    return renderer.page(
        "history.html",
        "history.html",
        summaries=summaries,
        damaged=milestones.damaged,
        charts={title: chart(summaries, by_title[title]) for title in titles},
    )


def chart(summaries: Sequence[Summary], rows: Sequence[Figure]) -> charts.Chart | None:
    """Return figures of one scale over time."""
    scale = rows[0].family.scale
    if scale != "huge":
        names = {row.label: row.name for row in rows}
        return charts.figures_over_time(summaries, names, _AXES[scale])
    series = {
        row.label: [_exponent(summary.readings[row.name].value) for summary in summaries]
        for row in rows
    }
    return charts.over_time(charts.dates(summaries), series, charts.POWERS_OF_TEN, alerts=summaries)


def _exponent(digits: str | None) -> float | None:
    return round(math.log10(int(digits)), 1) if digits and int(digits) else None
