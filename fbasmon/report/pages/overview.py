"""The front page: is the network decentralized, and what changed?"""

from collections.abc import Sequence

from fbasmon.model.events import Alert, Change
from fbasmon.model.result import MEASURES
from fbasmon.report import charts
from fbasmon.report.directory import File
from fbasmon.report.latest import Latest
from fbasmon.report.milestones import Timeline
from fbasmon.report.paths import INDEX
from fbasmon.report.renderer import Renderer
from fbasmon.report.scores import TIE, organization_shares
from fbasmon.report.summary import Summary
from fbasmon.report.verdict import judge, main_unit
from fbasmon.report.view import View

_MILESTONES = 90
"""How far the page looks back, which bounds its size and the cost of an hourly run."""
_BARS = 12


def page(renderer: Renderer, latest: Latest, timeline: Timeline) -> File:
    """The overview."""
    view = latest.view
    recent = timeline.recent(_MILESTONES)
    measure = _most_concentrated(view)
    return renderer.page(
        INDEX,
        "overview.html",
        latest=latest,
        view=view,
        judgement=judge(view),
        unit=main_unit(view),
        recent=recent,
        skipped=[run for run in timeline.damaged if run.time > latest.run.time],
        news=_news(latest, recent),
        earlier=_earlier_values(view, recent),
        trend=_trend(recent) if latest.run_count > 1 else None,
        measure=measure,
        shares=measure and _shares(view, measure),
    )


def _news(latest: Latest, recent: Sequence[Summary]) -> list[tuple[Summary, Alert | Change]]:
    """Return the first thing to say of each run, newest first. Open alerts are shown already."""
    shown = {each.alert.message for each in latest.open_alerts}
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
    for name, figure in view.headlines.items():
        if figure.is_bound or not isinstance(figure.value, int | float):
            continue
        for before, after in zip(recent[-2::-1], recent[::-1], strict=False):
            value = before.figures[name].value
            if value is None or before.figures[name].is_bound:
                break
            if round(value, 1) != round(figure.value, 1):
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
    lowest = view.headlines["effective_organizations"].value
    for measure in MEASURES:
        value = view.headlines[f"effective_organizations_{measure}"].value
        is_lowest = lowest is None or (value is not None and value - lowest <= TIE)
        if is_lowest and organization_shares(view, "core", measure):
            return measure
    return None


def _shares(view: View, measure: str) -> charts.Chart:
    shares = organization_shares(view, "core", measure)
    bars = [(each.link.text, round(shares.get(each.id, 0), 4)) for each in view.clusters(view.core)]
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
