"""Adding the past to the store. It sends nothing, and leaves open conditions to the next run."""

from fbasmon.backfill.archives import Archive, Files, Scans
from fbasmon.backfill.filling import Outcome, Progress, backfill

__all__ = ["Archive", "Files", "Outcome", "Progress", "Scans", "backfill"]
