"""The diagrams of an FBAS taken as one core: quorums, DSets, and blocking and splitting sets."""

from collections.abc import Mapping
from functools import cached_property

from oxidd.util import BooleanOperator

from fbasmon.analysis.diagrams.arrays import Arrays
from fbasmon.analysis.diagrams.befouled import Befouled
from fbasmon.analysis.diagrams.ordering import outwards
from fbasmon.analysis.diagrams.space import Function, Members, Space
from fbasmon.model.fbas import Fbas, QuorumPair, components, greatest_quorum, quorum_components


class CoreDiagrams:
    """Each diagram is a function of a set `x` of nodes, built when it is first needed."""

    def __init__(self, fbas: Fbas, room: int = 1 << 28) -> None:
        self.fbas = fbas
        self.room = room
        # Clearing a large cache takes longer than analysing a small or even tier.
        effort = len(fbas) * len(set(fbas.values()))
        cache = 1 << (21 if effort > 300 else 17 if effort > 60 else 14)
        self.space = Space(outwards(fbas), room, cache, copies=3)
        self._y, self._z = self.space.copy(1), self.space.copy(2)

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
        parts = quorum_components(self.fbas)
        return self.space.any(self._quorum_among(part, self.space.x, {}) for part in parts)

    @cached_property
    def blocking(self) -> Function:
        """No quorum is left without `x`."""
        return ~self.complement(self.holds_quorum)

    @cached_property
    def splitting(self) -> Function:
        """Deleting some subset of `x` leaves two disjoint quorums."""
        return self.supersets(self.complement(self._split))

    @cached_property
    def sound(self) -> Function:
        """`x` is not empty, and the nodes outside it are a DSet."""
        return self.space.any(self.space.x.values()) & self.closed & ~self._split

    @cached_property
    def _split(self) -> Function:
        """Deleting the nodes outside `x` leaves two disjoint quorums.

        A minimal quorum stays within a component, so either two components hold a quorum or one
        holds two.
        """
        space = self.space
        deleted = {key: ~member for key, member in space.x.items()}
        swap = {key: ~y for key, y in self._y.items()}
        ways, holding = [], []
        for component in components(self.fbas):
            # `y` says which side each node takes, and both sides have to hold a quorum.
            side = self._quorum_among(component, self._y, deleted)
            other = space.substitute(side, swap, self._y)
            ways.append(side.apply_exists(BooleanOperator.AND, other, self._all_y))
            holding.append(side.exists(self._all_y))
        return space.any([*ways, space.at_least(2, holding)])

    def _quorum_among(self, keys: tuple[str, ...], allowed: Members, deleted: Members) -> Function:
        """Return when some of the `allowed` among `keys` are a quorum once `deleted` are gone."""
        # Guessing the quorum as `z` is a thousand times faster on uneven tiers than shrinking.
        space, z = self.space, self._z
        members = {key: z[key] & ~deleted.get(key, space.false) for key in keys}
        present = {**deleted, **{key: z[key] | deleted.get(key, space.false) for key in keys}}
        demands = [demand for _, demand in space.demands(self.fbas, members, present)]
        quorum = space.all(demands) & space.any(members.values())
        within = space.all(members[key].imp(allowed[key]) for key in keys)
        return quorum.apply_exists(BooleanOperator.AND, within, space.all(z[key] for key in keys))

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
            # Where all of x is sound, it is the answer. On an even tier that leaves no other case.
            partly = self.supersets(self.sound) & ~self.sound
            intact = self._in_sound_subset(partly)
            return [{key: self.sound | intact[key] for key in space.order}]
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
