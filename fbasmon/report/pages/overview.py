"""The front page: is the network decentralized, and what changed?"""

from collections.abc import Sequence
from dataclasses import dataclass

from fbasmon.model.advice import HOSTINGS, Hosting
from fbasmon.model.events import Alert, Change
from fbasmon.model.figures import (
    KINDS,
    NOISE,
    Kind,
    MarginKind,
    Reading,
    comparable,
    weaker_than_core,
)
from fbasmon.model.groups import Grouping
from fbasmon.model.result import MEASURES
from fbasmon.naming import margins
from fbasmon.report import charts
from fbasmon.report.directory import File
from fbasmon.report.judgement import weakest_hosting
from fbasmon.report.latest import Latest
from fbasmon.report.milestones import Milestones
from fbasmon.report.paths import INDEX
from fbasmon.report.renderer import Renderer
from fbasmon.report.summary import Summary
from fbasmon.report.view import View
from fbasmon.util.text import plural

_MILESTONES = 90
"""How far the page looks back, which bounds its size and the cost of an hourly run."""
_BARS = 12


@dataclass(frozen=True)
class WeakPoint:
    """The lowest margin, where that is one of hosting, and the move that would raise it."""

    unit: Hosting
    kind: Kind
    headline: str
    remedy: str | None
    move: list[str]


def page(renderer: Renderer, latest: Latest, milestones: Milestones) -> File:
    """The overview."""
    view = latest.view
    recent = milestones.recent(_MILESTONES)
    measure = _most_concentrated(view)
    shared_by = _telling_grouping(view, measure) if measure else "organizations"
    return renderer.page(
        INDEX,
        "overview.html",
        latest=latest,
        view=view,
        judgement=latest.judgement,
        weak_point=_weak_point(latest),
        weaker=_weaker(view, *KINDS),
        weaker_now=_weaker(view, "live"),
        unit=view.unit,
        recent=recent,
        news=_news(latest, recent),
        earlier=_earlier_values(view, recent),
        trend=charts.effective_numbers(recent) if latest.times[1:] else None,
        measure=measure,
        shared_by=shared_by,
        shares=measure and _shares(view, measure, shared_by),
    )


def _weak_point(latest: Latest) -> WeakPoint | None:
    view, advice = latest.view, latest.advice
    weakest = weakest_hosting(view)
    # A split, a halt or being on the brink of one is the greater news.
    outages = view.readings[f"live_{view.unit}"].value in (0, 1)
    if not weakest or not comparable(view.result) or outages:
        return None
    entries = {
        (unit, kind): entry
        for unit, kind in weakest
        if advice and (pair := advice[unit]) and (entry := pair[kind]) and entry["move"]
    }
    unit, kind = min(entries, key=lambda m: len(entries[m]["move"] or ()), default=weakest[0])
    now = view.readings[f"{kind}_{unit}"]
    who = ", or ".join(
        f"one {margins.noun(place, 1)}" if now.value == 1 else margins.size(now, place)
        for place, power in sorted(weakest, key=lambda margin: margin[0] != unit)
        if power == kind
    )
    headline = (
        f"{who[0].upper()}{who[1:]}{',' * (',' in who)} could {margins.VERBS[kind]} the network."
    )
    if not (entry := entries.get((unit, kind))):
        return WeakPoint(unit, kind, headline, None, [])
    move = entry["move"] or []
    after = margins.size(Reading(entry["to"], at_most=entry["at_most"]), unit)
    remedy = f"Move {plural(len(move), 'validator')}, and it takes {after}."
    return WeakPoint(unit, kind, headline, remedy, move)


def _weaker(view: View, *kinds: MarginKind) -> tuple[int, bool]:
    """Return how many nodes are weaker than the core, and whether missing margins may hide more."""
    cores = (view.readings[f"{kind}_{view.unit}"] for kind in kinds)
    owns = (view.exposure(key, view.unit, kind) for key in view.network for kind in kinds)
    return len(weaker_than_core(view.result, *kinds)), any(r.missing for r in (*cores, *owns))


def _news(latest: Latest, recent: Sequence[Summary]) -> list[tuple[Summary, Alert | Change]]:
    """Return the first thing to say of each run, newest first. Open alerts are shown already."""
    shown = tuple(item.alert.message for item in latest.open_alerts)
    return [
        (summary, unsaid[0])
        for summary in reversed(recent)
        if (unsaid := [item for item in summary.news if not item.message.startswith(shown)])
    ]


def _earlier_values(view: View, recent: Sequence[Summary]) -> dict[str, tuple[float, Summary]]:
    """Return each figure's last different value, and the milestone at which it ended.

    A bound is compared with nothing: learning who runs a node would look like a regression.
    """
    earlier = {}
    for name, reading in view.readings.items():
        if reading.at_most or not isinstance(reading.value, int | float):
            continue
        for before, after in zip(recent[-2::-1], recent[::-1], strict=False):
            value = before.readings[name].value
            if value is None or before.readings[name].at_most:
                break
            if round(value, 1) != round(reading.value, 1):
                earlier[name] = value, after
                break
    return earlier


def _most_concentrated(view: View) -> str | None:
    """Return the measure that gives the fewest effective organizations, else any with scores."""
    lowest = view.readings["effective_organizations"].value
    for measure in MEASURES:
        value = view.readings[f"effective_organizations_{measure}"].value
        is_lowest = lowest is None or (value is not None and value - lowest <= NOISE)
        if is_lowest and view.shares("core", measure):
            return measure
    return None


def _telling_grouping(view: View, measure: str) -> Grouping:
    """Return organizations or, since equal bars tell nothing, the places that are less even."""
    shares = view.shares("core", measure).values()
    largest = {
        unit: max(view.shares("core", measure, unit).values())
        for unit in HOSTINGS
        if view.core <= view.names.groups[unit].keys()
    }
    unit = max(largest, key=largest.__getitem__, default=None)
    are_equal = max(shares) - min(shares) <= NOISE
    return unit if unit and are_equal and largest[unit] > max(shares) + NOISE else "organizations"


def _shares(view: View, measure: str, grouping: Grouping) -> charts.Chart:
    shares = view.shares("core", measure, grouping)
    bars = [(view.member(grouping, group).text, round(share, 6)) for group, share in shares.items()]
    bars = sorted(bars, key=lambda bar: (-bar[1], bar[0].casefold()))[:_BARS]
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
        "yaxis": {**charts.rows([name for name, _ in bars]), "meta": grouping},
    }
    return {"data": [trace], "layout": layout}
