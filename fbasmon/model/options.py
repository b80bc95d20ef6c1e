"""The choices that an analysis takes."""

import math
from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from typing import Literal, get_args

from fbasmon.util.errors import UsageError

Weights = Literal["power", "inverse"]
Hierarchy = Literal["tables", "printed"]
Depth = Literal["verdict", "margins", "core", "network"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to analyse. The defaults are the paper's."""

    whole: bool = False
    """Treat all nodes as one core, and exclude none."""
    failure_probability: float = 1 / 3
    """Behind `il`, `hl` and `ie`. A third gives the paper's weights, 2^−|I|."""
    realistic_probability: float = 0.02
    """Behind `il_realistic` and `hl_realistic`."""
    weights: Weights = "power"
    hierarchy: Hierarchy = "tables"
    base_centrality: Mapping[str, float] = field(default_factory=dict)
    """By key; a node that is not named has 1."""
    anchors: Set[str] = frozenset()
    """Keys that mark the real core when several components hold a quorum."""
    isp_aliases: Mapping[str, str] = field(default_factory=dict)
    budget: float = 120.0
    """Seconds."""
    memory: int = 4096
    """Megabytes."""
    depth: Depth = "network"
    """The last stage to compute. Later figures are `None` without being `missing`."""
    estimate: bool = False
    """Give `estimates` even where the exact figures fit the budget."""

    def __post_init__(self) -> None:
        _require(not isinstance(self.anchors, str), "anchors", "a collection of keys")
        object.__setattr__(self, "anchors", frozenset(self.anchors))
        for name in ("failure_probability", "realistic_probability"):
            _require(0 < getattr(self, name) < 1, name, "above 0 and below 1, such as 0.02")
        _require(0 < self.budget < math.inf, "budget", "a positive number of seconds")
        _require(self.memory > 0, "memory", "a positive number of megabytes")
        bases = self.base_centrality.values()
        _require(all(0 <= base < math.inf for base in bases), "base_centrality", "0 or more")
        for name, kind in (("weights", Weights), ("hierarchy", Hierarchy), ("depth", Depth)):
            _require(getattr(self, name) in get_args(kind), name, " or ".join(get_args(kind)))


def _require(holds: bool, name: str, expected: str) -> None:
    if not holds:
        raise UsageError(f"{name} must be {expected}.")
