"""Invented networks of a given size, as Radar would list them."""

import random
from typing import Any

Entry = dict[str, Any]


def even_tier(organizations: int) -> list[Entry]:
    """Organizations of three nodes, each node needing two of three in over two thirds of them."""
    inner = [_quorum_set(2, [f"org{o}-{n}" for n in range(3)]) for o in range(organizations)]
    quorum_set = _quorum_set(organizations - (organizations - 1) // 3, [], inner)
    return [
        {"publicKey": key, "homeDomain": f"org{o}.example", "quorumSet": quorum_set}
        for o, own in enumerate(inner)
        for key in own["validators"]
    ]


def uneven_tier(organizations: int, seed: int = 0, share: float = 0.7) -> list[Entry]:
    """Each organization of three trusts nine in ten of the others, and needs `share` of all."""
    draw = random.Random(seed)
    inner = [_quorum_set(2, [f"o{o}n{n}" for n in range(3)]) for o in range(organizations)]
    entries = []
    for own in inner:
        trusted = [other for other in inner if other is own or draw.random() < 0.9]
        quorum_set = _quorum_set(min(len(trusted), int(share * organizations)), [], trusted)
        entries += [{"publicKey": key, "quorumSet": quorum_set} for key in own["validators"]]
    return entries


def tangle(nodes: int, seed: int) -> list[Entry]:
    """Each node needs most of a few others, and the first ones are listed most."""
    draw = random.Random(seed)
    keys = [f"node-{number}" for number in range(nodes)]
    entries = []
    for key in keys:
        listed = sorted({key, *(k for at, k in enumerate(keys) if draw.random() < 0.82**at)})
        threshold = int(len(listed) * draw.uniform(0.5, 0.8)) + 1
        entries.append({"publicKey": key, "quorumSet": _quorum_set(threshold, listed)})
    return entries


def with_followers(tier: list[Entry], followers: int) -> list[Entry]:
    """Add followers. Each lists itself and at least four of the tier's organizations."""
    draw = random.Random(0)
    organizations = tier[0]["quorumSet"]["innerQuorumSets"]
    entries = list(tier)
    for number in range(followers):
        key = f"follower-{number}"
        trusted = draw.sample(organizations, draw.randint(4, len(organizations)))
        threshold = len(trusted) + 1 - len(trusted) // 3
        entries.append({"publicKey": key, "quorumSet": _quorum_set(threshold, [key], trusted)})
    return entries


def _quorum_set(threshold: int, validators: list[str], inner: list[Entry] | None = None) -> Entry:
    return {"threshold": threshold, "validators": validators, "innerQuorumSets": inner or []}
