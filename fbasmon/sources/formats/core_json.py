"""stellar-core's reply to `/quorum?transitive=true`, and the input of its intersection checker."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from fbasmon.model.snapshot import Node, QuorumSet, Snapshot
from fbasmon.naming.names import Names
from fbasmon.naming.warnings import warning_about
from fbasmon.sources.formats.entries import Entry, assemble, keyed_entries
from fbasmon.sources.formats.fields import Fields, node_owner
from fbasmon.util import limits
from fbasmon.util.errors import SourceError
from fbasmon.util.strkey import is_public_key
from fbasmon.util.text import plain, storable

FULL_QUERY = "/quorum?transitive=true&fullkeys=true"

# Of a node that is "unknown", or only one ledger "behind", the reply cannot tell.
_VALIDATING = {"tracking": True, "ahead": True, "missing": False}


def read_core_json(items: Sequence[object]) -> Snapshot:
    """Read the `nodes`: `[{"node": KEY, "qset": {"t": 2, "v": [...]}}]`."""
    keyed = keyed_entries(items, "node")
    if not any("qset" in fields.values for _, fields in keyed):
        raise SourceError(f"no node has a qset; ask for {FULL_QUERY}, without compact=true")
    lags = _lags(keyed)
    snapshot = assemble(Entry(_node(key, fields, lags.get(key, 0))) for key, fields in keyed)

    keys = snapshot.by_key.keys() | snapshot.listed
    limits.check_entries(len(keys))
    shortened = {key for key in keys if not is_public_key(key)}
    is_reply = any("distance" in fields.values for _, fields in keyed)
    if is_reply:
        _check_unambiguous([key for key, _ in keyed if key in shortened])
    elif shortened and shortened != keys:
        # Only a reply abbreviates. Among whole keys, anything else is a mistake.
        raise _invalid_key(snapshot, min(shortened))
    warnings = warning_about(
        "shortened-key",
        shortened,
        "Known only by an alias or a shortened key, which no other source will match: {nodes}. "
        "Ask stellar-core with fullkeys=true.",
        Names(snapshot),
    )
    return replace(
        snapshot,
        warnings=(*snapshot.warnings, *warnings),
        ledger=max(filter(None, (fields.ledger("heard") for _, fields in keyed)), default=None),
        transitive=is_reply,
        behind=frozenset(key for key, lag in lags.items() if lag == 1),
    )


def _lags(keyed: Sequence[tuple[str, Fields]]) -> dict[str, int]:
    """Return how far each node that is `behind` trails the queried node.

    In a halt stellar-core forgets no message, so a dead node never turns `missing`.
    """
    tracking = (fields.ledger("heard") for _, fields in keyed if _status(fields) == "tracking")
    newest = max(filter(None, tracking), default=0)
    return {
        key: max(1, newest - (fields.ledger("heard") or newest))
        for key, fields in keyed
        if _status(fields) == "behind"
    }


def _status(fields: Fields) -> str:
    return fields.text("status") or ""


def _node(key: str, fields: Fields, lag: int) -> Node:
    quorum_set = fields.child("qset")
    return Node(
        key,
        _quorum_set(quorum_set, 1) if quorum_set.values else None,
        validating=False if lag > 1 else _VALIDATING.get(_status(fields)),
    )


def _quorum_set(fields: Fields, level: int) -> QuorumSet:
    limits.check_depth(level, fields.owner)
    validators, inner = [], []
    for index, member in enumerate(fields.items("v")):
        if isinstance(member, str):
            validators.append(storable(member))
        elif isinstance(member, dict):
            inner.append(_quorum_set(fields.nested(member, f"v[{index}]"), level + 1))
        else:
            raise fields.error(f"v[{index}]", "must be a key or a quorum set")
    return QuorumSet(fields.integer("t", "t (the threshold)"), tuple(validators), tuple(inner))


def _check_unambiguous(shortened: Sequence[str]) -> None:
    for key, count in Counter(shortened).items():
        if count > 1:
            raise SourceError(
                f"{count} nodes share the shortened key {plain(key, 64)}; ask for {FULL_QUERY}"
            )


def _invalid_key(snapshot: Snapshot, key: str) -> SourceError:
    if key in snapshot.by_key:
        place = f"{node_owner(key)}: node is not a valid public key"
    else:
        owner = next(node for node, found in snapshot.quorum_sets.items() if key in found.listed)
        place = f"{node_owner(owner)}: qset lists {plain(key, 64)}, which is not a valid public key"
    return SourceError(f"{place}; give all 56 characters, as for the other nodes")
