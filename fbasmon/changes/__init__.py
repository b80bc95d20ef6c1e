"""What changed between two runs, and which of it deserves an alert."""

from fbasmon.changes.rules import RULES, Rule

__all__ = ["RULES", "Rule"]
