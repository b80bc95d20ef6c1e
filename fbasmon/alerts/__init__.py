"""What is worth telling: the rules, and their state between runs."""

from fbasmon.alerts.assessment import Assessment, Review, assess, compare
from fbasmon.alerts.conditions import Settlement
from fbasmon.alerts.state import AlertState

__all__ = ["AlertState", "Assessment", "Review", "Settlement", "assess", "compare"]
