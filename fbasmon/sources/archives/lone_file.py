"""One checkpoint, read like any other format."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from fbasmon.model.networks import PASSPHRASES, network_name
from fbasmon.model.snapshot import DataWarning, Node, Snapshot
from fbasmon.model.verification import SignedStatement
from fbasmon.sources.archives import built_in
from fbasmon.sources.archives.signatures import MAX_BAD, Signatures, believed, forgery_warning
from fbasmon.sources.formats.scp import read_checkpoint
from fbasmon.util.errors import SourceError

UNANCHORED = DataWarning(
    "unanchored",
    "No pinned key signed in this checkpoint, so every signer counts, and anyone can make keys "
    "that sign. To be sure, pass --anchor KEY for a validator that you trust.",
)


def read_lone_checkpoint(data: bytes, anchors: Collection[str], passphrase: str | None) -> Snapshot:
    """Return the signers in a file. With no passphrase, it may be of any network known by name."""
    checkpoint = read_checkpoint(data)
    if not checkpoint.envelopes:
        raise SourceError("the checkpoint holds no statement; try another, or another archive's")
    passphrases = [passphrase] if passphrase else list(PASSPHRASES.values())
    readings = [Signatures(checkpoint, candidate) for candidate in passphrases]
    for signatures in readings:
        pinned = anchors or built_in.validators(signatures.passphrase).by_key
        if signed := _signed(signatures, pinned):
            return _snapshot(signed, signatures)
    for signatures in readings:
        if signed := _signed(signatures, checkpoint.envelopes):
            return _snapshot(signed, signatures, UNANCHORED)
    networks = " or ".join(map(network_name, passphrases))
    raise SourceError(
        f"no statement has a valid signature for {networks}; "
        "if it is of another network, set passphrase"
    )


def _signed(signatures: Signatures, pinned: Collection[str]) -> dict[str, SignedStatement]:
    found = believed(pinned, signatures.newest, {})
    return {key: statement for key, statement in found.items() if statement}


def _snapshot(
    signed: Mapping[str, SignedStatement], signatures: Signatures, *warnings: DataWarning
) -> Snapshot:
    if signatures.gave_up:
        raise SourceError(f"too many bad signatures: the limit is {MAX_BAD:,}; get the file again")
    known = built_in.validators(signatures.passphrase)
    nodes = tuple(
        replace(known.by_key.get(key, Node(key)), quorum_set=statement.quorum_set, validating=True)
        for key, statement in signed.items()
    )
    closed = max(statement.time for statement in signed.values())
    snapshot = Snapshot(
        nodes,
        known.organization_names,
        time=closed if closed.timestamp() else None,
        passphrase=signatures.passphrase,
        ledger=max(statement.ledger for statement in signed.values()),
        transitive=True,
    ).without_watchers()
    return replace(snapshot, warnings=(*warnings, *forgery_warning(signatures.forged, snapshot)))
