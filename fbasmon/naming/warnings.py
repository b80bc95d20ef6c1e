"""What is odd about a snapshot: one short warning for each kind of oddity."""

from collections import defaultdict
from collections.abc import Callable, Collection

from fbasmon.model.snapshot import DataWarning, QuorumSet, Snapshot
from fbasmon.naming.names import Names
from fbasmon.util.text import listing


def data_warnings(snapshot: Snapshot, top_tier: Collection[str]) -> list[DataWarning]:
    """Return the reader's warnings and all that the snapshot itself shows.

    They depend neither on watchers nor on who is validating.
    """
    snapshot = snapshot.without_watchers()
    names = Names(snapshot)
    found = list(snapshot.warnings)
    for kind, keys, message in _oddities(snapshot, top_tier):
        found += warning_about(kind, keys, message, names)
    return found


def warning_about(
    kind: str, keys: Collection[str], message: str, names: Names
) -> list[DataWarning]:
    """Return one warning, with a few of these nodes named at `{nodes}`, or none for no nodes."""
    if not keys:
        return []
    nodes = listing(sorted(map(names.node, keys), key=lambda name: (name.casefold(), name)))
    return [DataWarning(kind, message.format(nodes=nodes), tuple(sorted(keys)))]


def _oddities(
    snapshot: Snapshot, top_tier: Collection[str]
) -> list[tuple[str, Collection[str], str]]:
    sets = {node.key: node.quorum_set for node in snapshot.nodes if node.quorum_set}
    sharing = defaultdict(list)
    for key, quorum_set in sets.items():
        sharing[quorum_set].append(key)

    def owners(test: Callable[[QuorumSet], bool]) -> set[str]:
        return {key for quorum_set, keys in sharing.items() if test(quorum_set) for key in keys}

    beyond_reach = owners(lambda found: any(part.threshold > part.size for part in found.walk()))
    unsatisfied = owners(lambda found: not found.satisfied_by(snapshot.quorum_sets))
    return [
        (
            "no-organization",
            [key for key in top_tier if not snapshot.by_key[key].organization],
            "In the top tier with no organization: {nodes}. "
            "Each counts as its own, which can flatter the figures by organization.",
        ),
        (
            "unlisted-key",
            snapshot.listed - snapshot.by_key.keys(),
            "Named in a quorum set but unlisted in the source, so counted as absent: {nodes}.",
        ),
        (
            "unknown-quorum-set",
            (snapshot.listed & snapshot.by_key.keys()) - sets.keys(),
            "Trusted by others but with no known quorum set, so counted as absent: {nodes}.",
        ),
        (
            "unsatisfiable",
            unsatisfied,
            "Left out for a quorum set that is unsatisfiable by the known nodes: {nodes}.",
        ),
        (
            "unsatisfiable-inner-set",
            beyond_reach - unsatisfied,
            "An inner set asks for more members than it has, so it never counts: {nodes}.",
        ),
        (
            "zero-threshold",
            owners(lambda found: found.threshold < 1),
            "Left out for a quorum set with threshold 0 or less, "
            "which stellar-core rejects: {nodes}.",
        ),
        (
            "zero-threshold-inner-set",
            owners(_has_free_inner_set),
            "An inner set has threshold 0 or less, so it always counts as agreeing: {nodes}.",
        ),
        (
            "repeated-member",
            owners(_repeats_a_key),
            "A key is repeated within one quorum set, and counts each time: {nodes}.",
        ),
    ]


def _has_free_inner_set(quorum_set: QuorumSet) -> bool:
    return quorum_set.threshold >= 1 and any(part.threshold < 1 for part in quorum_set.walk())


def _repeats_a_key(quorum_set: QuorumSet) -> bool:
    return sum(len(part.validators) for part in quorum_set.walk()) > len(quorum_set.listed)
