"""The trust graph: the core's organizations on an inner ring, everyone else on an outer one.

Each ring is in the order of the organizations' ids. Nothing is random or simulated, so an edit
moves nobody, and a newcomer moves the others by less than one place.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from fbasmon.report.directory import File
from fbasmon.report.renderer import Renderer
from fbasmon.report.view import Cluster, View

_DOT = 11
"""The distance between two nodes of one organization."""
_DOTS_IN_A_ROW = 4
_CORE_SPACING = 168
_CROWDED_CORE_SPACING = 104
_OUTER_SPACING = 19
_LABEL = 24
_LETTER = 7
"""The width that a character of a label is given."""
_MOST_EDGES = 4000


@dataclass(frozen=True)
class Spot:
    """Where a cluster is drawn. Its dots are relative to that point."""

    number: int
    cluster: Cluster
    in_core: bool
    x: int
    y: int
    angle: float
    """In degrees, clockwise from the right."""
    size: int
    """The radius of a bubble in the core; the length of a row of dots outside it."""
    dots: list[tuple[str, int, int]]


def page(renderer: Renderer, view: View) -> File:
    """The trust graph's page."""
    core = _in_ring_order(view, view.core)
    others = _in_ring_order(view, set(view.validators) - view.core)
    spacing = _CORE_SPACING if len(core) <= 12 else _CROWDED_CORE_SPACING
    inner = 0 if len(core) < 2 else max(120, len(core) * spacing / math.tau)
    disc = inner + 80
    room = sum(_OUTER_SPACING + _DOT * (_rows(cluster) - 1) for cluster in others)
    outer = max(disc + 44, room / math.tau)
    spots = [_bubble(n, cluster, inner, n / len(core)) for n, cluster in enumerate(core)]
    used = 0
    for cluster in others:
        width = _OUTER_SPACING + _DOT * (_rows(cluster) - 1)
        spots.append(_spoke(len(spots), cluster, outer, (used + width / 2) / room))
        used += width
    trusts = _trusts(view, spots)
    edges = [
        (source.number, target.number, _curve(source, target))
        for source in spots
        for target in trusts[source.number]
    ]
    return renderer.page(
        "graph.html",
        "graph.html",
        view=view,
        spots=spots,
        lists=[_in_words(spot, trusts[spot.number], spots[: len(core)]) for spot in spots],
        edges=edges[:_MOST_EDGES],
        undrawn=len(edges[_MOST_EDGES:]),
        roles={key: view.role(key) for key in view.validators},
        core_label=spacing // _LETTER,
        outer_label=_LABEL,
        disc=round(disc),
        reach=round(max([disc + 30, *(outer + _length(spot) for spot in spots[len(core) :])])),
    )


def _in_ring_order(view: View, keys: Iterable[str]) -> list[Cluster]:
    return sorted(view.clusters(keys), key=lambda cluster: (cluster.alone, cluster.id))


def _rows(cluster: Cluster) -> int:
    return math.ceil(len(cluster.members) / _DOTS_IN_A_ROW)


def _polar(radius: float, turn: float) -> tuple[int, int]:
    """Return the point at this share of a full turn, clockwise from the top."""
    return round(radius * math.sin(math.tau * turn)), round(-radius * math.cos(math.tau * turn))


def _bubble(number: int, cluster: Cluster, ring: float, turn: float) -> Spot:
    count = len(cluster.members)
    radius = 0 if count == 1 else min(30, max(9, count * 15 / math.tau))
    dots = [(key, *_polar(radius, n / count)) for n, key in enumerate(cluster.members)]
    return Spot(number, cluster, True, *_polar(ring, turn), 0, round(radius + 13), dots)


def _spoke(number: int, cluster: Cluster, ring: float, turn: float) -> Spot:
    middle = (_rows(cluster) - 1) / 2
    dots = [
        (key, _DOT * (n % _DOTS_IN_A_ROW), round(_DOT * (n // _DOTS_IN_A_ROW - middle)))
        for n, key in enumerate(cluster.members)
    ]
    length = _DOT * min(len(dots), _DOTS_IN_A_ROW)
    return Spot(
        number, cluster, False, *_polar(ring, turn), round(360 * turn - 90, 1), length, dots
    )


def _length(spoke: Spot) -> int:
    return spoke.size + _LETTER * (min(len(spoke.cluster.link.text), _LABEL) + 3)


def _trusts(view: View, spots: list[Spot]) -> list[list[Spot]]:
    """Return for each cluster the other clusters that any of its nodes lists."""
    place = {key: spot.number for spot in spots for key in spot.cluster.members}
    trusts = []
    for spot in spots:
        listed = (view.snapshot.quorum_sets[key].listed for key in spot.cluster.members)
        targets = {place[key] for keys in listed for key in keys if key in place} - {spot.number}
        trusts.append([spots[number] for number in sorted(targets)])
    return trusts


def _in_words(spot: Spot, targets: list[Spot], core: list[Spot]) -> list[str]:
    """Return the names of the targets, with one phrase for the core if all of it is among them."""
    peers = {other.number for other in core} - {spot.number}
    whole = len(peers) > 1 and peers <= {other.number for other in targets}
    operators = {other.cluster.id for other in core}
    names = (
        other.cluster.link.text
        + " (outside the core)" * (not other.in_core and other.cluster.id in operators)
        for other in targets
        if not (whole and other.in_core)
    )
    phrase = "the rest of the core" if spot.in_core else "the whole core"
    return [phrase] * whole + sorted(names, key=str.casefold)


def _curve(source: Spot, target: Spot) -> str:
    """Return an SVG path that leans to its right, so that mutual trust shows as two lines."""
    pull = 0.5 if source.in_core or target.in_core else 0.36
    x = pull * (source.x + target.x) - 0.05 * (target.y - source.y)
    y = pull * (source.y + target.y) + 0.05 * (target.x - source.x)
    return f"M{source.x} {source.y}Q{round(x)} {round(y)} {target.x} {target.y}"
