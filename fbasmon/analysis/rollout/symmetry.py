"""Organizations that play the same part in a change, so that only their number matters."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache

from fbasmon.model.fbas import Fbas
from fbasmon.model.snapshot import QuorumSet

Members = tuple[str, ...]


def interchangeable(
    networks: Sequence[Fbas], organization_of: Mapping[str, str]
) -> list[list[Members]]:
    """Group the organizations that can trade places, node for node, in all of the networks.

    Which node matches which is a guess, and the trade is then checked. A wrong guess costs time,
    but never an answer.
    """
    listings = [
        Counter(key for quorum_set in fbas.values() for key in quorum_set.listed)
        for fbas in networks
    ]

    def traits(key: str) -> list[tuple[int, ...]]:
        return [
            (listed[key], *((fbas[key].threshold, len(fbas[key].listed)) if key in fbas else ()))
            for fbas, listed in zip(networks, listings, strict=True)
        ]

    members: dict[str, list[str]] = {}
    for key in sorted(organization_of, key=lambda key: (traits(key), key)):
        members.setdefault(organization_of[key], []).append(key)
    classes: list[list[Members]] = []
    for keys in map(tuple, members.values()):
        for alike in classes:
            if list(map(traits, keys)) == list(map(traits, alike[0])):
                trade = dict(zip(keys + alike[0], alike[0] + keys, strict=True))
                if all(_unchanged_by(trade, fbas) for fbas in networks):
                    alike.append(keys)
                    break
        else:
            classes.append([keys])
    return classes


def _unchanged_by(trade: Mapping[str, str], fbas: Fbas) -> bool:
    @cache
    def traded(quorum_set: QuorumSet) -> QuorumSet:
        validators = tuple(trade.get(key, key) for key in quorum_set.validators)
        return QuorumSet(quorum_set.threshold, validators, tuple(map(traded, quorum_set.inner)))

    return all(fbas[trade.get(key, key)] == traded(fbas[key]) for key in fbas)
