"""The failure explorer: the data from which the browser works out any failure exactly."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from fbasmon.model.fbas import components, restrict
from fbasmon.model.figures import KINDS
from fbasmon.model.groups import GROUPINGS, Grouping
from fbasmon.model.snapshot import QuorumSet
from fbasmon.naming.margins import VERBS
from fbasmon.report.directory import File
from fbasmon.report.renderer import Renderer
from fbasmon.report.view import View

_UNITS = ("organizations", "nodes", "isps", "countries")


def page(renderer: Renderer, view: View) -> File:
    """The explorer's page, with its data inside so that it works from `file://`."""
    data = export(view)
    units = [unit for unit in _UNITS if unit == "nodes" or (data and data["groups"][unit])]
    return renderer.page(
        "explorer.html",
        "explorer.html",
        view=view,
        data=data,
        units=units,
        examples=_examples(view),
    )


def _examples(view: View) -> dict[str, str]:
    """Return the address of a smallest failure of each kind."""
    return {
        f"A smallest {VERBS[kind]}": view.failure(view.unit, kind, margin["example"])
        for kind in KINDS
        if (margin := view.margin(view.unit, kind)) and margin["example"]
    }


def export(view: View) -> dict[str, Any] | None:
    """Return the network as `impact.js` reads it, in which a node is its position in `nodes`."""
    fbas = restrict(view.snapshot.quorum_sets, view.network)
    if not fbas:
        return None
    # The search for a split prunes best when an organization's nodes are side by side.
    clusters = view.clusters(fbas)
    clusters.sort(key=lambda cluster: view.core.isdisjoint(cluster.members))
    keys = [key for cluster in clusters for key in cluster.members]
    position = {key: number for number, key in enumerate(keys)}
    sets = {
        quorum_set: n for n, quorum_set in enumerate(dict.fromkeys(map(fbas.__getitem__, keys)))
    }
    diagram = view.result["core"]["dset_diagram"]

    def encode(quorum_set: QuorumSet) -> list[Any]:
        validators = [position[key] for key in quorum_set.validators]
        return [quorum_set.threshold, validators, [encode(inner) for inner in quorum_set.inner]]

    return {
        "nodes": [
            {"key": key, "name": view.names.node(key), "quorumSet": sets[fbas[key]]} for key in keys
        ],
        "quorumSets": [encode(quorum_set) for quorum_set in sets],
        "core": sorted(position[key] for key in view.core),
        "intersects": view.result["verdict"] in ("holds", "stray-quorum"),
        "outer": [
            [position[key] for key in component]
            for component in components(fbas)
            if component[0] not in view.core
        ],
        "diagram": diagram
        and {
            "variables": [position[key] for key in diagram["keys"]],
            "branches": diagram["branches"],
            "root": diagram["root"],
        },
        "groups": {grouping: _groups(view, grouping, position) for grouping in GROUPINGS},
    }


def _groups(view: View, grouping: Grouping, position: Mapping[str, int]) -> list[dict[str, Any]]:
    members = defaultdict(list)
    for key, number in position.items():
        if (group := view.names.groups[grouping].get(key)) is not None:
            members[group].append(number)
    return [
        {"key": group, "name": view.names.group(grouping, group), "members": numbers}
        for group, numbers in members.items()
    ]
