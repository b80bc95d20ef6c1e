"""When the nodes of one component outside the core stay with it, and when they can be led astray.

Subsets of the component are kept as gates: a node is a member when it is in `x` and its gate is
true. Nodes with the same quorum set then share one gate, however many they are.
"""

from fbasmon.analysis.diagrams.ordering import components_outside
from fbasmon.analysis.diagrams.space import Function, Members, Space, Switch
from fbasmon.model.fbas import Fbas
from fbasmon.model.snapshot import QuorumSet


class Component:
    """A strongly connected component that holds no quorum of its own."""

    def __init__(self, space: Space, fbas: Fbas, keys: tuple[str, ...]) -> None:
        self._space, self._fbas = space, fbas
        self.keys = keys
        self.trusted = frozenset().union(*(fbas[key].listed for key in keys)).difference(keys)
        self._open = dict.fromkeys(keys, space.true)
        self._can_stray = any(self._has_room_for_two(fbas[key]) for key in keys)

    def intact(self, further_in: Members) -> dict[str, Function]:
        """Return the gates of the intact nodes, given when the nodes that they trust are intact.

        An intact node is satisfied by intact nodes, and is in no group that the lost nodes could
        satisfy among themselves.
        """
        if not self._can_stray:
            return self._shrink(self._open, further_in, others_help=False)
        lost = {key: ~function for key, function in further_in.items()}
        hopeful = self._open
        while True:
            hopeful = self._shrink(hopeful, further_in, others_help=False)
            astray = self._shrink(hopeful, lost, others_help=True)
            if not self._occupied(astray).satisfiable():
                return hopeful
            hopeful = {key: gate & ~astray[key] for key, gate in hopeful.items()}

    def astray(self, deleted: Members) -> Function:
        """Return when deleting all outside a quorum `x` leaves a quorum in this component."""
        if not self._can_stray:
            return self._space.false
        return self._occupied(self._shrink(self._open, deleted, others_help=True))

    def _has_room_for_two(self, quorum_set: QuorumSet) -> bool:
        """Whether two sets that share only this component's nodes might both satisfy it."""
        shared = sum(key in self.keys for key in quorum_set.validators)
        shared += sum(map(self._has_room_for_two, quorum_set.inner))
        return 2 * quorum_set.threshold <= quorum_set.size + shared

    def _occupied(self, gates: Members) -> Function:
        behind: dict[Function, list[Function]] = {}
        for key, gate in gates.items():
            behind.setdefault(gate, []).append(self._space.x[key])
        return self._space.any(gate & self._space.any(nodes) for gate, nodes in behind.items())

    def _shrink(
        self, start: Members, helpers: Members, *, others_help: bool
    ) -> dict[str, Function]:
        """Return the greatest subset of `start` that is satisfied by itself and the `helpers`.

        With `others_help`, the component's nodes outside `start` count as present too.
        """
        space = self._space
        if len(start) == 1:
            # A lone node matters only while it is present, so there is nothing to iterate.
            ((key, gate),) = start.items()
            return {
                key: gate & space.satisfied(self._fbas, start, {**helpers, key: space.true})[key]
            }
        gates = dict(start)
        while True:
            own = {
                key: Switch(start[key].imp(gate), space.true, ~space.x[key])
                if others_help
                else Switch(gate, space.x[key], space.false)
                for key, gate in gates.items()
            }
            satisfied = space.satisfied(self._fbas, gates, {**helpers, **own})
            smaller = {key: gate & satisfied[key] for key, gate in gates.items()}
            if smaller == gates:
                return gates
            gates = smaller


def spread(space: Space, fbas: Fbas, inner: Members) -> dict[str, Function]:
    """Return the gates of all intact nodes, given those of a quorum that every other one meets."""
    gates = dict(inner)
    for keys in components_outside(fbas, inner):
        component = Component(space, fbas, keys)
        gates |= component.intact({key: space.x[key] & gates[key] for key in component.trusted})
    return gates
