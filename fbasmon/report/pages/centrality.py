"""The centrality page: what tells nodes apart, and then every score with its rank."""

from collections.abc import Mapping
from dataclasses import dataclass

from fbasmon.model.figures import SCOPES, Reading, ranks
from fbasmon.model.history import Run
from fbasmon.report.directory import File
from fbasmon.report.milestones import Milestones
from fbasmon.report.pages import contrasts
from fbasmon.report.renderer import Renderer
from fbasmon.report.view import ALL_MEASURES, Link, ScoreReader, View
from fbasmon.util.text import plural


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
        tiers=contrasts.tiers(view),
        captured=contrasts.captured(view),
        shares=contrasts.shares(view),
        disagreement=contrasts.disagreement(view),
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
