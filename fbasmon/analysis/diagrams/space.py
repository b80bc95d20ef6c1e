"""Binary decision diagrams over sets of nodes: one variable per node, true if it is in the set."""

import operator
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, reduce
from typing import Literal, NamedTuple

from oxidd.bdd import BDDFunction, BDDManager

from fbasmon.model.fbas import Fbas
from fbasmon.model.snapshot import QuorumSet

Function = BDDFunction
Members = Mapping[str, Function]
"""A set of nodes that depends on the variables: for each key, when it is a member."""
Condition = tuple[frozenset[str], Function]
"""A function, and the keys that it may depend on."""

_BYTES_PER_ENTRY = 32  # with its share of the manager's tables
_MOST_ENTRIES = 1 << 30
_WORTH_FACTORING = 4


class Switch(NamedTuple):
    """The function that is `on` where a large `gate` is true, and `off` elsewhere."""

    gate: Function
    on: Function
    off: Function


class Space:
    """A manager with `copies` interleaved variables for each key, the first copy being `x`.

    It raises `MemoryError` once its diagrams fill `room` bytes.
    """

    def __init__(self, order: Sequence[str], room: int, cache_size: int, copies: int = 1) -> None:
        self.order = tuple(order)
        self.copies = copies
        self.manager = BDDManager(min(room // _BYTES_PER_ENTRY, _MOST_ENTRIES), cache_size, 1)
        self.manager.add_vars(len(order) * copies)
        self.true = self.manager.true()
        self.false = self.manager.false()
        self.x = self.copy(0)
        self._thresholds: dict[tuple[int, tuple[Function, ...]], Function] = {}

    def copy(self, number: int) -> dict[str, Function]:
        """Return one copy of the variables."""
        return {
            key: self.manager.var(at * self.copies + number) for at, key in enumerate(self.order)
        }

    def all(self, functions: Iterable[Function]) -> Function:
        """Return the conjunction."""
        return reduce(operator.and_, _deepest_first(functions), self.true)

    def any(self, functions: Iterable[Function]) -> Function:
        """Return the disjunction."""
        return reduce(operator.or_, _deepest_first(functions), self.false)

    def at_least(self, threshold: int, functions: Iterable[Function]) -> Function:
        """Return the function that is true when `threshold` of `functions` are."""
        operands = tuple(functions)
        if (threshold, operands) not in self._thresholds:
            self._thresholds[threshold, operands] = self._count(threshold, operands)
        return self._thresholds[threshold, operands]

    def _count(self, threshold: int, operands: Sequence[Function]) -> Function:
        threshold -= sum(operand.valid() for operand in operands)
        weights = Counter(operand for operand in operands if operand.node_level() is not None)
        seen, total = 0, weights.total()
        if not 0 < threshold <= total:
            return self.true if threshold <= 0 else self.false
        # reached[k]: k of the operands so far are true. Counts that can no longer matter go stale.
        reached = [self.true] + [self.false] * threshold
        for operand in _deepest_first(weights):
            seen += weights[operand]
            for k in range(min(seen, threshold), max(0, threshold - (total - seen) - 1), -1):
                reached[k] = operand.ite(reached[max(0, k - weights[operand])], reached[k])
        return reached[threshold]

    def satisfied(
        self, fbas: Fbas, keys: Iterable[str], present: Mapping[str, Function | Switch]
    ) -> dict[str, Function]:
        """Return, for each of `keys`, when the `present` nodes satisfy its quorum set."""

        @cache
        def build(quorum_set: QuorumSet) -> Function:
            members = [present.get(key, self.false) for key in quorum_set.validators]
            return self._at_least_switched(
                quorum_set.threshold, [*members, *map(build, quorum_set.inner)]
            )

        return {key: build(fbas[key]) for key in keys}

    def _at_least_switched(self, threshold: int, members: list[Function | Switch]) -> Function:
        gates = Counter(member.gate for member in members if isinstance(member, Switch))
        shared = next(
            (gate for gate, uses in gates.most_common(1) if uses >= _WORTH_FACTORING), None
        )

        def count(side: Literal["on", "off"]) -> Function:
            return self.at_least(threshold, (_resolve(member, shared, side) for member in members))

        # Counting with the gate inside would walk all of it again at every cell of the table.
        return count("on") if shared is None else shared.ite(count("on"), count("off"))

    def demands(self, fbas: Fbas, members: Members, present: Members) -> list[Condition]:
        """Return the conditions under which the `present` nodes satisfy every one of `members`."""
        sharing: dict[Function, list[str]] = {}
        for key, satisfied in self.satisfied(fbas, members, present).items():
            sharing.setdefault(satisfied, []).append(key)
        return [
            (fbas[keys[0]].listed.union(keys), self.any(members[k] for k in keys).imp(satisfied))
            for satisfied, keys in sharing.items()
        ]

    def substitute(
        self, function: Function, replacements: Members, copy: Members | None = None
    ) -> Function:
        """Put other functions in the place of some nodes' variables, by default those of `x`."""
        variables = copy or self.x
        pairs = [(variables[key].node_var() or 0, new) for key, new in replacements.items()]
        return function.substitute(BDDFunction.make_substitution(pairs))


def _resolve(
    member: Function | Switch, gate: Function | None, side: Literal["on", "off"]
) -> Function:
    """Return the member as a function, taking one side of `gate` for granted."""
    if not isinstance(member, Switch):
        return member
    if member.gate == gate:
        return member.on if side == "on" else member.off
    return member.gate.ite(member.on, member.off)


def _deepest_first(functions: Iterable[Function]) -> list[Function]:
    """Working upwards from the last variable keeps the intermediate diagrams small."""
    return sorted(functions, key=lambda function: -(function.node_level() or 0))
