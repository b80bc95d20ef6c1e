"""Each node's own margins: the fewest others that can halt it, or make it accept another ledger."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from fbasmon.analysis.figures.task import Task
from fbasmon.model.fbas import reachable, reverse
from fbasmon.model.result import Exposure, LiveExposure, Margin, MarginPair

if TYPE_CHECKING:
    from fbasmon.analysis.diagrams.exposure import ExposureSearch, Groups


def configured(task: Task, splitting: Mapping[str, Margin]) -> dict[str, Exposure]:
    """Return every node's margins but the live ones. `splitting` has the core's, by unit."""
    search = _search(task)
    pairs: dict[str, dict[str, MarginPair]] = {key: {} for key in sorted(task.network)}
    for unit, group_of in _units(task).items():
        at_most, of_core = _only_bounded(task, search, unit), splitting[unit]
        below = math.inf if of_core["size"] is None else of_core["size"]
        blocking = search.blocking(group_of)
        misleading = search.misleading(group_of, task.core.keys(), below)
        splitters = None if of_core["example"] is None else frozenset(of_core["example"])
        for key, pair in pairs.items():
            liars = misleading.get(key)
            pair[unit] = {
                "blocking": _margin(blocking[key], key in at_most),
                "splitting": _margin(
                    splitters if liars is None else liars, key in at_most or of_core["at_most"]
                ),
            }
    return {
        key: {"nodes": pair["nodes"], "organizations": pair.get("organizations"), "live": None}
        for key, pair in pairs.items()
    }


def live(task: Task) -> dict[str, LiveExposure]:
    """Return what would halt each validating node, on top of the nodes that are down."""
    up = sorted(key for key, validating in task.validating.items() if validating)
    if not up:
        return {}
    search, down = _search(task), task.validating.keys() - up
    found: dict[str, dict[str, Margin]] = {}
    for unit, group_of in _units(task).items():
        at_most, blocking = _only_bounded(task, search, unit), search.blocking(group_of, down)
        found[unit] = {key: _margin(blocking[key], key in at_most) for key in up}
    by_organization = found.get("organizations")
    return {
        key: {
            "nodes": {"blocking": found["nodes"][key]},
            "organizations": {"blocking": by_organization[key]} if by_organization else None,
        }
        for key in up
    }


def _search(task: Task) -> ExposureSearch:
    from fbasmon.analysis.diagrams.exposure import ExposureSearch

    return ExposureSearch(task.network, task.room)


def _units(task: Task) -> dict[str, dict[str, str]]:
    """Return the group of every node for each unit that the core's margins have too."""
    units = {"nodes": {key: key for key in task.network}}
    if "organizations" in task.groups:
        units["organizations"] = units["nodes"] | dict(task.organizations)
    return units


def _only_bounded(task: Task, search: ExposureSearch, unit: str) -> set[str]:
    """Return the nodes that rely, directly or not, on a node whose group is not known."""
    if unit == "nodes":
        return set()
    trusted_by, unknown = reverse(search.graph), task.network.keys() - task.organizations.keys()
    return reachable(trusted_by, (other for key in unknown for other in trusted_by[key]))


def _margin(groups: Groups, at_most: bool) -> Margin:
    size, example = (None, None) if groups is None else (len(groups), sorted(groups))
    return {"size": size, "example": example, "at_most": at_most}
