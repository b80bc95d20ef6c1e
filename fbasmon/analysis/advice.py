"""The fewest core nodes that must change ISP or country to raise a margin.

A moved node gets a place of its own. That divides a place in two, which lowers no margin and raises
one by at most 1. So only the *weak* sets matter: the blocking or splitting sets that lie in as few
places as the margin. Such a set needs a further place exactly when the move takes one of its nodes
away from another. One diagram holds all the moves that do this to every weak set.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING

from fbasmon.analysis.figures.task import Task
from fbasmon.model.advice import Hosting, MarginAdvice
from fbasmon.model.figures import KINDS, Kind

if TYPE_CHECKING:
    from fbasmon.analysis.diagrams.space import Function

_MOST_WEAKEST = 50

Destinations = Mapping[str, Collection[str]]
"""For each node that moves, the places in use that it may choose besides a new one."""


def raise_margin(task: Task, hosting: Hosting, kind: Kind) -> Iterator[tuple[str, MarginAdvice]]:
    """Yield the advice on one margin, under its path."""
    yield f"{hosting}.{kind}", _Places(task, hosting).advice(kind)


def no_move(task: Task, hosting: Hosting, weakest: list[list[str]]) -> MarginAdvice:
    """Return the advice on a margin that no move raises, given its smallest sets of places."""
    known = task.groups[hosting]
    return {
        "from": len(weakest[0]) if weakest else None,
        "to": None,
        "weakest": weakest,
        "at_most": len(known) < len(task.core),
        "move": None,
        "in_use": sorted(set(known.values())),
        "places": {},
        "instead": {},
        "candidates": [],
    }


class _Places:
    """The core by ISP or by country."""

    def __init__(self, task: Task, hosting: Hosting) -> None:
        self._task, self._hosting = task, hosting
        self._diagrams, self._space = task.diagrams, task.diagrams.space
        self._place_of = task.group_of(hosting)
        self._members: dict[str, list[str]] = {}
        for key in self._space.order:
            self._members.setdefault(self._place_of[key], []).append(key)

    def advice(self, kind: Kind) -> MarginAdvice:
        space = self._space
        advice = no_move(self._task, self._hosting, self._weakest(kind))
        if not (margin := advice["from"]):
            return advice
        raising = self._raising_moves(kind, margin)
        move = self._smallest(raising)
        if move is None:
            return advice
        smallest = raising & ~space.at_least(len(move) + 1, space.x.values())
        advice["to"], advice["move"] = margin + 1, move
        advice["places"] = self._destinations(kind, margin + 1, move, advice["in_use"])
        advice["candidates"] = self._diagrams.members(smallest)
        for key in move:
            swaps = smallest & space.all(space.x[other] for other in move if other != key)
            advice["instead"][key] = sorted(set(self._diagrams.members(swaps)).difference(move))
        return advice

    def _raising_moves(self, kind: Kind, margin: int) -> Function:
        """Return the function that is true when moving `x` raises the margin."""
        space = self._space
        moved, in_set, copy = space.x, space.copy(1), space.copy(2)
        fails = {place: copy[keys[0]] for place, keys in self._members.items()}
        place_fails = {key: fails[place] for key, place in self._place_of.items()}
        # Starting from the few combinations of places that suffice keeps what follows small.
        weak = ~space.at_least(margin + 1, fails.values())
        weak &= space.substitute(self._sets(kind), place_fails)
        for key in reversed(space.order):
            weak &= in_set[key].imp(place_fails[key])
        weak = (weak & space.substitute(self._sets(kind), in_set)).exists(space.all(fails.values()))
        for keys in self._members.values():
            shared = space.at_least(2, (in_set[key] for key in keys))
            weak &= ~(shared & space.any(in_set[key] & moved[key] for key in keys))
        return ~weak.exists(space.all(in_set.values()))

    def _destinations(
        self, kind: Kind, goal: int, move: list[str], in_use: list[str]
    ) -> dict[str, list[str]]:
        """Allow the nodes one place after another, while no choice among them spoils a margin."""
        floors = {other: self._margin(other, {}) for other in KINDS if other != kind} | {kind: goal}
        allowed: dict[str, list[str]] = {key: [] for key in move}
        for place in in_use:
            for key in sorted(move, key=lambda key: len(allowed[key])):
                trial = allowed | {key: [*allowed[key], place]}
                if all(self._margin(other, trial) >= floors[other] for other in KINDS):
                    allowed = trial
        return allowed

    def _weakest(self, kind: Kind) -> list[list[str]]:
        if (margin := self._margin(kind, {})) == math.inf:
            return []
        found = self._diagrams.arrays(self._by_place(kind, {})).examples(int(margin), _MOST_WEAKEST)
        return sorted(sorted(self._place_of[key] for key in keys) for keys in found)

    def _margin(self, kind: Kind, moves: Destinations) -> float:
        fewest = self._smallest(self._by_place(kind, moves))
        return math.inf if fewest is None else len(fewest)

    def _by_place(self, kind: Kind, moves: Destinations) -> Function:
        """Return which places suffice, if a moved node fails with any of its destinations."""
        space = self._space
        # A smallest move empties no place, so a node that stays can stand for each.
        fails = {
            place: space.x[next(key for key in keys if key not in moves)]
            for place, keys in self._members.items()
        }
        failed = {key: fails[place] for key, place in self._place_of.items()}
        for key, places in moves.items():
            failed[key] = space.any([space.x[key], *(fails[place] for place in places)])
        return space.substitute(self._sets(kind), failed)

    def _sets(self, kind: Kind) -> Function:
        return self._diagrams.blocking if kind == "blocking" else self._diagrams.splitting

    def _smallest(self, function: Function) -> list[str] | None:
        return self._diagrams.arrays(function).cheapest([1] * len(self._place_of))
