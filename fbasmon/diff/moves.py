"""A margin before and after."""

from collections.abc import Iterable
from dataclasses import dataclass

from fbasmon.diff.comparison import Comparison
from fbasmon.model import figures
from fbasmon.model.figures import Kind
from fbasmon.model.history import Observation
from fbasmon.model.result import Margin, Result, Unit
from fbasmon.naming import margins
from fbasmon.util.text import listing


@dataclass(frozen=True)
class MarginName:
    """One configured margin: the core's or, with a key, that node's own."""

    unit: Unit
    kind: Kind
    key: str | None = None

    @property
    def baseline(self) -> str:
        """The figure whose last known run it is compared with."""
        return "exposure" if self.key else figures.margin_path(self.unit, self.kind)

    def of(self, result: Result) -> Margin | None:
        """Read it, unless it is missing or undefined."""
        if self.key is None:
            return figures.margin(result, self.unit, self.kind)
        own: Margin | None = figures.exposure_margin(result, self.key, self.unit, self.kind).value
        return own


@dataclass(frozen=True)
class Move:
    """A margin that is known in both runs."""

    name: MarginName
    since: Observation
    before: Margin
    after: Margin

    @property
    def fell(self) -> bool:
        """Whether fewer are enough now."""
        return size(self.after) < size(self.before)

    @property
    def rose(self) -> bool:
        """Whether more are needed now. Losing sight of who runs a node proves no such thing."""
        lost_sight = self.after["at_most"] and not self.before["at_most"]
        return size(self.after) > size(self.before) and not lost_sight


def size(margin: Margin) -> float:
    """Return the size of a margin. If no set is enough, nothing is safer."""
    return figures.size_of(margin).size or 0


def moves(comparison: Comparison, names: Iterable[MarginName]) -> list[Move]:
    """Compare margins with their baselines. During a split there is nothing to compare."""
    found = []
    for name in names if figures.comparable(comparison.result) else ():
        after, since = name.of(comparison.result), comparison.baseline(name.baseline)
        if after and since and (before := name.of(since.result)):
            found.append(Move(name, since, before, after))
    return found


def in_words(found: Iterable[Move], kind: Kind) -> str:
    """Return `3 → 2 organizations and 6 → 4 nodes`, for the moves of one kind."""
    return listing(
        margins.change(move.before, move.after, move.name.unit)
        for move in found
        if move.name.kind == kind
    )
