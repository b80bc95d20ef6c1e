"""When deleting the nodes outside `x` leaves two disjoint quorums."""

from collections.abc import Callable, Collection

from oxidd.util import BooleanOperator

from fbasmon.analysis.diagrams.ordering import by_trust, components_outside
from fbasmon.analysis.diagrams.space import Function, Space
from fbasmon.model.fbas import Fbas, twins
from fbasmon.model.snapshot import QuorumSet

_GROWTH = 5  # each search takes in a fifth more nodes


class Splits:
    """The splits of an FBAS, in a space with three copies of the variables.

    `center` is a quorum, or empty. What is left of it is a quorum whatever is deleted, so any
    quorum outside it makes a split. Only those are hard to find whose sides both reach into it.
    """

    def __init__(self, space: Space, fbas: Fbas, center: frozenset[str]) -> None:
        self._space, self._fbas, self._center = space, fbas, center
        self._y, self._z = space.copy(1), space.copy(2)
        self._deleted = {key: ~member for key, member in space.x.items()}
        self._blocks = _blocks(fbas)
        self._within: dict[frozenset[str], Function] = {}
        # A minimal quorum stays within a component, so either two hold a quorum or one holds two.
        found = [self._search(keys, keys) for keys in components_outside(fbas, center)]
        holding = [space.any(space.x[key] for key in center), *(one for one, _ in found)]
        self._outer = space.any([space.at_least(2, holding), *(two for _, two in found)])

    def derive(self, monotone: Callable[[Function], Function]) -> Function:
        """Return a function of the splits that only grows, or only shrinks, as they grow.

        The search takes in ever less trusted nodes, until those left out can change nothing.
        """
        if not self._center:
            return monotone(self._outer)
        ranked = [key for key in by_trust(self._fbas) if key not in self._center]
        taken = 0
        while True:
            near = self._center.union(ranked[:taken])
            lower, upper = (monotone(self._outer | bound) for bound in self._bounds(near))
            if lower == upper:
                return lower
            taken += 1 + len(near) // _GROWTH

    def _bounds(self, near: frozenset[str]) -> tuple[Function, Function]:
        """Return the center's splits if the nodes not `near` help neither side, and if both."""
        if near not in self._within:
            _, self._within[near] = self._search(near, self._center)
        deleted = dict.fromkeys(self._fbas.keys() - near, self._space.false)
        return self._within[near], self._space.substitute(self._within[near], deleted)

    def _search(self, keys: Collection[str], roots: Collection[str]) -> tuple[Function, Function]:
        """Return when `keys` hold a quorum that reaches into `roots`, and when they hold two."""
        space, x = self._space, self._space.x
        blocks = self._divide(keys, roots)
        one, two = self._search_blocks(blocks, roots)
        # A block votes for both sides if enough are deleted, or are left to divide between them.
        needs_members, votes_twice = {}, {}
        for leader, block in blocks.items():
            deleted = [self._deleted[key] for key in block.validators]
            needs_members[leader] = ~space.at_least(block.threshold, deleted)
            votes_twice[leader] = space.at_least(2 * block.threshold - block.size, deleted)
        quorums = [space.substitute(one, needs_members)]
        splits = [space.substitute(space.substitute(two, needs_members), votes_twice, self._z)]
        # The only minimal quorums that add no block's vote are single nodes.
        leaders = [key for key, block in blocks.items() if block.size > 1 and key in roots]
        for leader, alone in space.satisfied(self._fbas, leaders, self._deleted).items():
            left = [x[key] for key in blocks[leader].validators]
            quorums.append(alone & space.any(left) & ~needs_members[leader])
            splits.append(alone & space.at_least(2, left))
        return space.any(quorums), space.any([*splits, space.at_least(2, quorums)])

    def _search_blocks(
        self, blocks: dict[str, QuorumSet], roots: Collection[str]
    ) -> tuple[Function, Function]:
        """Search as if each block were its leader. A leader's `z` lets it take both sides."""
        space = self._space
        y, z = ({leader: copy[leader] for leader in blocks} for copy in (self._y, self._z))
        members = {leader: z[leader] & space.x[leader] for leader in blocks}
        present = dict(self._deleted)
        for leader, block in blocks.items():
            present |= dict.fromkeys(block.validators, z[leader] | self._deleted[leader])
        # Guessing the quorum as `z` is a thousand times faster on uneven tiers than shrinking.
        quorum = space.all(demand for _, demand in space.demands(self._fbas, members, present))
        quorum &= space.any(members[leader] for leader in blocks if leader in roots)
        within = space.all(members[leader].imp(y[leader]) for leader in blocks)
        side = quorum.apply_exists(BooleanOperator.AND, within, space.all(z.values()))
        # `y` says which side each block takes, and both sides have to hold a quorum.
        both = {k: z[k] if block.size > 1 else space.false for k, block in blocks.items()}
        first = space.substitute(side, {leader: y[leader] | both[leader] for leader in y}, y)
        second = space.substitute(side, {leader: ~y[leader] | both[leader] for leader in y}, y)
        all_y = space.all(y.values())
        return side.exists(all_y), first.apply_exists(BooleanOperator.AND, second, all_y)

    def _divide(self, keys: Collection[str], roots: Collection[str]) -> dict[str, QuorumSet]:
        """Return the blocks of `keys`, each under its first key. Any other node is a block too."""
        parts = frozenset(roots), frozenset(keys).difference(roots)
        blocks = {}
        for key in sorted(keys):
            block = self._blocks.get(key)
            if block is None or not any(block.listed <= part for part in parts):
                block = QuorumSet(1, (key,))
            blocks[block.validators[0]] = block
        return blocks


def _blocks(fbas: Fbas) -> dict[str, QuorumSet]:
    """Return, by key, the inner sets of twins that are listed in no other way.

    Such a block, as a rule an organization, matters only by its vote. One variable for all its
    nodes makes the search far faster on an uneven tier.
    """
    listings: dict[str, set[QuorumSet]] = {key: set() for key in fbas}
    for part in {part for quorum_set in set(fbas.values()) for part in quorum_set.walk()}:
        for key in part.validators:
            listings[key].add(part)
    blocks: dict[str, QuorumSet] = {}
    for alike in twins(fbas):
        for part in listings[alike[0]]:
            is_whole = list(part.validators) == alike and not part.inner
            if len(listings[alike[0]]) == 1 and is_whole and 0 < part.threshold <= part.size:
                blocks |= dict.fromkeys(alike, part)
    return blocks
