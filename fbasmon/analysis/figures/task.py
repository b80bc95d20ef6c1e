"""What the jobs of one analysis share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from fbasmon.engine.memory import reservable
from fbasmon.model.fbas import Fbas
from fbasmon.model.groups import GROUPINGS, groups
from fbasmon.model.options import Options
from fbasmon.model.snapshot import Snapshot

if TYPE_CHECKING:
    from fbasmon.analysis.diagrams.core import CoreDiagrams
    from fbasmon.analysis.diagrams.network import NetworkDiagrams

ScopeName = Literal["core", "network"]
Figures = Iterator[tuple[str, object]]
"""Values by their dotted path in the result."""


@dataclass(frozen=True)
class Task:
    """The two scopes, and what is known of the core's nodes."""

    core: Fbas
    network: Fbas = field(default_factory=dict)
    options: Options = field(default_factory=Options)
    groups: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For each grouping with data, the group of each core node that has one."""
    down: frozenset[str] | None = None
    """None if no core node says whether it is validating."""

    @classmethod
    def of(cls, snapshot: Snapshot, core: Fbas, network: Fbas, options: Options) -> Task:
        """Gather the core's groups and outages from the snapshot."""
        known: dict[str, dict[str, str]] = {"nodes": {key: key for key in core}}
        for grouping in GROUPINGS:
            group_of = groups(snapshot, grouping, options.isp_aliases)
            if in_core := {key: group_of[key] for key in core if key in group_of}:
                known[grouping] = in_core
        reported = any(snapshot.by_key[key].validating is not None for key in core)
        down = snapshot.down.intersection(core) if reported else None
        return cls(core, network, options, known, down)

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

        return CoreDiagrams(self.core, reservable(self.options.memory))

    @cached_property
    def network_diagrams(self) -> NetworkDiagrams:
        """The diagrams of the core with its followers."""
        from fbasmon.analysis.diagrams.network import NetworkDiagrams

        return NetworkDiagrams(self.network, self.diagrams)
