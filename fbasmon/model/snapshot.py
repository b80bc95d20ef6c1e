"""A network at one moment: its nodes and their quorum sets."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

UNCONFIRMED = "unconfirmed-organization"


@dataclass(frozen=True, order=True)
class QuorumSet:
    """`threshold` of the `validators` and `inner` sets together must agree.

    Members are sorted, so order never tells two sets apart. A repeated member counts each time.
    """

    threshold: int
    validators: tuple[str, ...] = ()
    inner: tuple[QuorumSet, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "validators", tuple(sorted(self.validators)))
        object.__setattr__(self, "inner", tuple(sorted(self.inner)))

    def __hash__(self) -> int:
        # Equal sets list equal keys, and a frozenset remembers its hash.
        return hash((self.threshold, self.listed))

    @property
    def size(self) -> int:
        """The number of members that count towards the threshold."""
        return len(self.validators) + len(self.inner)

    @cached_property
    def listed(self) -> frozenset[str]:
        """Every key at any depth."""
        return frozenset(self.validators).union(*(inner.listed for inner in self.inner))

    def walk(self) -> Iterator[QuorumSet]:
        """Yield this set and every set inside it."""
        yield self
        for inner in self.inner:
            yield from inner.walk()

    def satisfied_by(self, present: Container[str]) -> bool:
        """Whether the `present` keys reach the threshold."""
        agreeing = sum(key in present for key in self.validators)
        return agreeing + sum(inner.satisfied_by(present) for inner in self.inner) >= self.threshold


@dataclass(frozen=True)
class Node:
    """One entry of a snapshot. `None` always means that the source does not say."""

    key: str
    quorum_set: QuorumSet | None = None
    name: str | None = None
    organization_id: str | None = None
    home_domain: str | None = None
    country: str | None = None
    isp: str | None = None
    validating: bool | None = None
    publishes_history: bool | None = None
    """Whether it keeps a working history archive. Like `validating`, this comes and goes."""

    @property
    def organization(self) -> str | None:
        """What identifies the node's organization."""
        return self.organization_id or self.home_domain

    @property
    def configured(self) -> bool:
        """Whether the node has a quorum set that lets it take part in consensus."""
        quorum_set = self.quorum_set
        return quorum_set is not None and quorum_set.size > 0 and quorum_set.threshold >= 1


@dataclass(frozen=True, order=True)
class DataWarning:
    """Something odd about the input that a reader of the figures should know."""

    kind: str
    message: str
    keys: tuple[str, ...] = ()


@dataclass(frozen=True)
class Snapshot:
    """The nodes of a network, sorted by key."""

    nodes: tuple[Node, ...]
    organization_names: Mapping[str, str] = field(default_factory=dict)
    """By `Node.organization`."""
    time: datetime | None = None
    """The time that the source reports for itself."""
    updated: datetime | None = None
    """The newest time at which a node's entry was updated."""
    warnings: tuple[DataWarning, ...] = ()
    """What only the reader could notice, such as an assumption it had to make."""
    passphrase: str | None = None
    """Which network the source says that this is."""
    ledger: int | None = None
    """The newest ledger that the source reports."""
    transitive: bool = False
    """The source lists only what one node trusts, so a node that it omits has not gone missing."""
    waiting: frozenset[str] = frozenset()
    """Not validating, yet seen to take part in consensus. In a halt these are not to blame."""
    behind: frozenset[str] = frozenset()
    """One ledger behind: normal for a moment, but down if the ledger stands still."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", tuple(sorted(self.nodes, key=lambda node: node.key)))

    @cached_property
    def by_key(self) -> Mapping[str, Node]:
        """Each node by its key."""
        return {node.key: node for node in self.nodes}

    @cached_property
    def quorum_sets(self) -> Mapping[str, QuorumSet]:
        """The quorum set of each configured node."""
        return {n.key: n.quorum_set for n in self.nodes if n.quorum_set and n.configured}

    @cached_property
    def listed(self) -> frozenset[str]:
        """Every key that some configured node lists."""
        return frozenset().union(*(quorum_set.listed for quorum_set in self.quorum_sets.values()))

    @property
    def down(self) -> frozenset[str]:
        """The nodes reported as not validating."""
        return frozenset(node.key for node in self.nodes if node.validating is False)

    @property
    def unconfirmed(self) -> frozenset[str]:
        """The nodes that are in their organization only because they claim its home domain."""
        found = (warning.keys for warning in self.warnings if warning.kind == UNCONFIRMED)
        return frozenset().union(*found)

    def stalled(self) -> Snapshot:
        """Return the snapshot as it reads once its ledger is known to stand still."""
        nodes = (replace(n, validating=False) if n.key in self.behind else n for n in self.nodes)
        return replace(self, nodes=tuple(nodes), behind=frozenset())

    def configured(self) -> Snapshot:
        """Drop all that comes and goes between runs while nobody edits anything."""
        network = self.without_watchers()
        nodes = (replace(node, validating=None, publishes_history=None) for node in network.nodes)
        return Snapshot(tuple(nodes), network.organization_names, warnings=network.warnings)

    def without_watchers(self) -> Snapshot:
        """Drop the entries that have no quorum set and appear in none. They come and go hourly."""
        nodes = tuple(n for n in self.nodes if n.quorum_set or n.key in self.listed)
        used = {node.organization for node in nodes}
        names = {key: name for key, name in self.organization_names.items() if key in used}
        return replace(self, nodes=nodes, organization_names=names)
