"""The figures as JSON and CSV."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence

from fbasmon.model.figures import TABLE
from fbasmon.model.groups import GROUPINGS
from fbasmon.report.directory import File
from fbasmon.report.measures import ALL_MEASURES
from fbasmon.report.renderer import timestamp
from fbasmon.report.summary import Summary
from fbasmon.report.view import View
from fbasmon.util.text import plain

Row = Sequence[object]


def result(view: View) -> File:
    """The latest result, as `analyze --json` prints it."""
    return "api/latest.json", _json(view.result)


def tables(view: View, summaries: Sequence[Summary]) -> Iterator[File]:
    """The scores of the present, and the headline figures of the past."""
    yield "api/nodes.csv", _csv(_node_rows(view))
    yield "api/organizations.csv", _csv(_organization_rows(view))
    yield "api/history.csv", _csv(_history_rows(summaries))
    yield "api/history.json", _json([_history_entry(summary) for summary in summaries])


def _node_rows(view: View) -> Iterator[Row]:
    yield "scope", "key", "name", "organization", "country", "isp", "role", *ALL_MEASURES
    for scope, keys in view.scopes.items():
        columns = [view.scores(scope, measure) for measure in ALL_MEASURES]
        for key in sorted(keys):
            groups = (view.group_name(grouping, key) for grouping in GROUPINGS)
            scores = (column.get(key) for column in columns)
            yield scope, key, view.names.node(key), *groups, view.role(key), *scores


def _organization_rows(view: View) -> Iterator[Row]:
    yield "scope", "id", "name", "nodes", *ALL_MEASURES
    for scope, keys in view.scopes.items():
        columns = [view.shares(scope, measure) for measure in ALL_MEASURES]
        for cluster in view.clusters(keys):
            shares = (column.get(cluster.id) for column in columns)
            yield scope, cluster.id, cluster.link.text, len(cluster.members), *shares


def _history_rows(summaries: Sequence[Summary]) -> Iterator[Row]:
    yield "time", "verdict", *TABLE, "at_most", "missing"
    for summary in summaries:
        values = (summary.readings[name].value for name in TABLE)
        notes = (" ".join(names) for names in _qualified(summary).values())
        yield timestamp(summary.run.time), summary.verdict, *values, *notes


def _history_entry(summary: Summary) -> dict[str, object]:
    return {
        "time": timestamp(summary.run.time),
        "page": summary.path,
        "verdict": summary.verdict,
        "figures": {name: reading.value for name, reading in summary.readings.items()},
        **_qualified(summary),
        "alerts": [
            {"rule": a.rule, "severity": a.severity, "state": a.state, "message": a.message}
            for a in summary.alerts
        ],
    }


def _qualified(summary: Summary) -> dict[str, list[str]]:
    return {
        "at_most": [name for name, reading in summary.readings.items() if reading.at_most],
        "missing": [name for name, reading in summary.readings.items() if reading.missing],
    }


def _json(document: object) -> bytes:
    return f"{json.dumps(document, allow_nan=False)}\n".encode()


def _csv(rows: Iterable[Row]) -> bytes:
    content = io.StringIO()
    csv.writer(content).writerows([_cell(value) for value in row] for row in rows)
    return content.getvalue().encode()


def _cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = plain(value)
    # A spreadsheet would run such a cell as a formula.
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
