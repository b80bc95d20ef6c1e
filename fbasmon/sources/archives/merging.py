"""A run's snapshot from the evidence: with a source to check, or with the archives alone."""

from collections.abc import Collection, Mapping, Set
from dataclasses import replace

from fbasmon.model.fbas import simplified
from fbasmon.model.ownership import transplanted
from fbasmon.model.selection import select
from fbasmon.model.snapshot import Node, QuorumSet, Snapshot
from fbasmon.model.verification import Fetched, FetchError, Status, Verification
from fbasmon.settings.values import ARCHIVES
from fbasmon.sources.archives import built_in
from fbasmon.sources.archives.evidence import Evidence, LastRun, Trust
from fbasmon.sources.archives.lone_file import UNANCHORED
from fbasmon.sources.archives.signatures import BAD_SIGNATURE, believed, forgery_warning, last_of

NONE_BUILT_IN = f"{ARCHIVES}: none is built in for this network; give --archive"


def check_source(fetched: Fetched, evidence: Evidence, trust: Trust) -> Fetched:
    """Return what a source gave, with each signed quorum set in the place of its own."""
    reported, last = fetched.snapshot, trust.last
    signed = {key: statement.quorum_set for key, statement in evidence.statements.items()}
    # A source that was caught out is not believed again merely because the archives fall silent.
    unheard = (last.contradicted & last.snapshot.quorum_sets.keys()) - signed.keys()
    was_core = _core(reported, trust) | last.top_tier
    doubted = _differing(reported, {key: last.snapshot.quorum_sets[key] for key in unheard})
    upheld = {key: last.snapshot.quorum_sets[key] for key in doubted & was_core}
    # To be left out by the source and the archives at once must not take a node out of the figures.
    omitted = _trusted(evidence, last) - reported.quorum_sets.keys()
    kept = {key: known for key, known in last.snapshot.quorum_sets.items() if key in omitted}

    snapshot = _with_quorum_sets(reported, kept | upheld | signed, evidence, trust)
    core = _core(snapshot, trust) or signed.keys()
    contradicted = _differing(reported, signed) & (core | was_core)
    checked = _with_evidence(replace(fetched, snapshot=snapshot), evidence, core, contradicted)
    verification = replace(checked.verification, still_contradicted=tuple(sorted(upheld)))
    stalled = evidence.stalled_at is not None and evidence.stalled_at >= (reported.ledger or 0)
    return replace(checked, verification=verification, stalled=stalled)


def from_archives(evidence: Evidence, trust: Trust) -> Fetched:
    """Return the signers, and around them what the last run knew. It has no time of its own."""
    if not evidence.statements:
        causes = "; ".join(f"{report.name}: {report.error}" for report in evidence.reports)
        raise FetchError(
            f"{ARCHIVES}: none gave fresh evidence ({causes})" if causes else NONE_BUILT_IN,
            Verification("unavailable", archives=evidence.reports),
            stalled=evidence.stalled_at is not None,
        )
    last, statements = trust.last, evidence.statements
    # An archive records those whom its publisher trusts. Of any other node it says nothing.
    expected = _trusted(evidence, last, () if last.source_time else trust.anchors)
    nodes = tuple(
        replace(
            node,
            validating=node.key in statements if node.key in expected else None,
            publishes_history=None,
        )
        for node in last.snapshot.nodes
        if last.source_time or node.key in expected
    )
    kinds = (BAD_SIGNATURE, UNANCHORED.kind)
    known = Snapshot(
        nodes,
        last.snapshot.organization_names,
        warnings=tuple(warning for warning in last.snapshot.warnings if warning.kind not in kinds),
        passphrase=trust.passphrase,
        transitive=not last.source_time,
    )
    signed = {key: statement.quorum_set for key, statement in statements.items()}
    snapshot = _with_quorum_sets(known, signed, evidence, trust)
    core = _core(snapshot, trust) or signed.keys()
    # Leaving out a node that nothing is known of can flatter the figures.
    listed = {key for member in core & signed.keys() for key in signed[member].listed}
    fetched = Fetched(snapshot, ARCHIVES, carried_since=last.source_time)
    return _with_evidence(fetched, evidence, core | (listed - snapshot.by_key.keys()), set())


def _trusted(evidence: Evidence, last: LastRun, others: Collection[str] = ()) -> set[str]:
    """The signers and these others, with all whom they trust, heard or not."""
    statements = evidence.statements
    return set(believed((*statements, *others), statements.get, last.snapshot.quorum_sets))


def _core(snapshot: Snapshot, trust: Trust) -> Set[str]:
    """The core as the analysis will choose it."""
    return select(snapshot.quorum_sets, trust.anchors or trust.last.top_tier).core.keys()


def _differing(snapshot: Snapshot, quorum_sets: Mapping[str, QuorumSet]) -> set[str]:
    """The nodes to which the snapshot gives another quorum set. To give none is not to differ."""
    given = {node.key: node.quorum_set for node in snapshot.nodes if node.quorum_set}
    return {
        key
        for key in given.keys() & quorum_sets.keys()
        if given[key].size and simplified(given[key]) != simplified(quorum_sets[key])
    }


def _with_quorum_sets(
    snapshot: Snapshot, quorum_sets: Mapping[str, QuorumSet], evidence: Evidence, trust: Trust
) -> Snapshot:
    """Set these nodes' quorum sets, and add any that the snapshot lacks."""
    snapshot = _with_nodes(snapshot, quorum_sets.keys() - snapshot.by_key.keys(), evidence, trust)
    changed = (quorum_sets.keys() - snapshot.quorum_sets.keys()) | _differing(snapshot, quorum_sets)
    nodes = tuple(
        replace(node, quorum_set=quorum_sets[node.key]) if node.key in changed else node
        for node in snapshot.nodes
    )
    warnings = (*snapshot.warnings, *forgery_warning(evidence.forged, snapshot))
    return replace(snapshot, nodes=nodes, warnings=warnings)


def _with_nodes(
    snapshot: Snapshot, keys: Collection[str], evidence: Evidence, trust: Trust
) -> Snapshot:
    """Add nodes, named as in the last run or else in the built-in table."""
    table, last = built_in.validators(trust.passphrase), trust.last.snapshot
    known = (last.by_key.get(key) or table.by_key.get(key) or Node(key) for key in keys)
    added = [
        replace(node, validating=node.key in evidence.statements, publishes_history=None)
        for node in transplanted(known, snapshot)
    ]
    new = {node.organization for node in added} - {node.organization for node in snapshot.nodes}
    names = {**table.organization_names, **last.organization_names}
    names = {organization: name for organization, name in names.items() if organization in new}
    return replace(
        snapshot,
        nodes=(*snapshot.nodes, *added),
        organization_names={**names, **snapshot.organization_names},
    )


def _with_evidence(
    fetched: Fetched, evidence: Evidence, core: Set[str], contradicted: Set[str]
) -> Fetched:
    heard = (core & evidence.statements.keys()) | contradicted
    end = last_of(evidence.statements.values())
    status: Status = "confirmed" if core <= heard else "partial"
    verification = Verification(
        "contradicted" if contradicted else status if end else "unavailable",
        end.ledger if end else None,
        end.time if end else None,
        confirmed=tuple(sorted(heard - contradicted)),
        contradicted=tuple(sorted(contradicted)),
        unheard=tuple(sorted(core - heard)),
        archives=evidence.reports,
    )
    statements = tuple(evidence.statements[key] for key in sorted(heard))
    return replace(fetched, verification=verification, forks=evidence.forks, statements=statements)
