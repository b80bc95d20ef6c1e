"""Carrying the last known values over a crawler's hiccup."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime

from fbasmon.alerts.state import DAY, AlertState, Loss
from fbasmon.model.fbas import reachable, trust_graph
from fbasmon.model.figures import NOISE
from fbasmon.model.ownership import filled_node, regrouped, same_owner, transplanted
from fbasmon.model.selection import select
from fbasmon.model.snapshot import Node, Snapshot

MOST_RUNS = 3
"""A loss that outlasts this many runs is believed."""


@dataclass(frozen=True)
class Gap:
    """A snapshot, mended, and what was wrong with it."""

    snapshot: Snapshot
    carried: Mapping[str, Loss] = field(default_factory=dict)
    believed: Mapping[str, Loss] = field(default_factory=dict)
    """The part of this gap that has been lost for so long that the figures do without it."""
    collapse: tuple[int, int] | None = None
    """How many nodes had a quorum set, and how many have now, if the fall is a gap in itself."""


def bridge(
    snapshot: Snapshot,
    previous: Snapshot,
    top_tier: Collection[str],
    state: AlertState,
    time: datetime,
    share: float,
) -> Gap:
    """Mend a snapshot from the previous one, and note the gap in the state."""
    recent = (census.nodes for census in state.censuses if time - census.time <= DAY)
    had, has = state.collapsed_from or max(recent, default=0), len(snapshot.quorum_sets)
    collapsed = not snapshot.transitive and had > 0 and 1 - has / had >= share - NOISE
    losses = _losses(previous, snapshot)
    if losses and snapshot.transitive:
        # Such a source shows only the trusted, so the others have not gone missing.
        graph = trust_graph(_mended(snapshot, previous, losses).quorum_sets)
        trusted = reachable(graph, snapshot.quorum_sets)
        losses = {key: loss for key, loss in losses.items() if key in trusted}
    listed = _still_listed(_mended(snapshot, previous, losses), top_tier) if losses else set()
    lost = {
        key: loss
        for key, loss in losses.items()
        if key in listed or (collapsed and loss != "organization")
    }
    believed = {key: lost[key] for key in lost if state.carried.get(key, 0) >= MOST_RUNS}
    carried = {key: lost[key] for key in lost if key not in believed}

    state.carried = {key: state.carried.get(key, 0) + 1 for key in carried}
    state.collapsed_from = had if collapsed and carried and not believed else None
    if collapsed and believed:
        state.censuses = []
    collapse = (had, has) if collapsed else None
    believed |= {key: loss for key, loss in state.believed.items() if _lacks(snapshot, key, loss)}
    state.believed = believed if carried else {}
    return Gap(_mended(snapshot, previous, carried), carried, believed, collapse)


def _still_listed(mended: Snapshot, top_tier: Collection[str]) -> set[str]:
    """What the top tier lists. A member that the others have dropped no longer speaks for it."""
    selection = select(mended.quorum_sets, top_tier)
    members = (
        selection.core if selection.verdict in ("holds", "stray-quorum") else mended.quorum_sets
    )
    return {
        key for member in top_tier if member in members for key in mended.quorum_sets[member].listed
    }


def _losses(previous: Snapshot, snapshot: Snapshot) -> dict[str, Loss]:
    """Only a node that had a quorum set can move a figure by going missing."""
    moved = regrouped(previous, snapshot)
    losses: dict[str, Loss] = {}
    for key in previous.quorum_sets:
        old, new = previous.by_key[key], snapshot.by_key.get(key)
        if new is None:
            losses[key] = "entry"
        elif not _has_members(new):
            losses[key] = "quorum set"
        elif (old.organization and not new.organization) or (
            # A home domain stands in for a lost id, unless that tears the organization apart.
            key in moved
            and old.organization_id
            and not new.organization_id
            and same_owner(old, new)
        ):
            losses[key] = "organization"
    return losses


def _lacks(snapshot: Snapshot, key: str, loss: Loss) -> bool:
    node = snapshot.by_key.get(key)
    return node is None or not (node.organization if loss == "organization" else _has_members(node))


def _has_members(node: Node) -> bool:
    return node.quorum_set is not None and node.quorum_set.size > 0


def _mended(snapshot: Snapshot, previous: Snapshot, carried: Collection[str]) -> Snapshot:
    if not carried:
        return snapshot
    nodes = dict(snapshot.by_key)
    for old in transplanted((previous.by_key[key] for key in carried), snapshot):
        new = nodes.get(old.key, old)
        nodes[old.key] = replace(
            filled_node(new, old),
            quorum_set=new.quorum_set if _has_members(new) else old.quorum_set,
            validating=old.validating if new.validating is None else new.validating,
        )
    names = {**previous.organization_names, **snapshot.organization_names}
    return replace(snapshot, nodes=tuple(nodes.values()), organization_names=names)
