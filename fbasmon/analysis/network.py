"""The diagrams of the core together with its followers."""

from collections.abc import Sequence

from fbasmon.analysis.core import CoreDiagrams
from fbasmon.analysis.diagrams import Function, Members, Space
from fbasmon.analysis.fbas import Fbas, components
from fbasmon.analysis.flat import Flat
from fbasmon.analysis.intactness_centrality import Befouled
from fbasmon.analysis.ordering import outwards

_CACHE = 1 << 18


def quorums(fbas: Fbas) -> Flat:
    """Return the diagram of all quorums."""
    space = Space(outwards(fbas), cache=_CACHE)
    return Flat.of(space, space.any(space.x.values()) & space.closed(fbas, space.x, space.x))


def sound_sets(fbas: Fbas, sound_in_core: Flat) -> Flat:
    """Return the diagram of the non-empty sets whose complement is a DSet.

    Such a set is a quorum, is sound in the core, and has no part further out that the deleted
    nodes alone can satisfy.
    """
    space = Space(outwards(fbas), cache=_CACHE)
    deleted = {key: ~member for key, member in space.x.items()}
    sound = sound_in_core.build(space)
    for component in _outer_components(fbas, sound_in_core.keys):
        members = {key: space.x[key] for key in component}
        astray = space.shrink(fbas, members, deleted)
        sound &= space.closed(fbas, members, space.x) & ~space.any(astray.values())
    return Flat.of(space, sound)


def befouled(fbas: Fbas, core: CoreDiagrams) -> tuple[Sequence[str], Befouled]:
    """Return a variable order, and in it the diagrams that say when each node is befouled."""
    space = Space(outwards(fbas), cache=_CACHE)
    intact = dict.fromkeys(fbas, space.false)
    for group in core.intact_groups:
        moved = {function: core.flat(function).build(space) for function in set(group.values())}
        reached = {key: space.x[key] & moved[function] for key, function in group.items()}
        for component in _outer_components(fbas, tuple(group)):
            found = _intact_in(space, fbas, component, reached)
            reached |= found
            for key, function in found.items():
                intact[key] |= space.assume(function, key)
        for key, function in group.items():
            intact[key] |= moved[function]
    sharing: dict[Function, list[str]] = {}
    for key, function in intact.items():
        sharing.setdefault(function, []).append(key)
    return space.order, ((Flat.of(space, ~function), keys) for function, keys in sharing.items())


def _intact_in(
    space: Space, fbas: Fbas, component: tuple[str, ...], further_in: Members
) -> dict[str, Function]:
    """Return when each node of an outer component is intact, given the intact nodes it trusts."""
    listed = frozenset().union(*(fbas[key].listed for key in component)).difference(component)
    intact = {key: further_in[key] for key in listed}
    hopeful = {key: space.x[key] for key in component}
    while True:
        hopeful = space.shrink(fbas, hopeful, intact)
        lost = {key: ~function for key, function in (intact | hopeful).items()}
        astray = space.shrink(fbas, hopeful, lost)
        if not any(function.satisfiable() for function in astray.values()):
            return hopeful
        hopeful = {key: function & ~astray[key] for key, function in hopeful.items()}


def _outer_components(fbas: Fbas, core: Sequence[str]) -> list[tuple[str, ...]]:
    return [component for component in components(fbas) if component[0] not in core]
