"""What the sources gave in one run, and how far validators' signatures bear it out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from fbasmon.model.snapshot import Snapshot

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
    contradicted: tuple[str, ...] = ()
    unheard: tuple[str, ...] = ()
    archives: tuple[ArchiveReport, ...] = ()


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
    """Two or more archives answered, and none has a recent ledger."""
    forks: tuple[Fork, ...] = ()
    statements: Mapping[str, bytes] = field(default_factory=dict)
    """By key, the signed statement that proves the node's quorum set."""
    carried_since: datetime | None = None
    """With archives alone: when a source last gave the names, hosts and followers."""
