"""Adding the past to the store. It sends nothing, and leaves open conditions to the next run."""

from fbasmon.app.backfill.filling import Outcome, Progress, backfill, fill
from fbasmon.app.backfill.past import Files, Past, PastSource, Scans

__all__ = ["Files", "Outcome", "Past", "PastSource", "Progress", "Scans", "backfill", "fill"]
