"""Plotly figures as plain data. `charts.js` adds the look that they share.

A colour is the name of a CSS variable, such as `--series-1`, so that it follows the theme.
"""

import html
import textwrap
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

from fbasmon.model.figures import TABLE
from fbasmon.model.groups import GROUPINGS
from fbasmon.naming.phrases import chance
from fbasmon.report.summary import Summary
from fbasmon.util.text import plain

Chart = dict[str, Any]
Trace = dict[str, Any]

WHOLE_NUMBERS = {"meta": "whole"}
POWERS_OF_TEN = {
    "tickprefix": "10<sup>",
    "ticksuffix": "</sup>",
    "autorangeoptions": {"include": 1.1},
    **WHOLE_NUMBERS,
}
"""For values that are exponents. It reaches past 10, so that small counts have two ticks."""

_CHANCE_TICKS = (1e-12, 1e-9, 1e-6, 1e-4, 0.01, 1)
CHANCES = {
    "type": "log",
    "tickvals": _CHANCE_TICKS,
    "ticktext": [chance(tick) for tick in _CHANCE_TICKS],
}

_ALWAYS_A_GAP = timedelta(days=270)
"""Longer than from one half-yearly run to the next."""
_NEVER_A_GAP = timedelta(hours=12)

# Colour alone would not tell the series apart for every reader.
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "triangle-down")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "2px,6px")
_DATE = "%Y-%m-%d %H:%M:%S"
_ALERT_SYMBOLS = {"warning": "triangle-up", "critical": "diamond"}


def label(text: str, limit: int | None = None) -> str:
    """Return a stranger's text as a label, which Plotly would otherwise read as HTML."""
    return html.escape(plain(text, limit), quote=False)


def style(series: int) -> Trace:
    """Return the colour, symbol and dashes of the series with this number."""
    color = f"--series-{series + 1}"
    return {
        "marker": {"color": color, "symbol": _SYMBOLS[series], "size": 7},
        "line": {"color": color, "dash": _DASHES[series], "width": 2},
    }


def rows(names: Sequence[str]) -> dict[str, Any]:
    """Return an axis that shows these names from the top down, at the positions 0, 1, 2 and on."""
    return {
        "tickvals": list(range(len(names))),
        "ticktext": [label(name, 24) for name in names],
        "range": [len(names) - 0.5, -0.5],
        "showgrid": False,
    }


def dates(summaries: Sequence[Summary]) -> list[str]:
    """Return the times of the runs as Plotly reads them."""
    return [f"{summary.run.time:{_DATE}}" for summary in summaries]


def gaps(times: Sequence[datetime]) -> list[tuple[str, str]]:
    """Return the stretches with no run that are long, or much longer than those around them."""
    lengths = [later - earlier for earlier, later in pairwise(times)]
    found = []
    for at, length in enumerate(lengths):
        around = [*lengths[max(at - 1, 0) : at], *lengths[at + 1 : at + 2]]
        if length > min(_ALWAYS_A_GAP, max(_NEVER_A_GAP, 4 * max(around, default=length))):
            found.append((f"{times[at]:{_DATE}}", f"{times[at + 1]:{_DATE}}"))
    return found


def over_time(
    times: Sequence[str],
    series: Mapping[str, Sequence[float | None]],
    axis: Mapping[str, Any],
    *,
    alerts: Sequence[Summary] = (),
) -> Chart | None:
    """Return a step chart, or `None` if no value is known. An unknown value leaves a gap.

    Series that are equal throughout share a line. The browser draws the last values on to the
    latest run, breaks the lines where no run was made, and sets the others side by side.
    """
    lines: dict[tuple[float | None, ...], tuple[int, list[str]]] = {}
    for number, (name, values) in enumerate(series.items()):
        lines.setdefault(tuple(values), (number, []))[1].append(name)
    traces = []
    for values, (number, names) in lines.items():
        if any(value is not None for value in values):
            trace = {
                "name": " = ".join(names),
                "mode": "lines+markers",
                **style(number),
                **_steps(times, values),
            }
            trace["line"]["shape"] = "hv"
            trace["marker"]["size"] = 6 if len(trace["x"]) <= 60 else 4
            if axis is CHANCES:
                trace["words"] = [
                    [value, chance(value)] for value in sorted({*filter(None, values)})
                ]
            traces.append({**trace, "cliponaxis": False, "meta": "steps"})
    if not traces:
        return None
    marks = _alert_marks(alerts)
    layout: dict[str, Any] = {
        "showlegend": len(series) > 1,
        "hovermode": "x unified",
        "xaxis": {"type": "date", "showgrid": False},
        "yaxis": {"rangemode": "tozero", **axis},
    }
    if marks:
        # The alerts get a strip of their own between the lines and the dates.
        layout["yaxis"]["domain"] = [0.1, 1]
        layout["yaxis2"] = {"domain": [0, 0.08], "visible": False}
        layout["xaxis"]["anchor"] = "y2"
    return {"data": [*traces, *marks], "layout": layout}


def figures_over_time(
    summaries: Sequence[Summary], names: Mapping[str, str], axis: Mapping[str, Any]
) -> Chart | None:
    """Return a chart of headline figures, given by their labels, with the alerts marked."""
    series = {
        title: [_rounded(summary.readings[name].value) for summary in summaries]
        for title, name in names.items()
    }
    return over_time(dates(summaries), series, axis, alerts=summaries)


def effective_numbers(summaries: Sequence[Summary]) -> Chart | None:
    """Return a chart of the lowest effective numbers of organizations, ISPs and countries."""
    rows = (TABLE[f"effective_{grouping}"] for grouping in GROUPINGS)
    return figures_over_time(summaries, {r.label: r.name for r in rows}, {"hoverformat": ".1f"})


def _steps(times: Sequence[str], values: Sequence[float | None]) -> Trace:
    """Keep only the points at which the value changes. A value lasts until it becomes unknown."""
    points: list[tuple[str, float | None]] = []
    for date, value in zip(times, values, strict=True):
        before = points[-1][1] if points else None
        if value != before:
            points += [(date, before), (date, None)] if value is None else [(date, value)]
    if points[-1][1] is not None and points[-1][0] != times[-1]:
        points.append((times[-1], points[-1][1]))
    return {"x": [date for date, _ in points], "y": [value for _, value in points]}


def _alert_marks(summaries: Sequence[Summary]) -> list[Trace]:
    traces = []
    for severity, symbol in _ALERT_SYMBOLS.items():
        if marked := [summary for summary in summaries if summary.severity == severity]:
            traces.append(
                {
                    "mode": "markers",
                    "x": dates(marked),
                    "y": [0] * len(marked),
                    "showlegend": False,
                    "yaxis": "y2",
                    "marker": {"symbol": symbol, "size": 10, "color": f"--{severity}-mark"},
                    "hovertext": [f"{severity}: {_rules(summary)}" for summary in marked],
                    "hoverinfo": "text",
                    "customdata": [summary.path for summary in marked],
                    "meta": "alerts",
                }
            )
    return traces


def _rules(summary: Summary) -> str:
    rules = ", ".join(dict.fromkeys(a.rule for a in summary.alerts if a.state == "raised"))
    return "<br>".join(map(label, textwrap.wrap(rules, 40, break_on_hyphens=False)))


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.4g}")
