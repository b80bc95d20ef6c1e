"""Puts the figures that were computed into the shape of a result, and names those that were not."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any, cast

from fbasmon.analysis.centrality.concentration import effective_groups
from fbasmon.analysis.figures.core import ESTIMATES, SAMPLED
from fbasmon.analysis.figures.critical import CRITICAL_GROUPS
from fbasmon.analysis.figures.intersection import DISJOINT_QUORUMS
from fbasmon.analysis.figures.risk import failure_probabilities
from fbasmon.analysis.figures.task import Task
from fbasmon.engine.job import JobResults, UnfinishedError
from fbasmon.engine.parameters import parameters
from fbasmon.engine.plan import LIVE_EXPOSURE
from fbasmon.model.groups import GROUPINGS
from fbasmon.model.live import Live, is_live, with_live
from fbasmon.model.result import MEASURES, UNITS, Centrality, Core, Result, Scope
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
    "exposure": {},
}


def assemble(snapshot: Snapshot, selection: Selection, task: Task, results: JobResults) -> Result:
    """Return the result. A figure that is not in the results is None."""
    values, gaps = _configured(task, results.values), _configured(task, results.unfinished)
    verdict, pair = selection.verdict, values.pop(DISJOINT_QUORUMS, None)
    undecided = gaps.pop(DISJOINT_QUORUMS, None)
    if pair:
        verdict = "split"
    elif undecided and verdict != "split":
        verdict = "unknown"
        gaps = {"verdict": undecided} | gaps
    pair = pair or (selection.rival if verdict != "unknown" else None)
    # Critical groups are those that could cause a split, so they need a core that has none.
    if verdict == "split":
        values.pop(CRITICAL_GROUPS, None)
        gaps.pop(CRITICAL_GROUPS, None)
    elif undecided and values.pop(CRITICAL_GROUPS, None) is not None:
        gaps[CRITICAL_GROUPS] = undecided
    _settle_estimates(task, values, gaps)

    document = {
        "verdict": verdict,
        "disjoint_quorums": pair and sorted(sorted(quorum) for quorum in pair),
        "excluded": list(selection.excluded),
        "core_selection": selection.reason,
        "top_tier": None,
        "core": _blank_scope(Core, sorted(task.core)),
        "network": _blank_scope(Scope, sorted(task.network)),
        "margins": _blank_margins(task, "blocking", "splitting") | {"live": None, "history": None},
        "concentration": _concentration(task, values, gaps),
        "risk": {
            "failure_probabilities": failure_probabilities(task.options),
            **{
                unit: {"halt": None, "split": None} if unit in task.groups else None
                for unit in ("nodes", "organizations")
            },
        },
        "exposure": None,
        "estimates": None,
        "parameters": parameters(selection, task.options),
        "warnings": [
            {"kind": warning.kind, "message": warning.message, "keys": list(warning.keys)}
            for warning in data_warnings(snapshot, values.get("top_tier", ()))
        ],
        "missing": [cause.missing(path) for path, cause in gaps.items()],
    }
    result = cast(Result, _filled(document, values))
    return with_live(result, assemble_live(task, result, results))


def assemble_live(task: Task, result: Result, results: JobResults) -> Live:
    """Return the live figures that belong with a result, and what is missing of them."""
    values = {path: value for path, value in results.values.items() if is_live(path)}
    gaps = {path: cause for path, cause in results.unfinished.items() if is_live(path)}
    exposure, cause = values.pop(LIVE_EXPOSURE, {}), gaps.pop(LIVE_EXPOSURE, None)
    up = [key for key in result.get("exposure") or () if task.validating.get(key)]
    if cause:
        gaps |= {f"exposure.{key}.live": cause for key in up}
    missing = [cause.missing(path) for path, cause in gaps.items()]

    # With no outage, the live figures are those of the network as configured.
    if task.down == frozenset():
        for unit in UNITS:
            live, pair = f"margins.live.{unit}.blocking", result["margins"][unit]
            if pair:
                values[live] = deepcopy(pair["blocking"])
            lacking = (gap for gap in result["missing"] if gap["what"] == live.replace("live.", ""))
            missing += [{**gap, "what": live} for gap in lacking]
    if all(task.validating.values()):
        exposure = {key: _blocking_alone(result, key) for key in up}

    blank = {
        "live": None if task.down is None else _blank_margins(task, "blocking"),
        "history": None if task.publishers is None else {"nodes": None, "organizations": None},
    }
    margins = _filled({"margins": blank}, values)["margins"]
    return Live(margins["live"], missing, margins["history"], exposure if up else {})


def _blocking_alone(result: Any, key: str) -> dict[str, object]:
    pairs = {unit: result["exposure"][key][unit] for unit in ("nodes", "organizations")}
    return {unit: pair and {"blocking": deepcopy(pair["blocking"])} for unit, pair in pairs.items()}


def _configured(task: Task, by_path: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the live figures. A network with no followers gets those of its core."""
    found = {path: value for path, value in by_path.items() if not is_live(path)}
    if len(task.network) == len(task.core):
        for path, value in by_path.items():
            section, *rest = path.split(".")
            if section == "core" and rest[0] in Scope.__annotations__:
                found[".".join(["network", *rest])] = deepcopy(value)
    return found


def _settle_estimates(task: Task, values: dict[str, Any], gaps: dict[str, UnfinishedError]) -> None:
    """Keep the last estimates that came, however early, but only where they are wanted."""
    values.pop(SAMPLED, None)
    cause = gaps.pop(SAMPLED, None)
    if not task.options.estimate and not gaps.keys() & {"core.centrality.il", "core.centrality.hl"}:
        values.pop(ESTIMATES, None)
    elif cause and ESTIMATES not in values:
        gaps[ESTIMATES] = cause


def _concentration(
    task: Task, values: Mapping[str, Any], gaps: dict[str, UnfinishedError]
) -> dict[str, dict[str, float | None]]:
    """Return the effective numbers of groups, and add to `gaps` those whose scores are missing."""
    found: dict[str, dict[str, float | None]] = {measure: {} for measure in MEASURES}
    for measure, numbers in found.items():
        scores = f"core.centrality.{measure}"
        for grouping in GROUPINGS:
            name, group_of = f"effective_{grouping}", task.groups.get(grouping, {})
            # With no organization known, each node counts as one. Nobody is their own country.
            defined = bool(group_of) or grouping == "organizations"
            numbers[name] = effective_groups(values.get(scores), group_of) if defined else None
            if defined and scores in gaps:
                gaps[f"concentration.{measure}.{name}"] = gaps[scores]
    return found


def _blank_scope(shape: type, nodes: list[str]) -> dict[str, object]:
    centrality = dict.fromkeys(Centrality.__annotations__)
    return dict.fromkeys(shape.__annotations__) | {"nodes": nodes, "centrality": centrality}


def _blank_margins(task: Task, *kinds: str) -> dict[str, object]:
    return {unit: dict.fromkeys(kinds) if unit in task.groups else None for unit in UNITS}


def _filled(document: dict[str, Any], values: Mapping[str, object]) -> dict[str, Any]:
    for path, value in values.items():
        *parents, name = path.split(".")
        holder = document
        for parent in parents:
            holder = holder[parent]
        holder[name] = value
    return document
