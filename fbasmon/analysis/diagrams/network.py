"""The diagrams of the core together with its followers."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from fbasmon.analysis.diagrams import tuning
from fbasmon.analysis.diagrams.arrays import Arrays
from fbasmon.analysis.diagrams.befouled import Befouled
from fbasmon.analysis.diagrams.core import CoreDiagrams
from fbasmon.analysis.diagrams.followers import Component, spread
from fbasmon.analysis.diagrams.ordering import components_outside, outwards
from fbasmon.analysis.diagrams.product import conjoin
from fbasmon.analysis.diagrams.space import Condition, Function, Space
from fbasmon.model.fbas import Fbas

_CACHE = 1 << 18
_SMALL = 20_000  # entries of a diagram that is still quick to copy into arrays
_WORTH_TUNING = 80_000
_WORTH_REORDERING = 20_000  # entries; a larger diagram can explode in another order


class NetworkDiagrams:
    """Each diagram is a function of a set `x` of nodes."""

    def __init__(self, fbas: Fbas, core: CoreDiagrams) -> None:
        self._fbas = fbas
        self._core = core
        # Clearing a large cache takes longer than analysing a small network.
        self._cache = min(_CACHE, 16 * len(fbas) ** 3)

    @cached_property
    def _plain_space(self) -> Space:
        return Space(outwards(self._fbas, self._core.center), self._core.room, self._cache)

    @cached_property
    def _quorum_space(self) -> Space:
        """The space in the plain order if the quorums fit that well, else one in a tuned order."""
        space = self._plain_space
        pieces = _pieces(space, space.demands(self._fbas, space.x, space.x), _WORTH_TUNING)
        if next(pieces).node_count() <= _WORTH_TUNING:
            return space
        del self._plain_space
        return Space(tuning.improve(self._fbas, space.order), self._core.room, self._cache)

    @property
    def _space(self) -> Space:
        """The space for what builds on the core's sound sets, which come in the plain order."""
        small = self._core.sound.node_count() <= _WORTH_REORDERING
        return self._quorum_space if small else self._plain_space

    def closed_sets(self) -> Arrays:
        """Return the diagram of the quorums and the empty set."""
        space = self._quorum_space
        return _conjunction(space, space.demands(self._fbas, space.x, space.x))

    def sound_sets(self) -> Arrays:
        """Return the diagram of the non-empty sets whose complement is a DSet.

        Such a set is a quorum, is sound in the core, and has no part further out that the deleted
        nodes alone can satisfy.
        """
        space, fbas = self._space, self._fbas
        sound = self._core.arrays(self._core.sound).build(space)
        # What the core leaves no choice about simplifies every other condition.
        x = {key: space.true if sound.imp(x).valid() else x for key, x in space.x.items()}
        conditions = [(frozenset(self._core.fbas), sound)]
        for keys in components_outside(fbas, self._core.fbas):
            component = Component(space, fbas, keys)
            conditions += space.demands(fbas, {key: x[key] for key in component.keys}, x)
            astray = component.astray({key: ~x[key] for key in component.trusted})
            conditions.append((component.trusted.union(component.keys), ~astray))
        return _conjunction(space, conditions)

    def befouled(self) -> Befouled:
        """Return when each node is befouled, in one pass outwards from the core."""
        space = self._space
        intact = dict.fromkeys(self._fbas, space.false)
        for group in self._core.intact_groups:
            moved = {gate: self._core.arrays(gate).build(space) for gate in set(group.values())}
            gates = {key: moved[function] for key, function in group.items()}
            for key, gate in spread(space, self._fbas, gates).items():
                intact[key] |= gate
        return Befouled(space, intact)


def _conjunction(space: Space, conditions: Iterable[Condition]) -> Arrays:
    pieces = [Arrays.of(space, piece) for piece in _pieces(space, conditions, _SMALL)]
    while len(pieces) > 1:
        pieces.sort(key=lambda arrays: len(arrays.level))
        pieces[:2] = [conjoin(*pieces[:2])]
    return pieces[0]


def _pieces(space: Space, conditions: Iterable[Condition], limit: int) -> Iterator[Function]:
    """Conjoin the conditions from the top, starting a new piece past `limit` entries."""
    position = {key: at for at, key in enumerate(space.order)}
    piece = space.true
    for _, condition in sorted(
        conditions, key=lambda pair: max(map(position.__getitem__, pair[0]))
    ):
        if piece.node_count() > limit:
            yield piece
            piece = space.true
        piece &= condition
    yield piece
