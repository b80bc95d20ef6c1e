"""The XDR of a history archive's `scp-*.xdr.gz`: validators' votes, and the quorum sets they name.

Nothing here checks a signature. The layout is stellar-core's, where `[]` starts with a count and
`?` with a flag:

    record    = u32 length with its top bit set, u32 0, qset[], u32 ledger, envelope[]
    qset      = u32 threshold, key[], qset[]
    key       = u32 0, 32 bytes
    envelope  = key, u64 slot, u32 type, body, opaque signature
    ballot    = u32, opaque value
    body      = 0 PREPARE      hash, ballot, ballot?, ballot?, u32, u32
                1 CONFIRM      ballot, u32, u32, u32, hash
                2 EXTERNALIZE  ballot, u32, hash
                3 NOMINATE     hash, opaque[], opaque[]
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from hashlib import sha256
from struct import Struct
from struct import error as StructError
from typing import NamedTuple

from fbasmon.model.snapshot import QuorumSet
from fbasmon.util import limits
from fbasmon.util.decoding import unpacked
from fbasmon.util.errors import SourceError
from fbasmon.util.strkey import public_key_text

_MEMBERS = "members of distinct quorum sets"

MAX_BYTES = 32 * 2**20
MAX_DEPTH = 5
MAX_KEYS = 1_000
"""In one quorum set. This and the depth are stellar-core's own limits."""
MAX_COUNTS = {
    "records": 1_000,
    "statements": 65_000,
    "nominated values": 65_000,
    "quorum sets": 200_000,
    _MEMBERS: 20_000,
}
"""In one file, inner and repeated quorum sets included. A real one has 64 records."""

_LAST_FRAGMENT = 2**31
_PREPARE, _CONFIRM, _EXTERNALIZE, _NOMINATE = range(4)
_KEY_BYTES = 36
_HASH_BYTES = 32
_END_OF_TIME = 2**37  # the year 6325, well within what `datetime` holds
_NUMBER = Struct(">I")
_PAIR = Struct(">II")
_STATEMENT_HEAD = Struct(">I32sQI")

_key_text = lru_cache(maxsize=4096)(public_key_text)


class Envelope(NamedTuple):
    """A statement with its signature, neither of them checked."""

    signer: bytes
    ledger: int
    is_final: bool
    """An EXTERNALIZE: the signer has closed the ledger with this value."""
    value: bytes
    quorum_set_hash: bytes
    statement: bytes
    signature: bytes

    @property
    def close_time(self) -> int:
        """Seconds since 1970, or 0 if the value gives none."""
        # What follows it in the value changes with the protocol.
        seconds = int.from_bytes(self.value[32:40]) if len(self.value) >= 40 else 0
        return seconds if seconds < _END_OF_TIME else 0

    @property
    def xdr(self) -> bytes:
        """The `SCPEnvelope`."""
        return self.statement + _NUMBER.pack(len(self.signature)) + self.signature


class NamedSet(NamedTuple):
    """A quorum set, with the bytes whose hash names it in a statement."""

    quorum_set: QuorumSet
    xdr: bytes


@dataclass(frozen=True)
class Checkpoint:
    """What one file claims."""

    envelopes: Mapping[str, Sequence[Envelope]]
    """By the signer's key, the newest first."""
    quorum_sets: Mapping[bytes, NamedSet]
    """By hash."""


def read_checkpoint(data: bytes) -> Checkpoint:
    """Read a file, gzipped or not."""
    reader = _Reader(_unpacked(data))
    quorum_sets: dict[bytes, NamedSet] = {}
    by_signer: dict[bytes, list[Envelope]] = {}
    try:
        while not reader.is_done:
            for envelope in reader.record(quorum_sets):
                by_signer.setdefault(envelope.signer, []).append(envelope)
            limits.check_quorum_sets(len(by_signer))
    except StructError:
        raise _damaged("a length or a count reaches past the end of the file") from None
    for envelopes in by_signer.values():
        envelopes.sort(key=lambda envelope: (envelope.ledger, envelope.is_final), reverse=True)
    return Checkpoint({_key_text(key): found for key, found in by_signer.items()}, quorum_sets)


def read_statement(envelope_xdr: bytes, quorum_set_xdr: bytes) -> Checkpoint:
    """Read one envelope and its quorum set as a checkpoint of their own."""
    one = _NUMBER.pack(1)
    body = b"".join((bytes(4), one, quorum_set_xdr, bytes(4), one, envelope_xdr))
    return read_checkpoint(_NUMBER.pack(_LAST_FRAGMENT | len(body)) + body)


def _unpacked(data: bytes) -> bytes:
    data = unpacked(data, MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise limits.exceeded(
            f"too large: the size limit of a checkpoint is {MAX_BYTES // 2**20} MB once unpacked"
        )
    return data


def _damaged(how: str) -> SourceError:
    return SourceError(f"the checkpoint is cut short or damaged: {how}; get it again")


def _unknown(what: str, arm: int) -> SourceError:
    return SourceError(f"unknown {what} {arm} in the checkpoint; get it again, or upgrade fbasmon")


class _Reader:
    """A position in the data. Whatever can repeat is counted, which bounds time and memory."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0
        self._counts: Counter[str] = Counter()

    @property
    def is_done(self) -> bool:
        return self._at == len(self._data)

    def record(self, quorum_sets: dict[bytes, NamedSet]) -> list[Envelope]:
        """Return the next record's envelopes, and add its quorum sets to the table."""
        self._count("records", 1)
        mark = self._number()
        end = self._at + mark - _LAST_FRAGMENT
        if not self._at < end <= len(self._data):
            raise _damaged(f"record {self._counts['records']} has a bad length")
        if version := self._number():
            raise _unknown("record version", version)
        for _ in range(self._count("quorum sets", self._number())):
            start = self._at
            self._skip_quorum_set(1)
            xdr = self._data[start : self._at]
            if (digest := sha256(xdr).digest()) not in quorum_sets:
                self._at = start
                quorum_sets[digest] = NamedSet(self._quorum_set(), xdr)
        self._at += 4  # The record's own ledger number is unsigned.
        envelopes = [self._envelope() for _ in range(self._count("statements", self._number()))]
        if self._at != end:
            raise _damaged(f"record {self._counts['records']} has a bad length")
        return envelopes

    def _quorum_set(self) -> QuorumSet:
        """Decode a set that has been skipped before, and so is within the limits."""
        threshold = self._number()
        keys = [self._key() for _ in range(self._count(_MEMBERS, self._number()))]
        inner = [self._quorum_set() for _ in range(self._count(_MEMBERS, self._number()))]
        return QuorumSet(threshold, tuple(keys), tuple(inner))

    def _skip_quorum_set(self, level: int) -> int:
        """Pass over a set, since every record repeats it, and return how many keys it has."""
        if level > MAX_DEPTH:
            raise limits.exceeded(f"nesting too deep: the depth limit is {MAX_DEPTH} levels")
        keys: int = _PAIR.unpack_from(self._data, self._at)[1]
        self._at += _PAIR.size + keys * _KEY_BYTES
        if keys <= MAX_KEYS and (inner := self._number()):
            self._count("quorum sets", inner)
            keys += sum(self._skip_quorum_set(level + 1) for _ in range(inner))
        if keys > MAX_KEYS:
            raise limits.exceeded(f"too many keys in a quorum set: the limit is {MAX_KEYS:,}")
        return keys

    def _envelope(self) -> Envelope:
        start = self._at
        key_type, signer, ledger, kind = _STATEMENT_HEAD.unpack_from(self._data, start)
        self._at += _STATEMENT_HEAD.size
        if key_type:
            raise _unknown("key type", key_type)
        if kind in (_CONFIRM, _EXTERNALIZE):
            value = self._ballot()
            self._at += 12 if kind == _CONFIRM else 4
            digest = self._bytes(_HASH_BYTES)
        elif kind == _PREPARE:
            digest, value = self._bytes(_HASH_BYTES), self._ballot()
            self._optional_ballot()
            self._optional_ballot()
            self._at += 8
        elif kind == _NOMINATE:
            digest = self._bytes(_HASH_BYTES)
            value = [*self._values(), *self._values(), b""][0]
        else:
            raise _unknown("statement type", kind)
        statement = self._data[start : self._at]
        is_final = kind == _EXTERNALIZE
        return Envelope(signer, ledger, is_final, value, digest, statement, self._opaque())

    def _key(self) -> str:
        if key_type := self._number():
            raise _unknown("key type", key_type)
        return _key_text(self._bytes(_KEY_BYTES - 4))

    def _ballot(self) -> bytes:
        self._at += 4
        return self._opaque()

    def _optional_ballot(self) -> None:
        if (flag := self._number()) > 1:
            raise _unknown("flag", flag)
        if flag:
            self._ballot()

    def _values(self) -> list[bytes]:
        return [self._opaque() for _ in range(self._count("nominated values", self._number()))]

    def _opaque(self) -> bytes:
        size = self._number()
        found = self._bytes(size)
        self._at += -size % 4
        return found

    def _bytes(self, size: int) -> bytes:
        self._at += size
        return self._data[self._at - size : self._at]

    def _number(self) -> int:
        number: int = _NUMBER.unpack_from(self._data, self._at)[0]
        self._at += 4
        return number

    def _count(self, what: str, number: int) -> int:
        self._counts[what] += number
        if self._counts[what] > MAX_COUNTS[what]:
            raise limits.exceeded(f"too many {what}: the limit is {MAX_COUNTS[what]:,}")
        return number
