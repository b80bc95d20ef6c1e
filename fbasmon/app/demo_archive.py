"""Signing as validators do, with keys made from labels: the demo's side of a history archive."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache
from hashlib import sha256
from struct import pack

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from fbasmon.model.snapshot import QuorumSet, Snapshot
from fbasmon.sources.archives.reading import checkpoint_of
from fbasmon.sources.archives.signatures import signed_bytes
from fbasmon.util.strkey import public_key_bytes, public_key_text

PASSPHRASE = "fbasmon demo network"
LEDGER_TIME = timedelta(seconds=5)

_EXTERNALIZE = 2
_LAST_FRAGMENT = 2**31


@cache
def secret(label: str) -> Ed25519PrivateKey:
    """Return the label's secret key. Anyone can work it out, so it must never guard anything."""
    return Ed25519PrivateKey.from_private_bytes(_digest(label))


@cache
def key(label: str) -> str:
    """Return the label's public key."""
    return public_key_text(secret(label).public_key().public_bytes_raw())


def key_without_secret(label: str) -> str:
    """Return the label's key in a demo store that has no signatures."""
    return public_key_text(_digest(label))


def _digest(label: str) -> bytes:
    return sha256(f"fbasmon demo {label}".encode()).digest()


def with_keys(snapshot: Snapshot, key_of: Callable[[str], str]) -> Snapshot:
    """Return a network of labels as a network of keys."""

    @cache
    def convert(quorum_set: QuorumSet) -> QuorumSet:
        members, inner = map(key_of, quorum_set.validators), map(convert, quorum_set.inner)
        return QuorumSet(quorum_set.threshold, tuple(members), tuple(inner))

    nodes = (
        replace(node, key=key_of(node.key), quorum_set=node.quorum_set and convert(node.quorum_set))
        for node in snapshot.nodes
    )
    return replace(snapshot, nodes=tuple(nodes))


def ledger_at(closed: datetime) -> int:
    """Return the last ledger of a checkpoint that closed at this time."""
    return checkpoint_of(int(closed.timestamp() / LEDGER_TIME.total_seconds()) % 2**32)


def record(
    quorum_sets: Mapping[str, QuorumSet],
    ledger: int,
    closed: datetime,
    *,
    passphrase: str = PASSPHRASE,
    transactions: bytes = b"",
) -> bytes:
    """Return one record of a checkpoint, in which the nodes with these labels close a ledger."""
    value = sha256(transactions).digest() + pack(">Q", max(int(closed.timestamp()), 0))
    envelopes = []
    for label, quorum_set in quorum_sets.items():
        head = _key_xdr(key(label)) + pack(">QI", ledger, _EXTERNALIZE)
        ballot = pack(">II", 1, len(value)) + value
        statement = head + ballot + pack(">I", 1) + sha256(quorum_set_xdr(quorum_set)).digest()
        signature = secret(label).sign(signed_bytes(passphrase, statement))
        envelopes.append(statement + pack(">I", len(signature)) + signature)
    distinct = [quorum_set_xdr(quorum_set) for quorum_set in dict.fromkeys(quorum_sets.values())]
    body = pack(">I", 0) + _array(distinct) + pack(">I", ledger) + _array(envelopes)
    return pack(">I", _LAST_FRAGMENT | len(body)) + body


@cache
def quorum_set_xdr(quorum_set: QuorumSet) -> bytes:
    """Return the `SCPQuorumSet`."""
    keys = [_key_xdr(member) for member in quorum_set.validators]
    inner = [quorum_set_xdr(member) for member in quorum_set.inner]
    return pack(">I", quorum_set.threshold) + _array(keys) + _array(inner)


def _key_xdr(text: str) -> bytes:
    return pack(">I32s", 0, public_key_bytes(text))


def _array(items: Collection[bytes]) -> bytes:
    return pack(">I", len(items)) + b"".join(items)
