"""For each node, the sets of well-behaved nodes that leave it befouled."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from fbasmon.analysis.diagrams.arrays import Arrays
from fbasmon.analysis.diagrams.space import Function, Members, Space


@dataclass(frozen=True)
class Befouled:
    """`intact` gives when a node is intact, provided that it is well-behaved itself."""

    space: Space
    intact: Members

    def diagrams(self, keys: Iterable[str]) -> Iterator[tuple[Arrays, list[str]]]:
        """Yield each distinct diagram, with those of `keys` that share it."""
        sharing: dict[Function, list[str]] = {}
        for key in keys:
            sharing.setdefault(self.intact[key], []).append(key)
        for function, sharers in sharing.items():
            yield Arrays.of(self.space, ~function), sharers
