"""An analysis within a budget: `plan` lists its jobs, and worker processes do them."""

from fbasmon.engine.analyzer import analyze, fingerprint, live_figures
from fbasmon.engine.failure import Impact, impact
from fbasmon.engine.supervisor import DIED

__all__ = ["DIED", "Impact", "analyze", "fingerprint", "impact", "live_figures"]
