"""The mathematics. `plan` lists the jobs of an analysis, and `engine` runs them."""

from fbasmon.analysis.engine import analyze, fingerprint, live_margins
from fbasmon.analysis.failure import Fall, Impact, impact
from fbasmon.budget.supervisor import DIED

__all__ = ["DIED", "Fall", "Impact", "analyze", "fingerprint", "impact", "live_margins"]
