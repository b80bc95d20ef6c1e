"""Who runs each node, across snapshots that say more or less about it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from fbasmon.model.snapshot import Node, Snapshot


def filled(snapshot: Snapshot, informed: Snapshot) -> Snapshot:
    """Return the snapshot with whatever `informed` adds about who runs its nodes, and where."""
    # A whole domain moves to its id at once, or a node that has left would stand alone.
    ids = _ids_by_domain(informed)

    def fill(node: Node) -> Node:
        node = filled_node(node, informed.by_key.get(node.key, node))
        if node.home_domain and not node.organization_id:
            return replace(node, organization_id=ids.get(node.home_domain))
        return node

    names = {**informed.organization_names, **snapshot.organization_names}
    return replace(snapshot, nodes=tuple(map(fill, snapshot.nodes)), organization_names=names)


def transplanted(nodes: Iterable[Node], snapshot: Snapshot) -> Iterator[Node]:
    """Yield earlier nodes under the ids that their organizations have in the snapshot."""
    current = {node.organization for node in snapshot.nodes}
    ids = _ids_by_domain(snapshot)
    for node in nodes:
        new_id = ids.get(node.home_domain) if node.organization not in current else None
        yield replace(node, organization_id=new_id) if new_id else node


def _ids_by_domain(snapshot: Snapshot) -> dict[str | None, str]:
    return {
        n.home_domain: n.organization_id
        for n in snapshot.nodes
        if n.home_domain and n.organization_id
    }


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


def changed_hands(before: Snapshot, after: Snapshot) -> set[str]:
    """Return the nodes that passed to another organization, as opposed to another id for theirs."""
    moves = {
        key: (old.organization, new.organization)
        for key in before.quorum_sets.keys() & after.quorum_sets.keys()
        if (old := before.by_key[key]).organization and (new := after.by_key[key]).organization
        if old.organization == new.organization or not same_owner(old, new)
    }
    # An organization goes on under the id that it had, else under that which most of it has now.
    tally = Counter(moves.values())
    heirs: dict[str | None, str | None] = {}
    for seller, buyer in sorted(tally, key=lambda move: (move[0] != move[1], -tally[move], move)):
        if seller not in heirs and buyer not in heirs.values():
            heirs[seller] = buyer
    return {key for key, (seller, buyer) in moves.items() if heirs.get(seller) != buyer}


def _colleagues(snapshot: Snapshot, keys: Collection[str]) -> dict[str, frozenset[str]]:
    members = defaultdict(set)
    for key in keys:
        members[snapshot.by_key[key].organization or key].add(key)
    return {key: group for group in map(frozenset, members.values()) for key in group}
