"""The diagrams of an FBAS taken as one core: quorums, DSets, and blocking and splitting sets."""

from collections.abc import Mapping
from functools import cached_property

from oxidd.util import BooleanOperator

from fbasmon.analysis.diagrams.arrays import Arrays
from fbasmon.analysis.diagrams.befouled import Befouled
from fbasmon.analysis.diagrams.followers import spread
from fbasmon.analysis.diagrams.ordering import center, outwards
from fbasmon.analysis.diagrams.space import Function, Space
from fbasmon.analysis.diagrams.splits import Splits
from fbasmon.model.fbas import Fbas, QuorumPair, greatest_quorum, quorum_components, twins


class CoreDiagrams:
    """Each diagram is a function of a set `x` of nodes, built when it is first needed."""

    def __init__(self, fbas: Fbas, room: int = 1 << 28) -> None:
        self.fbas = fbas
        self.room = room
        # Clearing a large cache takes longer than analysing a small or even tier.
        effort = len(fbas) * len(set(fbas.values()))
        cache = 1 << (21 if effort > 300 else 17 if effort > 60 else 14)
        self.center = center(fbas)
        self.space = Space(outwards(fbas, self.center), room, cache, copies=3)
        self._y = self.space.copy(1)

    def arrays(self, function: Function) -> Arrays:
        """Return a function of `x` as arrays."""
        return Arrays.of(self.space, function)

    @cached_property
    def closed(self) -> Function:
        """`x` is a quorum, or empty."""
        space = self.space
        demands = space.demands(self.fbas, space.x, space.x)
        return space.all(demand for _, demand in demands)

    @cached_property
    def holds_quorum(self) -> Function:
        """Some subset of `x` is a quorum."""
        space, x = self.space, self.space.x
        quorums = []
        for part in quorum_components(self.fbas):
            members = {key: x[key] for key in part}
            demands = (demand for _, demand in space.demands(self.fbas, members, members))
            quorums.append(space.all(demands) & space.any(members.values()))
        return self.supersets(space.any(quorums))

    @cached_property
    def blocking(self) -> Function:
        """No quorum is left without `x`."""
        return ~self.complement(self.holds_quorum)

    @cached_property
    def splitting(self) -> Function:
        """Deleting some subset of `x` leaves two disjoint quorums."""
        return self._splits.derive(lambda split: self.supersets(self.complement(split)))

    @cached_property
    def sound(self) -> Function:
        """`x` is not empty, and the nodes outside it are a DSet."""
        quorum = self.space.any(self.space.x.values()) & self.closed
        return self._splits.derive(lambda split: quorum & ~split)

    @cached_property
    def _splits(self) -> Splits:
        return Splits(self.space, self.fbas, self.center)

    @cached_property
    def disjoint_quorums(self) -> QuorumPair | None:
        """Two disjoint quorums, if there are any."""
        both = self.holds_quorum & ~self.blocking
        side = self.arrays(both).cheapest([1] * len(self.fbas))
        if side is None:
            return None
        return frozenset(side), greatest_quorum(self.fbas, self.fbas.keys() - side)

    def complement(self, function: Function) -> Function:
        """Return `function` of the nodes outside `x`."""
        return self.space.substitute(function, {key: ~x for key, x in self.space.x.items()})

    def by_group(self, function: Function, group_of: Mapping[str, str]) -> Function:
        """Return `function` with each group's first node standing for all of the group."""
        x = self.space.x
        leader = {group_of[key]: key for key in reversed(self.space.order)}
        return self.space.substitute(function, {key: x[leader[group_of[key]]] for key in x})

    def supersets(self, function: Function) -> Function:
        """Return the function that is true when `function` is for some subset of `x`."""
        return self._on_y(function).apply_exists(BooleanOperator.AND, self._y_in_x, self._all_y)

    def minimal(self, monotone: Function) -> Function:
        """Return the sets that `monotone` accepts, without any proper subset that it does."""
        differs = self.space.any(x ^ self._y[key] for key, x in self.space.x.items())
        smaller = self._y_in_x & differs
        return monotone & ~self._on_y(monotone).apply_exists(
            BooleanOperator.AND, smaller, self._all_y
        )

    def members(self, function: Function) -> list[str]:
        """Return the nodes that are in at least one accepted set."""
        return sorted(key for key, x in self.space.x.items() if (function & x).satisfiable())

    @cached_property
    def intact_groups(self) -> list[dict[str, Function]]:
        """The groups of intact nodes, given that `x` are the well-behaved nodes.

        A node is intact if it lies in a sound subset of `x`. Two sound sets that overlap have a
        sound union, so the greatest ones are disjoint, and only a split core has more than one.
        Each function holds for a node provided that the node itself is well-behaved.
        """
        space = self.space
        if self.disjoint_quorums is None:
            return [self._intact_if_intersecting()]
        groups = []
        waiting = self._in_sound_subset(space.true)
        while any(member.satisfiable() for member in waiting.values()):
            earlier = holds_first = space.false
            for key, member in waiting.items():
                holds_first |= member & ~earlier & self._y[key]
                earlier |= member
            groups.append(self._in_sound_subset(holds_first))
            waiting = {key: member & ~groups[-1][key] for key, member in waiting.items()}
        return groups or [waiting]

    def _intact_if_intersecting(self) -> dict[str, Function]:
        space, fbas = self.space, self.fbas
        any_intact = self.supersets(self.sound)
        if any_intact == self.sound:
            return dict.fromkeys(fbas, self.sound)  # as on an even tier
        # As a rule the greatest quorum is intact if anybody is, and quorums are far simpler.
        family = self.closed if any_intact & self.closed == self.sound else self.sound
        gates: dict[str, Function] = {}
        for alike in twins(fbas):
            # What the center leads to is quick to follow, unless there is too much to count.
            outside = fbas[alike[0]].listed - self.center
            if self.center.isdisjoint(alike) and len(outside) < len(self.center):
                continue
            # Of twins, all the well-behaved ones are intact or none is.
            behaving = space.any(space.x[key] for key in alike)
            gate = any_intact & self.supersets(family & behaving)
            gates |= dict.fromkeys(alike, any_intact if gate == any_intact & behaving else gate)
        return spread(space, fbas, gates)

    def befouled(self) -> Befouled:
        """Return when each node is befouled."""
        groups = self.intact_groups
        return Befouled(self.space, {k: self.space.any(g[k] for g in groups) for k in self.fbas})

    def _in_sound_subset(self, condition: Function) -> dict[str, Function]:
        """For each key: it is in a sound subset `y` of `x` that meets the condition."""
        pairs = condition & self._y_in_x & self._on_y(self.sound)
        return {
            key: pairs.apply_exists(BooleanOperator.AND, y, self._all_y)
            for key, y in self._y.items()
        }

    def _on_y(self, function: Function) -> Function:
        return self.space.substitute(function, self._y)

    @cached_property
    def _y_in_x(self) -> Function:
        return self.space.all(self._y[key].imp(x) for key, x in self.space.x.items())

    @cached_property
    def _all_y(self) -> Function:
        return self.space.all(self._y.values())
