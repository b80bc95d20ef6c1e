"""What the sources gave in one run, and how far validators' signatures bear it out."""

from collections.abc import Set
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal, Self

from fbasmon.model.snapshot import QuorumSet, Snapshot
from fbasmon.util.errors import SourceError

Status = Literal["confirmed", "partial", "contradicted", "unavailable", "off"]


@dataclass(frozen=True)
class ArchiveReport:
    """What one history archive gave."""

    name: str
    ledger: int | None = None
    error: str | None = None


@dataclass(frozen=True)
class Verification:
    """The source's quorum sets beside the signed ones, as `run --json` prints it."""

    status: Status = "off"
    ledger: int | None = None
    time: datetime | None = None
    """When that ledger closed."""
    confirmed: tuple[str, ...] = ()
    """Core nodes that signed the quorum set that the run has for them."""
    contradicted: tuple[str, ...] = ()
    """Core nodes that signed another quorum set than the source gave. The run has theirs."""
    unheard: tuple[str, ...] = ()
    """Core nodes with no fresh signature in any archive that was read."""
    archives: tuple[ArchiveReport, ...] = ()
    still_contradicted: tuple[str, ...] = ()
    """Unheard nodes that were contradicted when last heard, and keep the set that they signed."""

    def sparing(self, spare: Set[str]) -> Self:
        """The status once an analysis has found these core nodes to be outside the top tier."""
        if self.status == "partial" and self.confirmed and spare >= set(self.unheard):
            return replace(self, status="confirmed")
        return self


@dataclass(frozen=True)
class SignedStatement:
    """A node's vote in one ledger, which proves the quorum set that it then had."""

    key: str
    ledger: int
    time: datetime
    """When that ledger closed."""
    quorum_set: QuorumSet
    passphrase: str
    envelope_xdr: bytes
    quorum_set_xdr: bytes


@dataclass(frozen=True)
class Fork:
    """Two or more values that believed signers externalized for one ledger."""

    ledger: int
    sides: tuple[tuple[str, ...], ...]
    """The signers of each value."""


@dataclass(frozen=True)
class Fetched:
    """A snapshot, with where it came from and what was found on the way."""

    snapshot: Snapshot
    source: str = ""
    """With no credential and no directory."""
    source_failures: tuple[str, ...] = ()
    """For each source that was tried before this one, a line that names it and the cause."""
    verification: Verification = field(default_factory=Verification)
    stalled: bool = False
    """Two or more archives answered, none has a recent ledger, and no source shows a later one."""
    forks: tuple[Fork, ...] = ()
    statements: tuple[SignedStatement, ...] = ()
    """One for each node that is confirmed or contradicted."""
    carried_since: datetime | None = None
    """With archives alone: when a source last gave the names, hosts and followers."""


class FetchError(SourceError):
    """No source gave a network. What the archives showed is still worth telling."""

    def __init__(
        self, message: str, verification: Verification | None = None, *, stalled: bool = False
    ) -> None:
        super().__init__(message)
        self.verification = verification or Verification()
        self.stalled = stalled
