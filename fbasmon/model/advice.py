"""Hosting advice, exactly as `advise --json` prints it. Lists are sorted."""

from typing import Literal, TypedDict

from fbasmon.model.result import Missing

Hosting = Literal["isps", "countries"]
HOSTINGS: tuple[Hosting, ...] = ("isps", "countries")
"""The groupings that a node can change by moving. One such group is a place."""

_Sizes = TypedDict("_Sizes", {"from": int | None, "to": int | None})


class MarginAdvice(_Sizes):
    """How to raise one margin. `from` is `None` if no set of places suffices even now.

    `to` and `move` are `None` if no move raises it.
    """

    weakest: list[list[str]]
    """Up to 50 of the smallest sets of places. A node with no known place appears as its key."""
    at_most: bool
    """Some core nodes have no known place, so the true margins may be lower."""
    move: list[str] | None
    """The fewest nodes whose move, each to a place of its own outside `in_use`, raises it."""
    in_use: list[str]
    """The places of the core, as `model.groups` gives them."""
    places: dict[str, list[str]]
    """For each node to move, places in use that would do too, whichever the others choose."""
    instead: dict[str, list[str]]
    """For each node to move, those that could move in its stead while the rest of `move` does."""
    candidates: list[str]
    """Every node that is part of some move as small as `move`."""


class AdvicePair(TypedDict):
    """An entry is `None` only if `Advice.missing` names it."""

    splitting: MarginAdvice | None
    blocking: MarginAdvice | None


class Advice(TypedDict):
    """A grouping is `None` if no core node has such a place."""

    isps: AdvicePair | None
    countries: AdvicePair | None
    notes: list[str]
    """Sentences on what the advice rests on, or on why there is none."""
    missing: list[Missing]
