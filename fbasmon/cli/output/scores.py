"""The centralities as tables, and apart from them any estimates."""

from fbasmon.cli.output.table import print_rows
from fbasmon.model import figures
from fbasmon.model.groups import GROUPINGS
from fbasmon.model.history import Observation
from fbasmon.model.result import MEASURES, Interval, Result
from fbasmon.naming import margins
from fbasmon.naming.names import Names
from fbasmon.util.text import count, percent, plain

_LONGEST_NAME = 36


def print_scores(seen: Observation) -> None:
    """Print the core's scores, and the network's if it has more nodes."""
    result = seen.result
    names = Names(seen.snapshot, result["parameters"]["isp_aliases"])
    concentration = [_effective(seen, f"effective_{grouping}") for grouping in GROUPINGS]
    # Whether organizations are known always matters; hosting is often not in the source at all.
    shown = [concentration[0], *(row for row in concentration[1:] if row[1] != "no data")]
    print_rows([*_rows(result, "core", names), *shown])
    _print_estimates(result, names)
    if len(result["network"]["nodes"]) > len(result["core"]["nodes"]):
        print_rows(_rows(result, "network", names))


def _rows(result: Result, scope: str, names: Names) -> list[list[str]]:
    columns = {
        measure: figures.read(result, figures.score_path(measure, scope))
        for measure in (*MEASURES, "il_realistic")
    }

    def cell(column: figures.Reading, key: str) -> str:
        if column.missing:
            return "missing"
        return f"{column.value[key]:.3f}" if key in (column.value or ()) else "-"

    def rank(key: str) -> tuple[list[float], str]:
        ranked_by = (columns[measure].value for measure in ("il_realistic", "qe", "ts"))
        return [-round(scores[key], 6) for scores in ranked_by if scores], names.node(
            key
        ).casefold()

    realistic = percent(result["parameters"]["realistic_probability"])
    rows = [[f"Centrality in the {scope}", *MEASURES, f"il at {realistic}"]]
    for key in sorted(figures.read(result, f"{scope}.nodes").value, key=rank):
        label = plain(names.node(key), _LONGEST_NAME)
        rows.append([label, *(cell(column, key) for column in columns.values())])
    return rows


def _effective(seen: Observation, name: str) -> list[str]:
    rows = [figures.TABLE[f"{name}_{measure}"] for measure in MEASURES]
    readings = [row.reader(seen) for row in rows]
    label = f"Effective number of {rows[0].unit and margins.noun(rows[0].unit)}"
    cells = (margins.size(r) if r.value is None else f"{r.value:.2f}" for r in readings)
    return [f"{label}, at most" if any(r.at_most for r in readings) else label, *cells, ""]


def _print_estimates(result: Result, names: Names) -> None:
    if not (estimates := result.get("estimates")):
        return
    centrality = estimates["core"]["centrality"]
    found = (("il", centrality["il"]), ("hl", centrality["hl"]))
    columns = {measure: scores for measure, scores in found if scores}

    def rank(key: str) -> tuple[list[float], str]:
        shown = [-round(scores[key]["value"], 2) for scores in columns.values()]
        return shown, names.node(key).casefold()

    title = f"Estimates from {count(estimates['samples'])} samples"
    rows = [[title, *(f"{measure} (95 % interval)" for measure in columns)]]
    for key in sorted(result["core"]["nodes"], key=rank):
        label = plain(names.node(key), _LONGEST_NAME)
        rows.append([label, *(_interval(scores[key]) for scores in columns.values())])
    if columns:
        print_rows(rows)


def _interval(estimate: Interval) -> str:
    return f"~{estimate['value']:.2f} ({estimate['low']:.2f} to {estimate['high']:.2f})"
