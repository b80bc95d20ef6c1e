"""An invented network, and six weeks in which it improves, regresses and recovers.

Every organization, host and key is made up, and every domain is under `.example`.
"""

from base64 import b32encode
from binascii import crc_hqx
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from hashlib import sha256

from fbasmon.model.snapshot import Node, QuorumSet, Snapshot

_HOSTS = {
    "a": ("Anvilcloud", "US"),
    "A": ("Anvilcloud", "IE"),
    "b": ("Birchrack", "DE"),
    "B": ("Birchrack", "FI"),
    "c": ("Coralgrid", "SG"),
    "C": ("Coralgrid", "JP"),
    "d": ("Dunemetal", "US"),
    "D": ("Dunemetal", "BR"),
    "e": ("Eddyhost", "CA"),
    "f": ("Flintserve", "NL"),
    "g": ("Gullnode", "ZA"),
}


@dataclass(frozen=True)
class _Operator:
    name: str
    hosts: str
    """A letter of `_HOSTS` for each node."""

    @property
    def short(self) -> str:
        return self.name.split()[0]

    @property
    def domain(self) -> str:
        return f"{self.name.lower().replace(' ', '-')}.example"

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(_key(f"{self.name} {number}") for number in range(len(self.hosts)))

    @property
    def majority(self) -> QuorumSet:
        return QuorumSet(len(self.hosts) // 2 + 1, self.keys)


_LEADERS = (
    _Operator("Albatross Foundation", "aAc"),
    _Operator("Bittern Ledger", "bBf"),
    _Operator("Curlew Payments", "AAD"),
    _Operator("Dunlin Exchange", "bbe"),
    _Operator("Egret Custody", "cCg"),
    _Operator("Fulmar Labs", "dde"),
    _Operator("Godwit Remit", "gff"),
    _Operator("Hoopoe Wallet", "eBDgc"),
)
_FOLLOWERS = tuple(
    _Operator(name, hosts)
    for name, hosts in {
        "Avocet Anchor": "abc",
        "Bulbul Markets": "ccC",
        "Chough Analytics": "b",
        "Dotterel Savings": "aAd",
        "Eider University": "B",
        "Firecrest Studio": "ff",
        "Gadwall Clearing": "dab",
        "Hornbill Mobile": "gcg",
        "Ibisbill Tokens": "aa",
        "Jacana Transfers": "DDa",
        "Kittiwake Archive": "bBe",
        "Lapwing Cooperative": "e",
        "Manakin Credit": "Dda",
        "Nightjar Security": "fbA",
        "Oriole Escrow": "aad",
        "Pratincole Bridge": "cb",
        "Quelea Microfinance": "ggA",
        "Redshank Treasury": "Abf",
        "Sanderling Explorer": "bb",
        "Tanager Trading": "aCd",
        "Umbrellabird Mutual": "eea",
        "Vireo Payroll": "dd",
        "Whimbrel Freight": "fcB",
        "Xenops Research": "C",
        "Yellowlegs Rewards": "aeb",
        "Zitting Oracles": "Bdc",
    }.items()
)


@dataclass(frozen=True)
class _Moment:
    """The network on one day. A leader goes by its initial."""

    days_ago: int
    tier: str
    threshold: int
    followers: int
    down: str = ""
    """Leaders with every node down."""
    bought: Mapping[str, str] = field(default_factory=dict)
    """The new owner of a leader's nodes."""
    doubts: Mapping[str, str] = field(default_factory=dict)
    """The leader that a leader does not trust yet. It lowers its threshold to match."""


_STORY = (
    _Moment(42, "ABCDE", 4, followers=22),
    # The tier grows, and with it the number of failures that it survives.
    _Moment(35, "ABCDEFG", 5, followers=23),
    _Moment(28, "ABCDEFG", 5, followers=25),
    # Godwit is dropped, and Albatross buys Curlew.
    _Moment(21, "ABCDEF", 5, followers=25),
    _Moment(17, "ABCDEF", 4, followers=25, bought={"C": "A"}),
    # An outage leaves it one organization from halting, for a day.
    _Moment(12, "ABCDEF", 4, followers=25, bought={"C": "A"}, down="D"),
    _Moment(11, "ABCDEF", 4, followers=25, bought={"C": "A"}),
    # Curlew is independent again and Godwit returns. Then Hoopoe wins most of the others over.
    _Moment(6, "ABCDEFG", 5, followers=26),
    _Moment(0, "ABCDEFGH", 6, followers=26, doubts={"A": "H", "B": "H", "D": "G"}),
)
_BY_INITIAL = {leader.name[0]: leader for leader in _LEADERS}


def history(end: datetime) -> list[Snapshot]:
    """Return the story, oldest first, with its last snapshot at `end`."""
    operators = (*_LEADERS, *_FOLLOWERS)
    return [
        Snapshot(
            (*_leaders(moment), *_followers(moment)),
            organization_names={operator.domain: operator.name for operator in operators},
            time=end - timedelta(days=moment.days_ago),
        ).without_watchers()
        for moment in _STORY
    ]


def _leaders(moment: _Moment) -> Iterator[Node]:
    for initial, leader in _BY_INITIAL.items():
        doubted = moment.doubts.get(initial, "")
        trusted = [_BY_INITIAL[member] for member in moment.tier if member not in doubted]
        yield from _nodes(
            leader,
            _agreement(moment.threshold - len(doubted), trusted),
            owner=_BY_INITIAL[moment.bought.get(initial, initial)],
            down=range(len(leader.hosts) if initial in moment.down else 0),
        )


def _followers(moment: _Moment) -> Iterator[Node]:
    for position, follower in enumerate(_FOLLOWERS[: moment.followers]):
        # A few nodes are down on any day, and never the same ones for long.
        unlucky = (position + moment.days_ago) % 9 == 4
        quorum_set = _follow(follower, position, moment)
        yield from _nodes(follower, quorum_set, owner=follower, down=range(unlucky))


def _follow(follower: _Operator, position: int, moment: _Moment) -> QuorumSet:
    """One of the ways in which real operators write a quorum set."""
    tier = [_BY_INITIAL[initial] for initial in moment.tier]
    founders = _LEADERS[:5]
    match position % 6:
        case 0 | 3:  # copies the tier's
            return _agreement(moment.threshold, tier)
        case 1:  # needs the tier and its own nodes
            return QuorumSet(2, inner=(_agreement(moment.threshold, tier), follower.majority))
        case 2:  # has not looked at its configuration for years
            return _agreement(4, founders)
        case 4:  # has a few favourites
            return _agreement(3, [*founders[:2], *founders[2 + position % 4 // 2 :][:2]])
        case _:  # counts itself as one of the tier
            return _agreement(moment.threshold + 1, [*tier, follower])


def _agreement(threshold: int, operators: Sequence[_Operator]) -> QuorumSet:
    return QuorumSet(threshold, inner=tuple(operator.majority for operator in operators))


def _nodes(
    operator: _Operator, quorum_set: QuorumSet, *, owner: _Operator, down: range
) -> Iterator[Node]:
    for number, (key, host) in enumerate(zip(operator.keys, operator.hosts, strict=True)):
        isp, country = _HOSTS[host]
        yield Node(
            key,
            quorum_set,
            name=f"{operator.short} {number + 1}",
            home_domain=owner.domain,
            country=country,
            isp=isp,
            validating=number not in down,
        )


def _key(label: str) -> str:
    """A well-formed public key. It is a hash, so nobody has its secret."""
    payload = b"\x30" + sha256(f"fbasmon demo {label}".encode()).digest()
    return b32encode(payload + crc_hqx(payload, 0).to_bytes(2, "little")).decode()
