"""Adding the past to the store. It sends nothing, and leaves open conditions to the next run."""

from fbasmon.app.backfill.filling import Outcome, Progress, backfill
from fbasmon.app.backfill.past import Archive, Files, Scans

__all__ = ["Archive", "Files", "Outcome", "Progress", "Scans", "backfill"]
