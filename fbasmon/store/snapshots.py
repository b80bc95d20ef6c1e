"""Configured networks, each stored once under the checksum of its content."""

from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

from fbasmon.model.snapshot import DataWarning, Node, QuorumSet, Snapshot
from fbasmon.store.documents import Documents, checksum, decode
from fbasmon.store.packing import Packer, all_keys

_LABELS = ("name", "organization_id", "home_domain", "country", "isp")


class Snapshots:
    """The `snapshots` directory. It keeps no watchers, no times and nobody's state."""

    def __init__(self, documents: Documents) -> None:
        self._documents = documents
        self._unsaved: dict[str, Any] = {}
        self.load = lru_cache(maxsize=8)(self._load)

    def add(self, snapshot: Snapshot) -> str:
        """Store a snapshot and return its address. A reader keeps it in memory instead."""
        document = _encode(snapshot.without_watchers())
        address = checksum(document, 32)
        if self._documents.writable:
            self._documents.add(f"snapshots/{address}", document, partial(decode, expected=address))
        else:
            self._unsaved[address] = document
        return address

    def _load(self, address: str) -> tuple[Snapshot, Packer]:
        with suppress(KeyError):
            return _decode(self._unsaved[address])
        return self._documents.read_any_copy(
            f"snapshots/{address}", lambda data: _decode(decode(data, address))
        )


def address_of(snapshot: Snapshot) -> str:
    """Return the address under which a snapshot is, or would be, stored."""
    return checksum(_encode(snapshot.without_watchers()), 32)


def _encode(snapshot: Snapshot) -> dict[str, Any]:
    keys = all_keys(snapshot)
    positions = {key: position for position, key in enumerate(keys)}
    rows: list[list[Any]] = []
    row_of: dict[QuorumSet, int] = {}

    def row(quorum_set: QuorumSet) -> int:
        if (found := row_of.get(quorum_set)) is None:
            inner = [row(member) for member in quorum_set.inner]
            found = row_of[quorum_set] = len(rows)
            rows.append(
                [quorum_set.threshold, [positions[k] for k in quorum_set.validators], inner]
            )
        return found

    def entry(node: Node) -> dict[str, Any]:
        fields = {
            "key": positions[node.key],
            "quorum_set": node.quorum_set and row(node.quorum_set),
        }
        fields |= {label: getattr(node, label) for label in _LABELS}
        return {name: value for name, value in fields.items() if value is not None}

    return {
        "keys": keys,
        "nodes": [entry(node) for node in snapshot.nodes],
        "quorum_sets": rows,
        "organization_names": dict(sorted(snapshot.organization_names.items())),
        "warnings": [
            {"kind": warning.kind, "message": warning.message, "keys": list(warning.keys)}
            for warning in sorted(snapshot.warnings)
        ],
    }


def _decode(document: dict[str, Any]) -> tuple[Snapshot, Packer]:
    keys = document["keys"]
    rows: list[QuorumSet] = []
    for threshold, validators, inner in document["quorum_sets"]:
        members = tuple(keys[position] for position in validators)
        rows.append(QuorumSet(threshold, members, tuple(rows[row] for row in inner)))
    nodes = tuple(
        Node(
            keys[entry["key"]],
            rows[entry["quorum_set"]] if "quorum_set" in entry else None,
            **{label: entry.get(label) for label in _LABELS},
        )
        for entry in document["nodes"]
    )
    warnings = tuple(
        DataWarning(warning["kind"], warning["message"], tuple(warning["keys"]))
        for warning in document["warnings"]
    )
    snapshot = Snapshot(nodes, document["organization_names"], warnings=warnings)
    return snapshot, Packer(snapshot)
