"""What is worth telling: the rules, and their state between runs."""

from fbasmon.alerts.assessment import Assessment, assess, compare
from fbasmon.alerts.state import AlertState

__all__ = ["AlertState", "Assessment", "assess", "compare"]
