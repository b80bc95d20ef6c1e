"""Checking a checkpoint's signatures: only those that are asked about, and each once."""

from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime
from hashlib import sha256

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from fbasmon.model.snapshot import DataWarning, QuorumSet, Snapshot
from fbasmon.model.verification import SignedStatement
from fbasmon.naming.names import Names
from fbasmon.naming.warnings import warning_about
from fbasmon.sources.formats.scp import Checkpoint, Envelope

BAD_SIGNATURE = "bad-signature"
MAX_BAD = 2_000
"""After this many bad signatures in a file, no other is checked and none is taken for good."""

_SCP_ENVELOPE = (1).to_bytes(4)


def signed_bytes(passphrase: str, statement: bytes) -> bytes:
    """Return what a validator signs. The passphrase keeps a signature to one network."""
    return sha256(passphrase.encode(errors="replace")).digest() + _SCP_ENVELOPE + statement


class Signatures:
    """One checkpoint, as far as its signatures bear it out."""

    def __init__(self, checkpoint: Checkpoint, passphrase: str) -> None:
        self.checkpoint = checkpoint
        self.passphrase = passphrase
        self.forged: set[str] = set()
        """Keys under which something was found that they did not sign."""
        self._checked: dict[Envelope, bool] = {}
        self._bad = 0

    @property
    def gave_up(self) -> bool:
        """Whether there were too many bad signatures to go on."""
        return self._bad >= MAX_BAD

    def is_signed(self, key: str, envelope: Envelope) -> bool:
        """Whether one of the key's envelopes is really its own."""
        if envelope not in self._checked and not self.gave_up:
            message = signed_bytes(self.passphrase, envelope.statement)
            try:
                Ed25519PublicKey.from_public_bytes(envelope.signer).verify(
                    envelope.signature, message
                )
                self._checked[envelope] = True
            except InvalidSignature:
                self._checked[envelope] = False
                self.forged.add(key)
                self._bad += 1
        return self._checked.get(envelope, False)

    def newest(self, key: str) -> SignedStatement | None:
        """The key's signed statement for the highest ledger."""
        envelopes = self.checkpoint.envelopes.get(key, ())
        signed = next((found for found in envelopes if self.is_signed(key, found)), None)
        if signed is None:
            return None
        # If the file withholds the set that was signed, an earlier one must not pass for it.
        if (named := self.checkpoint.quorum_sets.get(signed.quorum_set_hash)) is None:
            self.forged.add(key)
            return None
        time = datetime.fromtimestamp(signed.close_time, UTC)
        return SignedStatement(
            key, signed.ledger, time, named.quorum_set, self.passphrase, signed.xdr, named.xdr
        )


def believed(
    pinned: Iterable[str],
    statement_of: Callable[[str], SignedStatement | None],
    last_known: Mapping[str, QuorumSet],
) -> dict[str, SignedStatement | None]:
    """Return the keys that the pinned ones trust, directly or not, each with what it signed.

    Anyone can make keys that sign, so a signature alone makes nobody a member.
    """
    found: dict[str, SignedStatement | None] = {}
    followed: set[QuorumSet] = set()
    waiting = sorted(pinned)
    while waiting:
        if (key := waiting.pop()) not in found:
            statement = found[key] = statement_of(key)
            quorum_set = statement.quorum_set if statement else last_known.get(key)
            if quorum_set and quorum_set not in followed:
                followed.add(quorum_set)
                waiting += sorted(quorum_set.listed)
    return found


def last_of(statements: Iterable[SignedStatement | None]) -> SignedStatement | None:
    """Return the statement for the highest ledger."""
    signed = filter(None, statements)
    return max(signed, key=lambda statement: (statement.ledger, statement.time), default=None)


def forgery_warning(forged: set[str], snapshot: Snapshot) -> list[DataWarning]:
    """Return the warning about these keys, if there are any."""
    message = (
        "Dropped, for a bad signature or a quorum set that is not the one signed: "
        "statements in the name of {nodes}."
    )
    return warning_about(BAD_SIGNATURE, forged, message, Names(snapshot))
