"""For every node at once, the fewest other groups that halt it, or that lead it astray.

Both spread along the trust graph. A node is *hit* if its group is chosen, or if enough of its
quorum set is hit: enough to block it for a halt, enough to satisfy it for a lie. A halt needs a
first cause, so it is the least solution of these equations. Nodes can mislead each other in a ring,
so being led astray is the greatest. One diagram for each distinct quorum set, its *gate*, says for
which chosen groups its nodes are hit, and a node's margin is the cheapest path through its gate.

Where trust is tangled the gates outgrow any use, but the margins there are small. For those nodes
the search starts again with sets of at most 0, 1, 2 … groups, which keeps the gates small. Being
hit by a set depends on that set alone, so leaving out the larger ones loses no answer.
"""

import math
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass
from itertools import count

from fbasmon.analysis.diagrams.ordering import outwards
from fbasmon.analysis.diagrams.space import Function, Space
from fbasmon.model.fbas import Fbas, components, delete, greatest_quorum, reachable, trust_graph
from fbasmon.model.snapshot import QuorumSet

Groups = frozenset[str] | None
"""A smallest set of groups, or None if no set suffices."""

_SMALL_GATE = 2_000
_CACHE = 1 << 16


@dataclass(frozen=True)
class _Question:
    halting: bool
    """Whether a halt spreads, or else a lie."""
    group_of: Mapping[str, str]
    reach: Set[str]
    """The nodes that it can spread to."""
    down: Set[str] = frozenset()


class ExposureSearch:
    """The searches in one network. Each may fill `room` bytes."""

    def __init__(self, fbas: Fbas, room: int = 1 << 28) -> None:
        self.fbas, self.room = fbas, room
        self.graph = trust_graph(fbas)
        self.components = components(fbas)
        self.order = outwards(fbas)

    def blocking(
        self, group_of: Mapping[str, str], down: Set[str] = frozenset()
    ) -> dict[str, Groups]:
        """Return what halts each node that is not `down` already."""
        return self._answer(_Question(True, group_of, self.fbas.keys() - down, down), math.inf)

    def misleading(
        self, group_of: Mapping[str, str], core: Set[str], below: float = math.inf
    ) -> dict[str, Groups]:
        """Return what leads each node outside the core astray, of the sets `below` a size."""
        return self._answer(_Question(False, group_of, self.fbas.keys() - core), below)

    def _answer(self, question: _Question, below: float) -> dict[str, Groups]:
        found = dict(_Gates(self, question, question.reach).smallest_sets())
        pending = set(question.reach - found.keys())
        pending -= self._immune(question, pending)
        for limit in count():
            if not pending or limit >= below:
                break
            for key, groups in _Gates(self, question, pending, limit).smallest_sets():
                if groups is not None:
                    found[key] = groups
            pending -= found.keys()
        small = {key: s for key, s in found.items() if s is not None and len(s) < below}
        return {key: small.get(key) for key in question.reach}

    def _immune(self, question: _Question, keys: Set[str]) -> set[str]:
        """Return those of `keys` that all the other groups together do not hit."""
        group_of, immune = question.group_of, set[str]()
        for group in {group_of[key] for key in keys}:
            members = {key for key in self.fbas if group_of[key] == group}
            own = {key: self.fbas[key] for key in members & question.reach}
            if question.halting:
                immune |= greatest_quorum(own)
            else:
                immune |= own.keys() - greatest_quorum(delete(own, self.fbas.keys() - members))
        return immune


class _Gates:
    """One pass outwards from the core, for the `wanted` nodes and sets of up to `limit` groups."""

    def __init__(
        self,
        search: ExposureSearch,
        question: _Question,
        wanted: Set[str],
        limit: int | None = None,
    ) -> None:
        self._search, self._question, self._wanted = search, question, wanted
        self._keys = keys = reachable(search.graph, wanted)
        graph, group_of = search.graph, question.group_of
        # A group that no other lists matters to its own nodes alone, and they never choose it.
        listed = {group_of[v] for u in keys for v in graph[u] if group_of[v] != group_of[u]}
        order = dict.fromkeys(group_of[key] for key in search.order if group_of[key] in listed)
        self._space = space = Space(list(order), search.room, _CACHE)
        self._chosen = {
            key: space.true if key in question.down else space.x.get(group_of[key], space.false)
            for key in keys
        }
        self._gates: dict[str, Function] = {}
        self._hit: dict[str, Function] = {}
        self._costs: dict[Function, float] = {space.true: 0, space.false: math.inf}
        # A plain threshold over n keys takes up to n² entries, and is no sign of a tangle.
        self._largest: float = _SMALL_GATE + max(map(len, graph.values())) ** 2
        self._small_enough = space.true
        if limit is not None:
            self._largest = math.inf
            self._small_enough = ~space.at_least(limit + 1, space.x.values())

    def smallest_sets(self) -> Iterator[tuple[str, Groups]]:
        """Yield the answers, except for nodes that depend on a gate that grew too large."""
        given_up: set[str] = set()
        for component in self._search.components:
            sharing = defaultdict(list)
            for key in component:
                if key in self._keys and key in self._question.reach:
                    sharing[self._search.fbas[key]].append(key)
            sound = all(given_up.isdisjoint(quorum_set.listed) for quorum_set in sharing)
            gates = self._solve(sharing) if sound else None
            if gates is None:
                given_up.update(component)
                continue
            for quorum_set, gate in gates.items():
                if keys := [key for key in sharing[quorum_set] if key in self._wanted]:
                    yield from self._without_own_group(gate, keys)

    def _solve(self, sharing: Mapping[QuorumSet, list[str]]) -> dict[QuorumSet, Function] | None:
        """Return the gates of one component, or None if one grows too large."""
        start = self._space.false if self._question.halting else self._space.true
        gates = dict.fromkeys(sharing, start)
        for keys in sharing.values():
            self._set_gate(keys, start)
        waiting = deque(sharing)
        while waiting:
            quorum_set = waiting.popleft()
            keys = sharing[quorum_set]
            # The least solution of g = f(g) is f(false), and the greatest is f(true).
            self._set_gate(keys, start)
            gate = self._enough_hit(quorum_set) & self._small_enough
            if gate.node_count() > self._largest:
                return None
            self._set_gate(keys, gate)
            if gate != gates[quorum_set]:
                gates[quorum_set] = gate
                queued = {quorum_set, *waiting}
                waiting += [
                    other
                    for other in sharing
                    if other not in queued and not other.listed.isdisjoint(keys)
                ]
        return gates

    def _set_gate(self, keys: Iterable[str], gate: Function) -> None:
        for key in keys:
            self._gates[key] = gate
            self._hit.pop(key, None)

    def _is_hit(self, key: str) -> Function:
        """This copies the node's gate, so it waits until a quorum set lists the node."""
        if key not in self._hit:
            self._hit[key] = self._chosen[key] | self._gates.get(key, self._space.false)
        return self._hit[key]

    def _enough_hit(self, quorum_set: QuorumSet) -> Function:
        members = [self._is_hit(key) for key in quorum_set.validators]
        members += map(self._enough_hit, quorum_set.inner)
        to_block = quorum_set.size - quorum_set.threshold + 1
        needed = to_block if self._question.halting else quorum_set.threshold
        return self._space.at_least(needed, members)

    def _without_own_group(self, gate: Function, keys: list[str]) -> Iterator[tuple[str, Groups]]:
        """Yield the cheapest path for each node. Two paths usually serve all that share a gate."""
        group_of = self._question.group_of
        first = self._cheapest(gate)
        unserved = {group_of[key] for key in keys}.intersection(first or ())
        paths: dict[str, Groups] = dict.fromkeys(unserved, self._cheapest(gate, unserved))
        for group, second in paths.items():
            if second is None or len(second) > len(first or ()):
                paths[group] = self._cheapest(gate, [group])
        return ((key, paths.get(group_of[key], first)) for key in keys)

    def _cheapest(self, gate: Function, spared: Collection[str] = ()) -> Groups:
        """Return the fewest groups that open a gate. The gates share entries, and so costs."""
        space, costs = self._space, self._costs
        entry = gate & ~space.any(space.x[group] for group in spared)
        uncosted = [entry]
        while uncosted:
            if uncosted[-1] in costs:
                uncosted.pop()
                continue
            high, low = _branches(uncosted[-1])
            if high in costs and low in costs:
                costs[uncosted.pop()] = min(costs[high] + 1, costs[low])
            else:
                uncosted += high, low
        if costs[entry] == math.inf:
            return None
        groups = []
        while costs[entry]:
            high, low = _branches(entry)
            if costs[low] > costs[entry]:
                groups.append(space.order[entry.node_var() or 0])
            entry = high if costs[low] > costs[entry] else low
        return frozenset(groups)


def _branches(entry: Function) -> tuple[Function, Function]:
    return entry.cofactors() or (entry, entry)
