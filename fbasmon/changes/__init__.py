"""What changed between two runs, and which of it deserves an alert."""

from fbasmon.changes.library import Library, MemoryLibrary
from fbasmon.changes.rules import RULES, Rule
from fbasmon.changes.step import Step, advance, compare

__all__ = ["RULES", "Library", "MemoryLibrary", "Rule", "Step", "advance", "compare"]
