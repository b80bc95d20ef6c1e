"""What the jobs of one analysis share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from fbasmon.model.fbas import Fbas
from fbasmon.model.groups import GROUPINGS, groups
from fbasmon.model.options import Options
from fbasmon.model.snapshot import Snapshot

if TYPE_CHECKING:
    from fbasmon.analysis.diagrams.core import CoreDiagrams
    from fbasmon.analysis.diagrams.network import NetworkDiagrams

_ROOM = 1 << 30

ScopeName = Literal["core", "network"]
Figures = Iterator[tuple[str, object]]
"""Values by their dotted path in the result."""


@dataclass(frozen=True)
class Task:
    """The two scopes, and what is known of their nodes."""

    core: Fbas
    network: Fbas = field(default_factory=dict)
    options: Options = field(default_factory=Options)
    groups: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For each grouping with data, the group of each core node that has one."""
    down: frozenset[str] | None = None
    """None if no core node says whether it is validating."""
    organizations: Mapping[str, str] = field(default_factory=dict)
    """The organization of each node of the network that has one."""
    validating: Mapping[str, bool] = field(default_factory=dict)
    """For each node of the network of which the source says it."""
    publishers: frozenset[str] | None = None
    """The core nodes that publish history. None if the source does not say."""
    room: int = _ROOM
    """The bytes that one diagram manager may reserve."""

    @classmethod
    def of(
        cls, snapshot: Snapshot, core: Fbas, network: Fbas, options: Options, room: int = _ROOM
    ) -> Task:
        """Gather the groups and outages from the snapshot."""
        known: dict[str, dict[str, str]] = {"nodes": {key: key for key in core}}
        for grouping in GROUPINGS:
            group_of = groups(snapshot, grouping, options.isp_aliases)
            if in_core := {key: group_of[key] for key in core if key in group_of}:
                known[grouping] = in_core
        nodes = [snapshot.by_key[key] for key in network]
        organizations = {node.key: node.organization for node in nodes if node.organization}
        validating = {node.key: node.validating for node in nodes if node.validating is not None}
        down = snapshot.down.intersection(core) if validating.keys() & core else None
        publishing = {key: snapshot.by_key[key].publishes_history for key in core}
        reported = set(publishing.values()) - {None}
        publishers = frozenset(key for key in core if publishing[key]) if reported else None
        return cls(core, network, options, known, down, organizations, validating, publishers, room)

    @property
    def main_units(self) -> list[str]:
        """Nodes, and organizations if any is known in the core."""
        return [unit for unit in ("nodes", "organizations") if unit in self.groups]

    def scope(self, name: ScopeName) -> Fbas:
        """Return the core or the network."""
        return self.core if name == "core" else self.network

    def group_of(self, grouping: str) -> dict[str, str]:
        """Return the group of every core node. One that has none stands alone."""
        return {key: self.groups[grouping].get(key, key) for key in self.core}

    @cached_property
    def diagrams(self) -> CoreDiagrams:
        """The core's diagrams. Only a worker needs them, or the libraries behind them."""
        from fbasmon.analysis.diagrams.core import CoreDiagrams

        return CoreDiagrams(self.core, self.room)

    @cached_property
    def network_diagrams(self) -> NetworkDiagrams:
        """The diagrams of the core with its followers."""
        from fbasmon.analysis.diagrams.network import NetworkDiagrams

        return NetworkDiagrams(self.network, self.diagrams)
