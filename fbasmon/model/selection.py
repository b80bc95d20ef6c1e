"""Which nodes form the core, which follow it, and which are excluded by a second quorum."""

from collections.abc import Collection
from dataclasses import dataclass

from fbasmon.model.fbas import (
    Fbas,
    QuorumPair,
    greatest_quorum,
    quorum_components,
    reachable,
    restrict,
    reverse,
    trust_graph,
)
from fbasmon.model.result import CoreSelection, Verdict

_FOLLOWERS_DECIDED = (
    "Several components hold a quorum, and the core is the one with most followers. Followers can "
    "be faked: to be sure, pass --anchor KEY or set `anchors` to keys of the real top tier."
)
_KEY_DECIDED = (
    "Several components hold a quorum and have equally many followers, so the smallest key chose "
    "the core. To choose it yourself, pass --anchor KEY or set `anchors`."
)


@dataclass(frozen=True)
class Selection:
    """The two scopes, with all that the trust graph alone says of the verdict."""

    core: Fbas
    network: Fbas
    excluded: tuple[str, ...] = ()
    reason: CoreSelection | None = None
    rival: QuorumPair | None = None
    """A quorum of the chosen component and one of another, if another holds one."""
    verdict: Verdict = "holds"
    """The verdict unless the core itself has two disjoint quorums."""


def select(quorum_sets: Fbas, anchors: Collection[str] = (), *, whole: bool = False) -> Selection:
    """Find the core and the network."""
    fbas = restrict(quorum_sets)
    if not fbas:
        return Selection({}, {}, verdict="no-quorum")
    if whole:
        return Selection(fbas, fbas, reason={"by": "whole", "note": None})
    candidates = quorum_components(fbas)
    if len(candidates) == 1:
        core = {key: fbas[key] for key in candidates[0]}
        return Selection(core, fbas, reason={"by": "only-candidate", "note": None})

    graph = trust_graph(fbas)
    trusted_by, contested = reverse(graph), frozenset().union(*candidates)
    anchored = {part: len(set(part).intersection(anchors)) for part in candidates}
    most_anchors = max(anchored.values())
    following = {
        part: greatest_quorum(fbas, (reachable(trusted_by, part) - contested).union(part))
        for part in candidates
        if anchored[part] == most_anchors
    }
    chosen = min(following, key=lambda part: (-len(following[part]), part))
    others = sorted(part for part in candidates if part != chosen)
    tied = [part for part in following if len(following[part]) == len(following[chosen])]

    trusted = reachable(graph, chosen)
    forks = [part for part in others if part[0] in trusted or anchored[part] or part in tied]
    reason: CoreSelection
    if len(following) == 1:
        reason = {"by": "anchors", "note": None}
    elif len(tied) == 1:
        reason = {"by": "followers", "note": _FOLLOWERS_DECIDED}
    else:
        reason = {"by": "smallest-key", "note": _KEY_DECIDED}

    # Without its rivals the chosen component can fall apart, even into several with a quorum.
    inner = select({key: fbas[key] for key in following[chosen]}, anchors)
    rival = greatest_quorum(fbas, chosen), greatest_quorum(fbas, (forks or others)[0])
    return Selection(
        inner.core,
        inner.network,
        excluded=tuple(sorted(fbas.keys() - inner.network.keys())),
        reason=inner.reason if inner.reason and inner.reason["note"] else reason,
        rival=inner.rival or rival,
        verdict="split" if forks or inner.rival else "stray-quorum",
    )
