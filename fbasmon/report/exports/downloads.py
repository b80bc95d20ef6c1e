"""The figures as JSON and CSV."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict

import msgspec

from fbasmon.model.figures import EXPOSURES, TABLE
from fbasmon.model.groups import GROUPINGS
from fbasmon.model.history import RunDetails
from fbasmon.report.directory import File
from fbasmon.report.summary import Summary
from fbasmon.report.view import ALL_MEASURES, View
from fbasmon.util.text import plain
from fbasmon.util.times import time_text

Row = Sequence[object]

_FIRST_COLUMNS = list(TABLE).index("split_chance_organizations") + 1
"""The figures before `at_most` and `missing`. Later ones follow those, so that no column moves."""


def latest(view: View, details: RunDetails) -> Iterator[File]:
    """What may change with any run. The JSON is as `analyze` and `run` print it."""
    yield "api/latest.json", _json(view.result)
    # By itself, msgspec would leave out the fields that the stored run left at their defaults.
    yield "api/verification.json", _json(msgspec.to_builtins(asdict(details.verification)))
    yield "api/nodes.csv", _csv(_node_rows(view))


def tables(view: View, summaries: Sequence[Summary]) -> Iterator[File]:
    """The shares of the present, and the headline figures of the past."""
    yield "api/organizations.csv", _csv(_organization_rows(view))
    yield "api/history.csv", _csv(_history_rows(summaries))
    yield "api/history.json", _json([_history_entry(summary) for summary in summaries])


def _node_rows(view: View) -> Iterator[Row]:
    labels = ("scope", "key", "name", "organization", "country", "isp", "role")
    yield *labels, *ALL_MEASURES, *(f"{kind}_{unit}" for unit, kind in EXPOSURES), "unconfirmed"
    for scope, keys in view.scopes.items():
        columns = [view.scores(scope, measure) for measure in ALL_MEASURES]
        for key in sorted(keys):
            groups = (view.group_name(grouping, key) for grouping in GROUPINGS)
            scores = (column.get(key) for column in columns)
            margins = (view.exposure(key, unit, kind).size for unit, kind in EXPOSURES)
            named = (scope, key, view.names.node(key), *groups, view.role(key))
            yield *named, *scores, *margins, int(key in view.snapshot.unconfirmed)


def _organization_rows(view: View) -> Iterator[Row]:
    yield "scope", "id", "name", "nodes", *ALL_MEASURES
    for scope, keys in view.scopes.items():
        columns = [view.shares(scope, measure) for measure in ALL_MEASURES]
        for cluster in view.clusters(keys):
            shares = (column.get(cluster.id) for column in columns)
            yield scope, cluster.id, cluster.link.text, len(cluster.members), *shares


def _history_rows(summaries: Sequence[Summary]) -> Iterator[Row]:
    first, later = list(TABLE)[:_FIRST_COLUMNS], list(TABLE)[_FIRST_COLUMNS:]
    columns = ["time", "verdict", *first, "at_most", "missing", *later, "doubts"]
    yield columns
    for summary in summaries:
        cells = {
            "time": time_text(summary.run.time),
            "verdict": summary.verdict,
            **{name: reading.value for name, reading in summary.readings.items()},
            **{note: " ".join(names) for note, names in _qualified(summary).items()},
        }
        yield [cells[column] for column in columns]


def _history_entry(summary: Summary) -> dict[str, object]:
    return {
        "time": time_text(summary.run.time),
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
        "doubts": list(summary.doubts),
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
