"""A rollout, exactly as `rollout --json` prints it, and the network that it leads to.

An organization appears as `Node.organization` has it, and a node without one as its key.
"""

from collections import Counter
from dataclasses import replace
from typing import TypedDict

from fbasmon.model.ownership import filled, transplanted
from fbasmon.model.result import Missing, Verdict
from fbasmon.model.snapshot import QuorumSet, Snapshot


class MarginSizes(TypedDict):
    """By organization. A split network has a splitting margin of 0; `None` is that none can."""

    blocking: int | None
    splitting: int | None


class MoversByMargin(TypedDict):
    """A list of movers for each margin."""

    blocking: list[str]
    splitting: list[str]


class QuorumSetJson(TypedDict):
    """A quorum set in Radar's form."""

    threshold: int
    validators: list[str]
    innerQuorumSets: list["QuorumSetJson"]


class PlanStep(MarginSizes):
    """Nodes of one organization take a quorum set. The margins and verdict are those after it."""

    organization: str
    nodes: list[str]
    joins: bool
    """The nodes are new, and start at this step."""
    interim: bool
    """A later step gives them another quorum set."""
    quorum_set: QuorumSetJson
    settings: str | None
    """The quorum set as lines of `stellar-core.cfg`; `None` if such a file cannot hold it."""
    verdict: Verdict


class Rollout(TypedDict):
    """A value is `None` only if `missing` names it."""

    movers: list[str]
    """The organizations with a node whose quorum set changes. A new node alone makes none."""
    start: MarginSizes | None
    end: MarginSizes | None
    worst: MarginSizes | None
    """The lowest of each margin, whoever has switched."""
    worst_examples: MoversByMargin | None
    """Who has switched then."""
    best: MarginSizes | None
    """The lowest point of each margin in the order that is best for it."""
    best_orders: MoversByMargin | None
    safe: bool | None
    """Whether `plan` never goes below the lower of `start` and `end`."""
    plan: list[PlanStep] | None
    """A safe plan if one was found, else the one that fell least."""
    names: dict[str, str]
    """The name of each organization that is mentioned."""
    warnings: list[str]
    missing: list[Missing]


def quorum_set_json(quorum_set: QuorumSet) -> QuorumSetJson:
    """Return a quorum set in Radar's form."""
    return {
        "threshold": quorum_set.threshold,
        "validators": list(quorum_set.validators),
        "innerQuorumSets": [quorum_set_json(inner) for inner in quorum_set.inner],
    }


def rolled_out(before: Snapshot, after: Snapshot) -> Snapshot:
    """Return `before` with the quorum sets and the new nodes of `after`.

    The two may know one organization by different ids, so `before` says who runs a node, and a new
    node joins the organization of its colleagues there.
    """
    known = filled(before, after)
    nodes = dict(known.by_key)
    shared = sorted(before.quorum_sets.keys() & after.quorum_sets.keys())
    pairs = Counter((after.by_key[key].organization, nodes[key].organization) for key in shared)
    known_as = {theirs: ours for (theirs, ours), _ in reversed(pairs.most_common()) if theirs}
    for node in transplanted(map(after.by_key.__getitem__, after.quorum_sets), known):
        entry, theirs = nodes.get(node.key, node), after.by_key[node.key].organization
        if node.key not in before.quorum_sets and theirs:
            entry = replace(entry, organization_id=known_as.get(theirs, node.organization))
        nodes[node.key] = replace(entry, quorum_set=node.quorum_set)
    return Snapshot(tuple(nodes.values()), known.organization_names)
