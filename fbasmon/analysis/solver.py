"""Disjoint quorums and smallest sets by SAT, which outlasts diagrams on large uneven tiers."""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache

from pysat.card import ITotalizer
from pysat.solvers import Solver

from fbasmon.model.fbas import Fbas, QuorumPair, greatest_quorum
from fbasmon.model.snapshot import QuorumSet


class UndecidedError(Exception):
    """The solver used up the effort that it was allowed."""


class _Formula:
    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self._last = 0

    def variable(self) -> int:
        self._last += 1
        return self._last

    def variables(self, names: Iterable[str]) -> dict[str, int]:
        return {name: self.variable() for name in names}

    def constant(self, value: bool) -> int:
        variable = self.variable()
        self.require(variable if value else -variable)
        return variable

    def require(self, *literals: int) -> None:
        self.solver.add_clause(literals)

    def at_most(self, literals: list[int], most: int) -> list[int]:
        """Return literals of which the k-th, when true, allows at most k of `literals`."""
        with ITotalizer(literals, ubound=most, top_id=self._last) as counter:
            self.solver.append_formula(counter.cnf.clauses)
            self._last = max(self._last, counter.top_id)
            return [-exceeded for exceeded in counter.rhs]

    def reaching(
        self, literal_of: Mapping[str, int], needed: Callable[[QuorumSet], int]
    ) -> Callable[[QuorumSet], int]:
        """Return a maker of literals that imply that `needed` members of a quorum set hold."""

        @cache
        def literal(quorum_set: QuorumSet) -> int:
            members = [literal_of[key] for key in quorum_set.validators]
            members += map(literal, quorum_set.inner)
            spare = len(members) - needed(quorum_set)
            if 0 <= spare < len(members):
                return self.at_most([-member for member in members], spare)[spare]
            return self.constant(spare >= 0)

        return literal

    def true(self, variables: Mapping[str, int]) -> set[str]:
        model = set(self.solver.get_model())
        return {name for name, variable in variables.items() if variable in model}

    def two_sides(
        self, fbas: Fbas, faulty: Mapping[str, int]
    ) -> tuple[dict[str, int], dict[str, int]]:
        """Require two quorums that share only faulty nodes, and return their variables."""
        first, second = self.variables(fbas), self.variables(fbas)
        for present, other in ((first, second), (second, first)):
            satisfied = self.reaching(present, lambda quorum_set: quorum_set.threshold)
            members = self.variables(fbas)
            for key, quorum_set in fbas.items():
                self.require(-present[key], other[key], members[key])
                for consequence in (present[key], -other[key], satisfied(quorum_set)):
                    self.require(-members[key], consequence)
            self.require(*members.values())
        for key in fbas:
            self.require(-first[key], -second[key], *([faulty[key]] if key in faulty else []))
        return first, second

    def fewest(self, variables: Mapping[str, int]) -> set[str] | None:
        """Return the fewest of `variables` that a model needs, or None if there is no model."""
        if not self.solver.solve():
            return None
        best = self.true(variables)
        limits = self.at_most(list(variables.values()), len(best))
        while best and self.solver.solve([limits[len(best) - 1]]):
            best = self.true(variables)
        return best


def disjoint_quorums(fbas: Fbas, *, conflicts: int | None = None) -> QuorumPair | None:
    """Return two disjoint quorums, if there are any; past `conflicts`, raise `UndecidedError`."""
    # CaDiCaL is stronger, but only Glucose leaves the process's signal handlers alone.
    with Solver("cadical195" if conflicts is None else "glucose4") as solver:
        formula = _Formula(solver)
        first, _ = formula.two_sides(fbas, {})
        if conflicts is None:
            found = solver.solve()
        else:
            solver.conf_budget(conflicts)
            found = solver.solve_limited(expect_interrupt=True)
        if found is None:
            raise UndecidedError
        if not found:
            return None
        side = formula.true(first)
    return frozenset(side), greatest_quorum(fbas, fbas.keys() - side)


def intact_finder(fbas: Fbas) -> Callable[[frozenset[str]], frozenset[str]]:
    """Return a function from the well-behaved nodes to the intact ones, for asking many times."""
    solver = Solver("cadical195")
    formula = _Formula(solver)
    deleted = formula.variables(fbas)
    first, second = formula.two_sides(fbas, deleted)
    for key in fbas:
        formula.require(-deleted[key], first[key])
        formula.require(-deleted[key], second[key])

    @cache
    def intact(well_behaved: frozenset[str]) -> frozenset[str]:
        quorum = greatest_quorum(fbas, well_behaved)
        if quorum != well_behaved:
            return intact(quorum)
        assumptions = [-deleted[key] if key in quorum else deleted[key] for key in fbas]
        if not quorum or not solver.solve(assumptions):
            return quorum
        # The rest of a DSet cannot reach into both sides of a split.
        one, other = (quorum & formula.true(side) for side in (first, second))
        return intact(quorum - one) | intact(quorum - other)

    return intact


def smallest_splitting_set(fbas: Fbas, group_of: Mapping[str, str]) -> set[str] | None:
    """Return the fewest groups that hold a splitting set."""
    with Solver("cadical195") as solver:
        formula = _Formula(solver)
        chosen = formula.variables(sorted(set(group_of.values())))
        formula.two_sides(fbas, {key: chosen[group_of[key]] for key in fbas})
        return formula.fewest(chosen)


def smallest_blocking_set(
    fbas: Fbas, group_of: Mapping[str, str], down: Collection[str] = ()
) -> set[str] | None:
    """Return the fewest groups that hold a blocking set together with the nodes that are down."""
    with Solver("cadical195") as solver:
        formula = _Formula(solver)
        chosen = formula.variables(sorted(set(group_of.values())))
        failed = {
            key: formula.constant(True) if key in down else chosen[group_of[key]] for key in fbas
        }
        halted = failed
        # Each wave of a cascade blocks at least one more of the distinct quorum sets.
        for _ in set(fbas.values()):
            blocked = formula.reaching(halted, lambda part: part.size - part.threshold + 1)
            halted = formula.variables(fbas)
            for key, quorum_set in fbas.items():
                formula.require(-halted[key], failed[key], blocked(quorum_set))
        for variable in halted.values():
            formula.require(variable)
        return formula.fewest(chosen)


def smallest_quorum(
    fbas: Fbas, group_of: Mapping[str, str], free: Collection[str] = ()
) -> set[str] | None:
    """Return the fewest groups that hold a quorum together with the `free` nodes."""
    with Solver("cadical195") as solver:
        formula = _Formula(solver)
        chosen = formula.variables(sorted(set(group_of.values())))
        members = formula.variables(fbas)
        satisfied = formula.reaching(members, lambda quorum_set: quorum_set.threshold)
        for key, quorum_set in fbas.items():
            formula.require(-members[key], satisfied(quorum_set))
            if key not in free:
                formula.require(-members[key], chosen[group_of[key]])
        formula.require(*members.values())
        return formula.fewest(chosen)
