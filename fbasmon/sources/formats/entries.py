"""From the entries that a reader found to a snapshot in which each key has one node."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple

from fbasmon.model.snapshot import DataWarning, Node, Snapshot
from fbasmon.naming.names import Names
from fbasmon.naming.warnings import warning_about
from fbasmon.sources.formats.fields import Fields, node_owner
from fbasmon.util import limits
from fbasmon.util.errors import SourceError

_NEVER = datetime.min.replace(tzinfo=UTC)


class Entry(NamedTuple):
    """A node, and when its source last updated it."""

    node: Node
    updated: datetime | None = None


def keyed_entries(items: Sequence[object], field: str) -> list[tuple[str, Fields]]:
    """Return each entry of a list with its key, which it must have in this field."""
    limits.check_entries(len(items))
    keyed = []
    for number, item in enumerate(items, 1):
        fields = Fields(item, f"entry {number}")
        key = fields.required(field, fields.key(field))
        keyed.append((key, Fields(item, node_owner(key))))
    return keyed


def assemble(
    entries: Iterable[Entry], warnings: Iterable[DataWarning] = (), *, advice: str | None = None
) -> Snapshot:
    """Return the snapshot of these entries, stopping as soon as they pass the limit.

    `advice` says what to do if none has a quorum set.
    """
    by_key = defaultdict(list)
    with_members = 0
    for entry in entries:
        by_key[entry.node.key].append(entry)
        with_members += bool(entry.node.quorum_set and entry.node.quorum_set.size)
        limits.check_quorum_sets(with_members)
    if not by_key:
        raise SourceError("the list of nodes is empty; try again later, or use another source")
    # Knowing nothing of anyone's trust is not knowing that the network has no quorum.
    if not with_members:
        advice = advice or "try again later, or use a source that lists them"
        raise SourceError(f"no entry has a quorum set; {advice}")
    chosen = [same[0] if len(same) == 1 else max(same, key=_preference) for same in by_key.values()]
    snapshot = Snapshot(
        tuple(entry.node for entry in chosen),
        updated=max((entry.updated for entry in chosen if entry.updated), default=None),
    )
    repeated = {key for key, same in by_key.items() if len(same) > 1}
    return replace(snapshot, warnings=(*warnings, *_repeated(snapshot, repeated)))


def _preference(entry: Entry) -> tuple[bool, datetime, str]:
    # The last part is arbitrary, but keeps the choice independent of the order of the list.
    return entry.node.configured, entry.updated or _NEVER, repr(entry.node)


def _repeated(snapshot: Snapshot, keys: set[str]) -> list[DataWarning]:
    if not keys:
        return []
    snapshot = snapshot.without_watchers()
    return warning_about(
        "repeated-node",
        keys & snapshot.by_key.keys(),
        "Repeated in the source: {nodes}. The newest entry with a quorum set is used.",
        Names(snapshot),
    )
