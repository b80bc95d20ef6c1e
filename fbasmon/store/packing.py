"""Short forms for what a snapshot already spells out. Keys have 56 characters, and recur."""

from collections.abc import Container
from functools import cached_property
from typing import Any

from fbasmon.model.snapshot import Snapshot

_NAMES, _VALUES = "#", "="


def all_keys(snapshot: Snapshot) -> list[str]:
    """Return, sorted, every key that has an entry or is in a quorum set."""
    quorum_sets = {node.quorum_set for node in snapshot.nodes if node.quorum_set}
    return sorted(set(snapshot.by_key).union(*(quorum_set.listed for quorum_set in quorum_sets)))


class Packer:
    """Writes a snapshot's keys and organizations as their positions, in any JSON value.

    A list that holds one becomes `{"#": [names]}`, and an object that has one as a key becomes
    `{"#": [names], "=": [values]}`. There, a name is a position or else the text itself.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        organizations = {node.organization_id or node.home_domain for node in snapshot.nodes}
        self._words = all_keys(snapshot) + sorted(filter(None, organizations))

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {word: position for position, word in enumerate(self._words)}

    def pack(self, value: Any) -> Any:
        """Return the short form."""
        positions = self._positions
        if isinstance(value, dict):
            values = [self.pack(item) for item in value.values()]
            if _NAMES in value or any(name in positions for name in value):
                return {_NAMES: [positions.get(name, name) for name in value], _VALUES: values}
            return dict(zip(value, values, strict=True))
        if isinstance(value, list | tuple):
            if all(isinstance(item, str) for item in value) and any(n in positions for n in value):
                return {_NAMES: [positions.get(name, name) for name in value]}
            return [self.pack(item) for item in value]
        return value

    def unpack(self, value: Any) -> Any:
        """Return the value that `pack` was given, sharing no list or object with the argument."""
        if isinstance(value, list):
            return [self.unpack(item) if type(item) in (list, dict) else item for item in value]
        if not isinstance(value, dict):
            return value
        if _NAMES not in value:
            return {name: self.unpack(item) for name, item in value.items()}
        names = [self._words[name] if isinstance(name, int) else name for name in value[_NAMES]]
        if _VALUES not in value:
            return names
        return dict(zip(names, self.unpack(value[_VALUES]), strict=True))


def pack_nodes(snapshot: Snapshot, keys: Container[str]) -> str:
    """Return a set of nodes as a hexadecimal number with one bit for each, the first lowest."""
    return f"{sum(1 << at for at, node in enumerate(snapshot.nodes) if node.key in keys):x}"


def unpack_nodes(snapshot: Snapshot, packed: str) -> list[str]:
    """Return the keys that `pack_nodes` was given, sorted."""
    bits = int(packed, 16)
    return [node.key for at, node in enumerate(snapshot.nodes) if bits >> at & 1]
