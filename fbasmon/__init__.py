"""Exact decentralization figures for the Stellar network, or any federated agreement system.

>>> import fbasmon
>>> network = fbasmon.from_slices({"a": [["b"], ["c"]], "b": [["a"], ["c"]], "c": [["a"], ["b"]]})
>>> fbasmon.analyze(network)["core"]["quorums"]
'4'

The names in `__all__` are the whole public API. The modules behind them are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fbasmon.api import centrality, exposure, from_slices, quorum_centrality
    from fbasmon.engine import Impact, analyze, impact
    from fbasmon.model.cascade import Fall
    from fbasmon.model.options import Options
    from fbasmon.model.result import Exposure, Result
    from fbasmon.model.snapshot import Node, QuorumSet, Snapshot
    from fbasmon.sources import load
    from fbasmon.util.errors import FbasmonError

__version__ = "0.1.0"
__all__ = [
    "Exposure",
    "Fall",
    "FbasmonError",
    "Impact",
    "Node",
    "Options",
    "QuorumSet",
    "Result",
    "Snapshot",
    "analyze",
    "centrality",
    "exposure",
    "from_slices",
    "impact",
    "load",
    "quorum_centrality",
]

_HOMES = {
    "engine": ("Impact", "analyze", "impact"),
    "api": ("centrality", "exposure", "from_slices", "quorum_centrality"),
    "util.errors": ("FbasmonError",),
    "model.cascade": ("Fall",),
    "model.options": ("Options",),
    "model.result": ("Exposure", "Result"),
    "model.snapshot": ("Node", "QuorumSet", "Snapshot"),
    "sources": ("load",),
}


def __getattr__(name: str) -> object:
    # Every command and every worker imports this package, and most need little of it.
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"fbasmon.{home}"), name)
    raise AttributeError(f"module 'fbasmon' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
