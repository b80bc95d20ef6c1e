"""What is kept of a configuration once it is read."""

from dataclasses import dataclass, replace

from fbasmon.model.snapshot import DataWarning, Node, QuorumSet, Snapshot
from fbasmon.util import limits

SELF = "self"
"""The customary alias of the node itself."""

_SHARED_SET = DataWarning(
    "assumed-quorum-sets",
    "A configuration holds one node's quorum set only. It is analysed as if every validator it "
    "lists shared that same set; the figures rest on that assumption.",
)


@dataclass(frozen=True)
class CoreConfig:
    """What a `stellar-core.cfg` says about trust. It holds no secret."""

    quorum_set: QuorumSet
    nodes: tuple[Node, ...]
    """The validators in the set, and the node itself if it validates. None has a quorum set."""
    own_key: str | None
    """None with no seed, and the node's alias if its seed does not decode."""
    warnings: tuple[DataWarning, ...] = ()
    own_node: Node | None = None
    """The node itself with its quorum set, if its key is given or follows from its seed."""
    votes: bool = True
    """False for a watcher, whose key satisfies nobody's quorum set."""
    passphrase: str | None = None

    def as_network(self) -> Snapshot:
        """Return the network in which every validator has this quorum set."""
        limits.check_quorum_sets(len(self.nodes))
        nodes = tuple(replace(node, quorum_set=self.quorum_set) for node in self.nodes)
        warnings = (_SHARED_SET, *self.warnings)
        return Snapshot(nodes, warnings=warnings, passphrase=self.passphrase, transitive=True)
