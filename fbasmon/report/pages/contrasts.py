"""What tells nodes apart when a table of scores does not: tiers, shares and disagreements."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean

from fbasmon.model.fbas import components, restrict
from fbasmon.model.figures import NOISE
from fbasmon.model.groups import Grouping
from fbasmon.model.result import MEASURES
from fbasmon.report import charts
from fbasmon.report.view import View

_CHART_ROWS = 12
_RANKED_BY = (("il_realistic", "hl_realistic"), ("il", "hl"), ("qe",), ("te",))
"""The first of these that could be computed."""


@dataclass(frozen=True)
class Tiers:
    """The nodes of a scope, grouped by their scores to two decimals, the highest first."""

    scope: str
    measures: list[str]
    members: dict[tuple[float, ...], list[str]]


@dataclass(frozen=True)
class Capture:
    """Nodes outside the core that list each other, and so top the network under `ts`."""

    members: tuple[str, ...]
    share: float
    """Theirs of the measure's total."""
    core_best: float


@dataclass(frozen=True)
class Shares:
    """The shares of one measure by ISP, country and organization."""

    measure: str
    groups: dict[Grouping, dict[str, Mapping[str, float]]]
    """By grouping, then by scope, the largest first."""


def tiers(view: View) -> Tiers | None:
    """Return the tiers of the whole network or, failing that, of the core."""
    for scope in ("network", "core"):
        for candidates in _RANKED_BY:
            columns = {name: found for name in candidates if (found := view.scores(scope, name))}
            keys = view.scopes[scope]
            if columns and all(keys <= column.keys() for column in columns.values()):
                members = defaultdict(list)
                for key in sorted(keys):
                    members[tuple(round(column[key], 2) for column in columns.values())].append(key)
                return Tiers(scope, list(columns), dict(sorted(members.items(), reverse=True)))
    return None


def captured(view: View) -> Capture | None:
    """Return the clique that outscores every core node under `ts`, if there is one."""
    scores = view.scores("network", "ts")
    core_best = max((scores[key] for key in view.core & scores.keys()), default=1)
    if core_best > 1 - NOISE:
        return None
    leader = max(sorted(scores), key=scores.__getitem__)
    network = restrict(view.snapshot.quorum_sets, view.network)
    clique = next((part for part in components(network) if leader in part), (leader,))
    share = sum(scores[key] for key in clique) / sum(scores.values())
    return Capture(clique, share, core_best)


def shares(view: View) -> Shares | None:
    """Return the shares under the most realistic measure that the core has."""
    names = (name for candidates in _RANKED_BY for name in candidates)
    if not (measure := next((name for name in names if view.scores("core", name)), None)):
        return None
    groups: dict[Grouping, dict[str, Mapping[str, float]]] = {}
    for grouping in ("isps", "countries", "organizations"):
        if not view.core.isdisjoint(view.names.groups[grouping]):
            groups[grouping] = {
                scope: _largest_first(view.shares(scope, measure, grouping))
                for scope in view.scopes
            }
    return Shares(measure, groups) if groups else None


def _largest_first(found: Mapping[str, float]) -> dict[str, float]:
    return dict(sorted(found.items(), key=lambda item: (-round(item[1], 6), item[0])))


def disagreement(view: View) -> tuple[str, charts.Chart] | None:
    """Return a scope, and for its leading organizations their best node's score by each measure."""
    scope = "network" if view.scores("network", "qe") else "core"
    scores = {measure: view.scores(scope, measure) for measure in MEASURES}
    rows = []
    for cluster in view.clusters(view.scopes[scope]):
        best = {
            measure: round(max(values), 3)
            for measure, column in scores.items()
            if (values := [column[key] for key in cluster.members if key in column])
        }
        if best:
            rows.append((cluster.link.text, best))
    if not rows:
        return None
    rows = sorted(rows, key=lambda row: -fmean(row[1].get(m, 0) for m in MEASURES))[:_CHART_ROWS]
    # A captured score would stretch every band over the whole width.
    skewed = "ts" if scope == "network" and captured(view) else None
    bands = [[x for m, x in best.items() if m != skewed] or [best["ts"]] for _, best in rows]
    spans = {
        "mode": "lines",
        "x": [x for band in bands for x in (min(band), max(band), None)],
        "y": [y for place in range(len(rows)) for y in (place, place, None)],
        "line": {"color": "--wash", "width": 18},
        "hoverinfo": "skip",
        "showlegend": False,
    }
    dots = [
        {
            "name": measure,
            "mode": "markers",
            "x": [best.get(measure) for _, best in rows],
            # Equal scores would hide each other on one line.
            "y": [round(place + (number - 2.5) / 11, 2) for place in range(len(rows))],
            "hovertext": [f"{charts.label(name)}: {best.get(measure)}" for name, best in rows],
            "hoverinfo": "text+name",
            "marker": {**charts.style(number)["marker"], "size": 9},
        }
        for number, measure in enumerate(MEASURES)
        if scores[measure]
    ]
    layout = {"xaxis": {"range": [-0.03, 1.03]}, "yaxis": charts.rows([name for name, _ in rows])}
    return scope, {"data": [spans, *dots], "layout": layout}
