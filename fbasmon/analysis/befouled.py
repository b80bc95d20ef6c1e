"""For each node, the sets of well-behaved nodes that leave it befouled."""

from collections.abc import Iterator

from fbasmon.analysis.diagrams import Function, Members, Space
from fbasmon.analysis.flat import Flat


class Befouled:
    """`intact` says when each node is intact, provided that it is well-behaved itself."""

    def __init__(self, space: Space, intact: Members) -> None:
        self.keys = space.order
        self._space = space
        self._intact = intact

    def __iter__(self) -> Iterator[tuple[Flat, list[int]]]:
        """Yield each distinct diagram, with the positions in `keys` of the nodes that share it."""
        sharing: dict[Function, list[int]] = {}
        for position, key in enumerate(self.keys):
            sharing.setdefault(self._intact[key], []).append(position)
        for function, positions in sharing.items():
            yield Flat.of(self._space, ~function), positions
