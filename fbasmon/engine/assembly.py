"""Puts the figures that were computed into the shape of a result, and names those that were not."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any, cast

from fbasmon.analysis.centrality.concentration import effective_organizations
from fbasmon.analysis.figures.intersection import DISJOINT_QUORUMS
from fbasmon.analysis.figures.risk import failure_probabilities
from fbasmon.analysis.figures.task import Task
from fbasmon.engine.job import JobResults, UnfinishedError
from fbasmon.model.live import Live
from fbasmon.model.result import (
    MEASURES,
    UNITS,
    Centrality,
    Core,
    LiveMargins,
    Missing,
    Parameters,
    Result,
    Scope,
)
from fbasmon.model.selection import Selection
from fbasmon.model.snapshot import Snapshot
from fbasmon.naming.warnings import data_warnings

# With no quorum there is nothing to analyse. The network has halted, and nothing can split it.
_HALTED = {"size": 0, "example": [], "nodes": [], "at_most": False}
WITHOUT_A_QUORUM: Mapping[str, object] = {
    "top_tier": [],
    "core.quorums": "0",
    "core.quorums_by_size": {},
    "core.minimal_quorums": {},
    "core.minimal_quorum_examples": [],
    "margins.nodes.blocking": _HALTED,
    "margins.nodes.splitting": {"size": None, "example": None, "nodes": None, "at_most": False},
}


def assemble(
    snapshot: Snapshot,
    selection: Selection,
    task: Task,
    parameters: Parameters,
    results: JobResults,
) -> Result:
    """Return the result. A figure that is not in the results is None."""
    values, reasons = _with_copies(task, results.values), _with_copies(task, results.unfinished)
    verdict, pair = selection.verdict, values.pop(DISJOINT_QUORUMS, None)
    undecided = reasons.pop(DISJOINT_QUORUMS, None)
    if pair:
        verdict = "split"
    elif undecided and verdict != "split":
        verdict = "unknown"
        reasons = {"verdict": undecided} | reasons
    pair = pair or (selection.rival if verdict != "unknown" else None)
    concentration = {}
    for measure in MEASURES:
        path = f"core.centrality.{measure}"
        effective = effective_organizations(values.get(path), task.groups.get("organizations", {}))
        concentration[measure] = {"effective_organizations": effective}
        if path in reasons:
            reasons[f"concentration.{measure}.effective_organizations"] = reasons[path]

    result = {
        "verdict": verdict,
        "disjoint_quorums": pair and sorted(sorted(quorum) for quorum in pair),
        "excluded": list(selection.excluded),
        "core_selection": selection.reason,
        "top_tier": None,
        "core": _blank_scope(Core, sorted(task.core)),
        "network": _blank_scope(Scope, sorted(task.network)),
        "margins": _blank_margins(task, "blocking", "splitting") | {"live": _blank_live(task)},
        "concentration": concentration,
        "risk": {
            "failure_probabilities": failure_probabilities(task.options),
            **{
                grouping: {"halt": None, "split": None} if grouping in task.groups else None
                for grouping in ("nodes", "organizations")
            },
        },
        "parameters": parameters,
        "warnings": [
            {"kind": warning.kind, "message": warning.message, "keys": list(warning.keys)}
            for warning in data_warnings(snapshot, values.get("top_tier", ()))
        ],
        "missing": _missing(reasons),
    }
    _fill(result, values)
    return cast(Result, result)


def assemble_live(task: Task, results: JobResults) -> Live:
    """Return the live margins alone, and what is missing of them."""
    shell = {"margins": {"live": _blank_live(task)}}
    _fill(shell, _only_live(_with_copies(task, results.values)))
    missing = _missing(_only_live(_with_copies(task, results.unfinished)))
    return Live(cast(LiveMargins | None, shell["margins"]["live"]), missing)


def _with_copies(task: Task, by_path: Mapping[str, Any]) -> dict[str, Any]:
    """Add the figures that need no job: a network with no followers, and margins with no outage."""
    complete = dict(by_path)
    for path, value in by_path.items():
        section, *rest = path.split(".")
        if section == "core" and len(task.network) == len(task.core):
            if rest[0] in Scope.__annotations__:
                complete[".".join(["network", *rest])] = value
        elif section == "margins" and rest[1:] == ["blocking"] and task.down == frozenset():
            complete[f"margins.live.{rest[0]}.blocking"] = value
    return complete


def _only_live(by_path: Mapping[str, Any]) -> dict[str, Any]:
    return {path: value for path, value in by_path.items() if path.startswith("margins.live.")}


def _blank_scope(shape: type, nodes: list[str]) -> dict[str, object]:
    centrality = dict.fromkeys(Centrality.__annotations__)
    return dict.fromkeys(shape.__annotations__) | {"nodes": nodes, "centrality": centrality}


def _blank_margins(task: Task, *kinds: str) -> dict[str, object]:
    return {
        grouping: dict.fromkeys(kinds) if grouping in task.groups else None for grouping in UNITS
    }


def _blank_live(task: Task) -> dict[str, object] | None:
    return None if task.down is None else _blank_margins(task, "blocking")


def _fill(document: dict[str, Any], values: Mapping[str, object]) -> None:
    for path, value in values.items():
        *parents, name = path.split(".")
        holder = document
        for parent in parents:
            holder = holder[parent]
        holder[name] = deepcopy(value)


def _missing(reasons: Mapping[str, UnfinishedError]) -> list[Missing]:
    # The live margins come last, since the store keeps them apart and appends them.
    paths = sorted(reasons, key=lambda path: path.startswith("margins.live."))
    return [reasons[path].missing(path) for path in paths]
