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
