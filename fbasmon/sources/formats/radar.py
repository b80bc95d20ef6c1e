"""Radar's and Stellarbeat's node lists in every layout since 2018, and crawls that copy them."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

from fbasmon.model.snapshot import DataWarning, Node, QuorumSet, Snapshot
from fbasmon.sources.formats.entries import Entry, assemble
from fbasmon.sources.formats.fields import Fields, node_owner
from fbasmon.sources.formats.organizations import read_organizations, with_organizations
from fbasmon.util import limits
from fbasmon.util.errors import SourceError
from fbasmon.util.text import plain

_UNKNOWN = QuorumSet(2**53 - 1)
"""How Stellarbeat wrote an unknown quorum set from 2018 to 2021."""

# supercluster's survey data has Radar's fields, and earlier Stellarbeat's, under a prefix.
_PREFIXES = ("radar_", "sb_")
_LIKE_A_QUORUM_SET = re.compile(r"(?i)[a-z_-]{0,20}(q(uorum)?[_-]?(set|slice)s?|quorum)")
_LIKE_MEMBERS = re.compile(r"(?i)[a-z_-]{0,20}(sets|members|validators|nodes|inner)")

_Seen = dict[Hashable, QuorumSet]
"""Quorum sets by their level and text. Most recur, and one object for each speeds up all uses."""

_KEYLESS = DataWarning(
    "keyless-entry", "Entries that have a quorum set but no public key are left out."
)


def read_network(network: Fields) -> Snapshot:
    """Read the `/v1` object: the nodes and organizations of one scan, and its time."""
    snapshot = replace(
        _read_entries(network.items("nodes")),
        time=network.time("time"),
        passphrase=network.text("passPhrase"),
        ledger=network.ledger("latestLedger"),
    )
    return with_organizations(snapshot, read_organizations(network.items("organizations")))


def read_nodes(items: Sequence[object]) -> Snapshot:
    """Read a `/v1/node` list."""
    return with_organizations(_read_entries(items), [])


def _read_entries(items: Sequence[object]) -> Snapshot:
    limits.check_entries(len(items))
    keyed: list[tuple[str, Fields]] = []
    keyless: list[Fields] = []
    for number, item in enumerate(items, 1):
        fields = Fields(item, f"entry {number}")
        if key := fields.key("publicKey"):
            keyed.append((key, Fields(_unprefixed(fields), node_owner(key))))
        else:
            keyless.append(fields)
    if keyless and not keyed:
        raise _not_nodes(keyless[0])
    by_code = has_country_codes([fields for _, fields in keyed])
    seen: _Seen = {}
    entries = (
        Entry(
            read_node(key, _known_quorum_set(fields, seen), fields, by_code),
            fields.time("dateUpdated"),
        )
        for key, fields in keyed
    )
    # A crawler lists addresses that never answered by the thousand; they say nothing about trust.
    lost = any(_known_quorum_set(fields, seen) for fields in keyless)
    snapshot = assemble(entries, [_KEYLESS] if lost else [], advice=_misnamed(keyed))
    return with_waiting(snapshot, keyed)


def _unprefixed(entry: Fields) -> object:
    found = {n.partition("_")[2]: v for n, v in entry.values.items() if n.startswith(_PREFIXES)}
    return {**found, **entry.values} if found else entry.values


def _misnamed(keyed: Sequence[tuple[str, Fields]]) -> str | None:
    """Return what to do about a field that seems to hold the quorum sets under another name."""
    names = {name for _, fields in keyed for name, value in fields.values.items() if value}
    other = min(filter(_LIKE_A_QUORUM_SET.fullmatch, names - {"quorumSet"}), default=None)
    return other and f"if that is what {plain(other)} holds, rename it to quorumSet"


def with_waiting(snapshot: Snapshot, entries: Sequence[tuple[str, Fields]]) -> Snapshot:
    """Tell the waiting from the dead. In a halt no ledger closes, so nobody is validating."""

    def having(flag: str) -> set[str]:
        return {key for key, fields in entries if fields.values.get(flag) is True}

    # Lists from before `activeInScp` lack it, or have it false throughout.
    present = having("active") & (having("activeInScp") or snapshot.down)
    return replace(snapshot, waiting=snapshot.down & present)


def has_country_codes(nodes: Sequence[Fields]) -> bool:
    """Whether countries go by code. Names serve only without codes, or one country would be two."""
    return any(_location(fields, "countryCode") for fields in nodes)


def read_node(key: str, quorum_set: QuorumSet | None, fields: Fields, by_code: bool) -> Node:
    """Return the node that Radar's descriptive fields describe."""
    code = _location(fields, "countryCode")
    return Node(
        key,
        quorum_set,
        name=fields.text("name") or fields.text("alias") or fields.text("hostname"),
        organization_id=fields.text("organizationId"),
        home_domain=fields.text("homeDomain"),
        country=(code and code.upper()) if by_code else _location(fields, "countryName"),
        isp=fields.text("isp"),
        validating=fields.flag("isValidating"),
        publishes_history=_publishes_history(fields),
    )


def _publishes_history(fields: Fields) -> bool | None:
    full = fields.values.get("isFullValidator")
    if not isinstance(full, bool):
        return None
    return full and fields.values.get("historyArchiveHasError") is not True


def _location(fields: Fields, name: str) -> str | None:
    # The location was part of the node itself until October 2018.
    return fields.child("geoData").text(name) or fields.text(name)


def _known_quorum_set(node: Fields, seen: _Seen) -> QuorumSet | None:
    fields = node.child("quorumSet")
    if not fields.values:
        return None
    quorum_set = _quorum_set(fields, 1, seen)
    return None if quorum_set == _UNKNOWN else quorum_set


def _quorum_set(fields: Fields, level: int, seen: _Seen) -> QuorumSet:
    limits.check_depth(level, fields.owner)
    try:
        written: Hashable = level, repr(fields.values)
    except RecursionError:  # reading on names the level, or passes over the field
        written = object()
    if known := seen.get(written):
        return known
    # To pass over members under another name would give the figures of another network.
    for name in sorted(fields.values.keys() - {"threshold", "validators", "innerQuorumSets"}):
        if (
            isinstance(value := fields.values[name], list)
            and value
            and _LIKE_MEMBERS.fullmatch(name)
        ):
            raise fields.error(name, "must be called validators or innerQuorumSets")
    seen[written] = QuorumSet(
        fields.integer("threshold"),
        tuple(fields.strings("validators")),
        tuple(_quorum_set(inner, level + 1, seen) for inner in fields.children("innerQuorumSets")),
    )
    return seen[written]


def _not_nodes(first: Fields) -> SourceError:
    if "validators" in first.values:
        return SourceError(
            "this is a list of organizations, not of nodes; "
            "give it as --organizations, beside a node list"
        )
    return SourceError("no entry has a publicKey; check that this is a list of nodes")
