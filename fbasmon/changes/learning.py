"""Telling news about the network from news about its data."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from fbasmon.model.snapshot import Node, Snapshot


def filled(snapshot: Snapshot, informed: Snapshot) -> Snapshot:
    """Return the snapshot with whatever `informed` adds about who runs its nodes, and where."""
    # A whole domain moves to its id at once, or a node that has left would stand alone.
    ids = {n.home_domain: n.organization_id for n in informed.nodes if n.organization_id}

    def fill(node: Node) -> Node:
        node = filled_node(node, informed.by_key.get(node.key, node))
        if node.home_domain and not node.organization_id:
            return replace(node, organization_id=ids.get(node.home_domain))
        return node

    names = {**informed.organization_names, **snapshot.organization_names}
    return replace(snapshot, nodes=tuple(map(fill, snapshot.nodes)), organization_names=names)


def filled_node(node: Node, informed: Node) -> Node:
    """Return the node with the labels that it lacks. A new owner's are not among them."""
    owner = informed if same_owner(node, informed) else node
    return replace(
        node,
        name=node.name or informed.name,
        organization_id=node.organization_id or owner.organization_id,
        home_domain=node.home_domain or owner.home_domain,
        country=node.country or informed.country,
        isp=node.isp or informed.isp,
    )


def same_owner(one: Node, other: Node) -> bool:
    """Whether nothing says that two entries for a node name different organizations."""
    if one.organization_id and other.organization_id:
        return one.organization_id == other.organization_id
    return not (one.home_domain and other.home_domain) or one.home_domain == other.home_domain


def regrouped(before: Snapshot, after: Snapshot) -> set[str]:
    """Return the nodes whose organization has other members now. A new id alone moves nobody."""
    common = before.quorum_sets.keys() & after.quorum_sets.keys()
    old, new = _colleagues(before, common), _colleagues(after, common)
    return {key for key in common if old[key] != new[key]}


def _colleagues(snapshot: Snapshot, keys: Collection[str]) -> dict[str, frozenset[str]]:
    members = defaultdict(set)
    for key in keys:
        members[snapshot.by_key[key].organization or key].add(key)
    return {key: group for group in map(frozenset, members.values()) for key in group}
