"""The centrality page: every measure by node and by organization, with ranks and movement."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean

from fbasmon.model.figures import SCOPES, Reading, ranks
from fbasmon.model.history import Run
from fbasmon.model.result import MEASURES
from fbasmon.report import charts
from fbasmon.report.directory import File
from fbasmon.report.measures import ALL_MEASURES
from fbasmon.report.milestones import Milestones
from fbasmon.report.renderer import Renderer
from fbasmon.report.view import Link, ScoreReader, View
from fbasmon.util.text import plural

_CHART_ROWS = 18


@dataclass(frozen=True)
class Column:
    """One measure in one table."""

    measure: str
    reading: Reading
    values: Mapping[str, float]
    ranks: Mapping[str, int]
    moves: Mapping[str, int | None]
    """Places gained; `None` for a newcomer. Empty if there is nothing to compare with."""
    highest: float


@dataclass(frozen=True)
class Row:
    """A node or an organization."""

    id: str
    link: Link
    note: str


@dataclass(frozen=True)
class Table:
    """The nodes' scores, or the organizations' shares, in one scope."""

    scope: str
    unit: str
    columns: list[Column]
    rows: list[Row]

    @property
    def is_even(self) -> bool:
        """Whether there are several rows, and every measure ranks them all first."""
        firsts = {row.id: 1 for row in self.rows}
        return len(firsts) > 1 and all(column.ranks == firsts for column in self.columns)


def page(renderer: Renderer, view: View, milestones: Milestones) -> File:
    """The centrality page."""
    since, before = _before_scores_moved(milestones) or (None, None)
    tables = []
    for scope in SCOPES:
        keys = view.scopes[scope]
        nodes = [Row(k, view.node(k), view.group_name("organizations", k) or "") for k in keys]
        groups = [
            Row(cluster.id, cluster.link, plural(len(cluster.members), "node"))
            for cluster in view.clusters(keys)
        ]
        tables.append(_table(view, before, scope, "nodes", nodes, View.scores))
        tables.append(_table(view, before, scope, "organizations", groups, View.shares))
    return renderer.page(
        "centrality.html",
        "centrality.html",
        view=view,
        tables=tables,
        since=since,
        disagreement=_disagreement(view),
    )


def _before_scores_moved(milestones: Milestones) -> tuple[Run, View] | None:
    summaries = milestones.summaries
    different = (past.run for past in reversed(summaries) if past.scores != summaries[-1].scores)
    return milestones.first_readable(different)


def _table(
    view: View, before: View | None, scope: str, unit: str, rows: list[Row], read: ScoreReader
) -> Table:
    columns = []
    for measure in ALL_MEASURES:
        reading = view.read(f"{scope}.centrality.{measure}")
        if measure == "ie" and reading.value is None:
            continue
        values = read(view, scope, measure)
        now, then = ranks(values), ranks(read(before, scope, measure) if before else {})
        moves = {key: then[key] - now[key] if key in then else None for key in now if then}
        highest = max(values.values(), default=0) or 1
        columns.append(Column(measure, reading, values, now, moves, highest))

    def standing(row: Row) -> tuple[int, str, str]:
        total = sum(column.ranks.get(row.id, len(rows)) for column in columns)
        return total, row.link.text.casefold(), row.id

    return Table(scope, unit, columns, sorted(rows, key=standing))


def _disagreement(view: View) -> tuple[str, charts.Chart] | None:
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
    spans = {
        "mode": "lines",
        "x": [x for _, best in rows for x in (min(best.values()), max(best.values()), None)],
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
