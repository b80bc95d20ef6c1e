"""What the archives' answers prove: who is believed, what is fresh, and whether they agree."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence, Set
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from fbasmon.model.fbas import simplified
from fbasmon.model.networks import network_name
from fbasmon.model.snapshot import Snapshot
from fbasmon.model.verification import ArchiveReport, Fork, SignedStatement, Verification
from fbasmon.sources.archives import built_in
from fbasmon.sources.archives.reading import Answer
from fbasmon.sources.archives.signatures import Signatures, believed, last_of
from fbasmon.sources.formats.scp import Envelope
from fbasmon.util.times import time_text

FRESH = timedelta(minutes=30)
"""How far from a run's time the last ledger of a checkpoint may have closed."""

_RECENT = FRESH + timedelta(minutes=10)
"""The same for any one statement. It allows for a whole checkpoint of slow ledgers."""


@dataclass(frozen=True)
class LastRun:
    """What earlier runs knew."""

    snapshot: Snapshot = field(default_factory=lambda: Snapshot(()))
    top_tier: Set[str] = frozenset()
    contradicted: Set[str] = frozenset()
    verified: Verification = field(default_factory=Verification)
    """That of the newest run that had evidence, unless it is too old to matter."""
    source_time: datetime | None = None
    """When a source other than the archives last gave the snapshot."""


@dataclass(frozen=True)
class Trust:
    """Where belief starts."""

    passphrase: str
    anchors: Collection[str] = ()
    last: LastRun = field(default_factory=LastRun)

    @property
    def pinned(self) -> set[str]:
        """The keys that are believed without being vouched for."""
        known = built_in.validators(self.passphrase)
        return set(self.anchors) or {*known.by_key, *self.last.top_tier}


@dataclass(frozen=True)
class Evidence:
    """What believed signers said lately."""

    statements: Mapping[str, SignedStatement]
    """The newest of each signer."""
    reports: tuple[ArchiveReport, ...]
    forged: set[str]
    forks: tuple[Fork, ...]
    stalled_at: int | None
    """The newest ledger, if two or more archives have one and none has a recent one."""


def weigh(answers: Sequence[Answer], trust: Trust, time: datetime) -> Evidence:
    """Return the evidence for a run at this time."""
    files = {
        answer.name: Signatures(answer.checkpoint, trust.passphrase)
        for answer in answers
        if answer.checkpoint and answer.passphrase in (None, trust.passphrase)
    }

    def hear(names: Collection[str]) -> dict[str, SignedStatement | None]:
        def statement_of(key: str) -> SignedStatement | None:
            signed = filter(None, (files[name].newest(key) for name in names))
            # Any archive could slip one node's old statement in among fresh ones.
            recent = (found for found in signed if abs(found.time - time) <= _RECENT)
            return last_of(found for found in recent if not _is_superseded(found, trust.last))

        return believed(trust.pinned, statement_of, trust.last.snapshot.quorum_sets)

    trusted = hear(files).keys()
    ends = {name: end for name in files if (end := last_of(map(files[name].newest, trusted)))}
    fresh = [name for name, end in ends.items() if abs(end.time - time) <= FRESH]
    reports = tuple(
        _report(answer, files.get(answer.name), ends.get(answer.name), trust, time)
        for answer in answers
    )
    heard = hear([report.name for report in reports if not report.error])
    forks = _first_fork([files[name] for name in fresh], trusted, time - _RECENT)
    # What an earlier run saw shows a ledger as well as an archive does.
    closed = filter(None, (trust.last.verified.time, *(end.time for end in ends.values())))
    is_stalled = len(ends) >= 2 and max(closed) < time - FRESH
    return Evidence(
        {key: statement for key, statement in heard.items() if statement},
        reports,
        forged={key for file in files.values() for key in file.forged},
        forks=forks,
        stalled_at=max(end.ledger for end in ends.values()) if is_stalled else None,
    )


def _is_before(statement: SignedStatement, verified: Verification) -> bool:
    # A testnet that was reset starts its ledgers again, but not its clock.
    if verified.ledger is None or verified.time is None:
        return False
    return statement.ledger < verified.ledger and statement.time <= verified.time


def _is_superseded(statement: SignedStatement, last: LastRun) -> bool:
    """Whether an earlier run had already heard this signer give up this quorum set."""
    verified, known = last.verified, last.snapshot.quorum_sets.get(statement.key)
    return (
        known is not None
        and _is_before(statement, verified)
        and statement.key in (*verified.confirmed, *verified.contradicted)
        and simplified(statement.quorum_set) != simplified(known)
    )


def _report(
    answer: Answer,
    file: Signatures | None,
    end: SignedStatement | None,
    trust: Trust,
    time: datetime,
) -> ArchiveReport:
    error, verified = answer.error, trust.last.verified
    if end and abs(end.time - time) > FRESH:
        error = f"its last ledger closed at {time_text(end.time)}, not within 30 minutes of the run"
    elif end and _is_before(end, verified):
        error = f"it is behind ledger {verified.ledger}, which an earlier run has seen"
    elif file and not end:
        error = why_unsigned(file)
    elif not file and answer.passphrase:
        error = (
            f"it is of {network_name(answer.passphrase)}, not {network_name(trust.passphrase)}; "
            "check the network or passphrase setting"
        )
    return ArchiveReport(answer.name, end.ledger if end else None, error)


def why_unsigned(file: Signatures) -> str:
    """Return why a file gave no statement by a believed signer."""
    if file.forged:
        return (
            f"no trusted key's signature is valid for {network_name(file.passphrase)}; "
            "check the network or passphrase setting"
        )
    return "no trusted key signed in it; check the network, or pin a validator with --anchor"


_Votes = list[tuple[Signatures, str, Envelope]]


def _first_fork(
    files: Sequence[Signatures], trusted: Collection[str], since: datetime
) -> tuple[Fork, ...]:
    """Every ledger after the first that differs does too, so one is enough."""
    ledgers: dict[int, dict[bytes, _Votes]] = defaultdict(lambda: defaultdict(list))
    earliest = since.timestamp()
    for file in files:
        for key in trusted:
            for envelope in file.checkpoint.envelopes.get(key, ()):
                if envelope.is_final and envelope.close_time >= earliest:
                    ledgers[envelope.ledger][envelope.value].append((file, key, envelope))
    for ledger in sorted(ledgers):
        # The common value needs no check unless another turns out to be signed.
        *rare, common = sorted(ledgers[ledger].values(), key=len)
        sides = list(filter(None, map(_signers, rare)))
        if sides and len(sides := list(filter(None, (*sides, _signers(common))))) > 1:
            return (Fork(ledger, tuple(sorted(sides))),)
    return ()


def _signers(votes: _Votes) -> tuple[str, ...]:
    return tuple(sorted({key for file, key, envelope in votes if file.is_signed(key, envelope)}))
