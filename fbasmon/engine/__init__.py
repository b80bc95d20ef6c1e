"""An analysis within a budget: `plan` lists its jobs, and worker processes do them."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fbasmon.engine.analyzer import analyze, live_figures, reanalyze
    from fbasmon.engine.failure import Impact, impact
    from fbasmon.engine.parameters import fingerprint

__all__ = ["Impact", "analyze", "fingerprint", "impact", "live_figures", "reanalyze"]

_HOMES = {"Impact": "failure", "impact": "failure", "fingerprint": "parameters"}


def __getattr__(name: str) -> object:
    # A worker, and a run that finds its result stored, need little of this package.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'analyzer')}"), name)
