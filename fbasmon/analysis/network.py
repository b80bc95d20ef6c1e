"""The diagrams of the core together with its followers."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from fbasmon.analysis import tuning
from fbasmon.analysis.befouled import Befouled
from fbasmon.analysis.core import CoreDiagrams
from fbasmon.analysis.diagrams import Condition, Function, Members, Space
from fbasmon.analysis.fbas import Fbas, components
from fbasmon.analysis.flat import Flat
from fbasmon.analysis.ordering import outwards
from fbasmon.analysis.product import conjoin

_CACHE = 1 << 18
_SMALL = 20_000  # entries of a diagram that is still quick to flatten
_WORTH_TUNING = 80_000


class NetworkDiagrams:
    """Each diagram is a function of a set `x` of nodes."""

    def __init__(self, fbas: Fbas, core: CoreDiagrams) -> None:
        self._fbas = fbas
        self._core = core
        self._outer = [part for part in components(fbas) if part[0] not in core.fbas]

    @cached_property
    def _space(self) -> Space:
        """A space in the plain order if the quorums fit that well, else in a tuned one."""
        space = Space(outwards(self._fbas), cache=_CACHE)
        pieces = _pieces(space, space.demands(self._fbas, space.x, space.x), _WORTH_TUNING)
        if next(pieces).node_count() <= _WORTH_TUNING:
            return space
        return Space(tuning.improve(self._fbas, space.order), cache=_CACHE)

    def closed_sets(self) -> Flat:
        """Return the diagram of the quorums and the empty set."""
        space = self._space
        return _conjunction(space, space.demands(self._fbas, space.x, space.x))

    def sound_sets(self) -> Flat:
        """Return the diagram of the non-empty sets whose complement is a DSet.

        Such a set is a quorum, is sound in the core, and has no part further out that the deleted
        nodes alone can satisfy.
        """
        space, fbas = self._space, self._fbas
        sound = self._core.flat(self._core.sound).build(space)
        # What the core leaves no choice about simplifies every other condition.
        x = {key: space.true if sound.imp(x).valid() else x for key, x in space.x.items()}
        conditions = [(frozenset(self._core.fbas), sound)]
        for component in self._outer:
            members = {key: x[key] for key in component}
            conditions += space.demands(fbas, members, x)
            listed = _listed(fbas, component)
            astray = space.shrink(fbas, members, {key: ~x[key] for key in listed})
            conditions.append((listed, ~space.any(astray.values())))
        return _conjunction(space, conditions)

    def befouled(self) -> Befouled:
        """Return when each node is befouled, in one pass outwards from the core."""
        space = self._space
        intact = dict.fromkeys(self._fbas, space.false)
        for group in self._core.intact_groups:
            moved = {each: self._core.flat(each).build(space) for each in set(group.values())}
            reached = {key: space.x[key] & moved[function] for key, function in group.items()}
            for key, function in group.items():
                intact[key] |= moved[function]
            for component in self._outer:
                for key, function in _intact_in(space, self._fbas, component, reached).items():
                    reached[key] = function
                    intact[key] |= space.assume(function, key)
        return Befouled(space, intact)


def _intact_in(
    space: Space, fbas: Fbas, component: tuple[str, ...], further_in: Members
) -> dict[str, Function]:
    """Return when each node of an outer component is intact, given the intact nodes it trusts.

    An intact node is satisfied by intact nodes, and is in no group that the lost nodes could
    satisfy among themselves and so lead astray.
    """
    intact = {key: further_in[key] for key in _listed(fbas, component).difference(component)}
    hopeful = {key: space.x[key] for key in component}
    while True:
        hopeful = space.shrink(fbas, hopeful, intact)
        lost = {key: ~function for key, function in (intact | hopeful).items()}
        astray = space.shrink(fbas, hopeful, lost)
        if not any(function.satisfiable() for function in astray.values()):
            return hopeful
        hopeful = {key: function & ~astray[key] for key, function in hopeful.items()}


def _listed(fbas: Fbas, component: tuple[str, ...]) -> frozenset[str]:
    return frozenset(component).union(*(fbas[key].listed for key in component))


def _conjunction(space: Space, conditions: Iterable[Condition]) -> Flat:
    flats = [Flat.of(space, piece) for piece in _pieces(space, conditions, _SMALL)]
    while len(flats) > 1:
        flats.sort(key=lambda flat: len(flat.level))
        flats[:2] = [conjoin(*flats[:2])]
    return flats[0]


def _pieces(space: Space, conditions: Iterable[Condition], limit: int) -> Iterator[Function]:
    """Conjoin the conditions from the top, starting a new piece past `limit` entries."""
    position = {key: at for at, key in enumerate(space.order)}
    piece = space.true
    for _, condition in sorted(
        conditions, key=lambda each: max(map(position.__getitem__, each[0]))
    ):
        piece &= condition
        if piece.node_count() > limit:
            yield piece
            piece = space.true
    yield piece
