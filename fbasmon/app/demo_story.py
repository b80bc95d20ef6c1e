"""An invented network, and six weeks in which it improves, regresses and recovers.

Every organization, host and key is made up, and every domain is under `.example`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from fbasmon.app import demo_archive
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
    def labels(self) -> tuple[str, ...]:
        """What its nodes' keys are made from."""
        return tuple(f"{self.name} {number}" for number in range(len(self.hosts)))

    @property
    def majority(self) -> QuorumSet:
        return QuorumSet(len(self.hosts) // 2 + 1, self.labels)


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
    misreported: int | None = None
    """The threshold that the source gives for the tier's members instead."""


_STORY = (
    _Moment(42, "ABCDE", 4, followers=22),
    # The tier grows, and with it the number of failures that it survives.
    _Moment(35, "ABCDEFG", 5, followers=23),
    _Moment(28, "ABCDEFG", 5, followers=25),
    # Godwit is dropped, and Albatross buys Curlew.
    _Moment(21, "ABCDEF", 5, followers=25),
    # The tier lowers its threshold. The source goes on giving the old one, but signatures tell.
    _Moment(17, "ABCDEF", 4, followers=25, bought={"C": "A"}, misreported=5),
    # An outage leaves it one organization from halting, for a day.
    _Moment(12, "ABCDEF", 4, followers=25, bought={"C": "A"}, down="D", misreported=5),
    _Moment(11, "ABCDEF", 4, followers=25, bought={"C": "A"}),
    # Curlew is independent again and Godwit returns. Then Hoopoe wins most of the others over.
    _Moment(6, "ABCDEFG", 5, followers=26),
    _Moment(0, "ABCDEFGH", 6, followers=26, doubts={"A": "H", "B": "H", "D": "G"}),
)
_BY_INITIAL = {leader.name[0]: leader for leader in _LEADERS}
ANCHORS = tuple(map(demo_archive.key, _LEADERS[0].labels))


@dataclass(frozen=True)
class Day:
    """One run of the story."""

    time: datetime
    network: Snapshot
    reported: Snapshot
    """What the source makes of the network."""
    signers: Mapping[str, QuorumSet]
    """The tier's nodes that are up, by label."""


def days(end: datetime, key: Callable[[str], str] = demo_archive.key) -> list[Day]:
    """Return the story, oldest first, with its last day at `end`."""
    return [_day(moment, end - timedelta(days=moment.days_ago), key) for moment in _STORY]


def history(end: datetime) -> list[Snapshot]:
    """Return the network as it really is on each day."""
    return [replace(day.network, time=day.time) for day in days(end)]


def _day(moment: _Moment, time: datetime, key: Callable[[str], str]) -> Day:
    names = {operator.domain: operator.name for operator in (*_LEADERS, *_FOLLOWERS)}

    def with_threshold(threshold: int) -> Snapshot:
        snapshot = Snapshot((*_leaders(moment, threshold), *_followers(moment)), names)
        return demo_archive.with_keys(snapshot.without_watchers(), key)

    network = with_threshold(moment.threshold)
    signers = {
        label: network.quorum_sets[key(label)]
        for initial in moment.tier
        if initial not in moment.down
        for label in _BY_INITIAL[initial].labels
    }
    reported = with_threshold(moment.misreported) if moment.misreported else network
    return Day(time, network, reported, signers)


def _leaders(moment: _Moment, tier_threshold: int) -> Iterator[Node]:
    for initial, leader in _BY_INITIAL.items():
        doubted = moment.doubts.get(initial, "")
        trusted = [_BY_INITIAL[member] for member in moment.tier if member not in doubted]
        threshold = tier_threshold if initial in moment.tier else moment.threshold
        yield from _nodes(
            leader,
            _agreement(threshold - len(doubted), trusted),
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
    for number, (label, host) in enumerate(zip(operator.labels, operator.hosts, strict=True)):
        isp, country = _HOSTS[host]
        yield Node(
            label,
            quorum_set,
            name=f"{operator.short} {number + 1}",
            home_domain=owner.domain,
            country=country,
            isp=isp,
            validating=number not in down,
        )
