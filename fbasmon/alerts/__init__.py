"""What changed between two runs, and which of it deserves an alert."""

from fbasmon.alerts.assessment import Step, advance, compare
from fbasmon.engine.cache import Library, MemoryLibrary
from fbasmon.model.rules import RULES, Rule

__all__ = ["RULES", "Library", "MemoryLibrary", "Rule", "Step", "advance", "compare"]
