"""The front page: is the network decentralized, and what changed?"""

from collections.abc import Sequence

from fbasmon.model.events import Alert, Change
from fbasmon.model.figures import NOISE
from fbasmon.model.result import MEASURES
from fbasmon.report import charts
from fbasmon.report.directory import File
from fbasmon.report.judgement import is_bound, judge
from fbasmon.report.latest import Latest
from fbasmon.report.milestones import Milestones
from fbasmon.report.paths import INDEX
from fbasmon.report.renderer import Renderer
from fbasmon.report.summary import Summary
from fbasmon.report.view import View

_MILESTONES = 90
"""How far the page looks back, which bounds its size and the cost of an hourly run."""
_BARS = 12


def page(renderer: Renderer, latest: Latest, milestones: Milestones) -> File:
    """The overview."""
    view = latest.view
    recent = milestones.recent(_MILESTONES)
    measure = _most_concentrated(view)
    return renderer.page(
        INDEX,
        "overview.html",
        latest=latest,
        view=view,
        judgement=judge(view),
        unit=view.unit,
        recent=recent,
        skipped=[run for run in milestones.damaged if run.time > latest.run.time],
        news=_news(latest, recent),
        earlier=_earlier_values(view, recent),
        trend=_trend(recent) if latest.run_count > 1 else None,
        measure=measure,
        shares=measure and _shares(view, measure),
    )


def _news(latest: Latest, recent: Sequence[Summary]) -> list[tuple[Summary, Alert | Change]]:
    """Return the first thing to say of each run, newest first. Open alerts are shown already."""
    shown = {item.alert.message for item in latest.open_alerts}
    return [
        (summary, unsaid[0])
        for summary in reversed(recent)
        if (unsaid := [item for item in summary.news if item.message not in shown])
    ]


def _earlier_values(view: View, recent: Sequence[Summary]) -> dict[str, tuple[float, Summary]]:
    """Return each figure's last different value, and the milestone at which it ended.

    A bound is compared with nothing: learning who runs a node would look like a regression.
    """
    earlier = {}
    for name, reading in view.readings.items():
        if is_bound(reading) or not isinstance(reading.value, int | float):
            continue
        for before, after in zip(recent[-2::-1], recent[::-1], strict=False):
            value = before.readings[name].value
            if value is None or is_bound(before.readings[name]):
                break
            if round(value, 1) != round(reading.value, 1):
                earlier[name] = value, after
                break
    return earlier


def _trend(recent: Sequence[Summary]) -> charts.Chart | None:
    names = {"effective organizations": "effective_organizations"}
    chart = charts.figures_over_time(recent, names, {"hoverformat": ".1f"})
    # A fill would run across a gap, and show an unknown stretch as known.
    if chart and None not in chart["data"][0]["y"]:
        chart["data"][0].update(fill="tozeroy", fillcolor="--accent-wash")
    return chart


def _most_concentrated(view: View) -> str | None:
    """Return the measure that gives the fewest effective organizations, else any with scores."""
    lowest = view.readings["effective_organizations"].value
    for measure in MEASURES:
        value = view.readings[f"effective_organizations_{measure}"].value
        is_lowest = lowest is None or (value is not None and value - lowest <= NOISE)
        if is_lowest and view.shares("core", measure):
            return measure
    return None


def _shares(view: View, measure: str) -> charts.Chart:
    shares = view.shares("core", measure)
    bars = [(org.link.text, round(shares.get(org.id, 0), 4)) for org in view.clusters(view.core)]
    bars = sorted(bars, key=lambda bar: -bar[1])[:_BARS]
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": [share for _, share in bars],
        "y": list(range(len(bars))),
        "texttemplate": "%{x:.1%}",
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
        "marker": {"color": "--series-1", "cornerradius": 3},
    }
    layout = {
        "showlegend": False,
        "bargap": 0.4,
        "margin": {"r": 48},  # room for the figure at the end of the longest bar
        "xaxis": {"visible": False, "range": [0, max(share for _, share in bars)]},
        "yaxis": charts.rows([name for name, _ in bars]),
    }
    return {"data": [trace], "layout": layout}
