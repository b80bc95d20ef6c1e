"""Naming sets of nodes as briefly as an operator would, and chances as people say them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal

from fbasmon.model.groups import Grouping
from fbasmon.model.ownership import filled
from fbasmon.model.result import Margin, Unit
from fbasmon.model.snapshot import Snapshot
from fbasmon.naming.names import Names
from fbasmon.util.text import count, listing, percent, plural

_SHOWN = 6
_LARGE_NUMBERS = {"trillion": 10**12, "billion": 10**9, "million": 10**6}


class Phrases(Names):
    """The names in a snapshot, and phrases made of them."""

    def __init__(
        self,
        snapshot: Snapshot,
        isp_aliases: Mapping[str, str] | None = None,
        core: Collection[str] = (),
    ) -> None:
        # A retired node loses its organization's id, but should not look like a namesake of it.
        # Only the core must stay grouped as its figures have it.
        adopted, kept = filled(snapshot, snapshot).by_key, set(core)
        nodes = tuple(node if node.key in kept else adopted[node.key] for node in snapshot.nodes)
        super().__init__(replace(snapshot, nodes=nodes), isp_aliases)
        self._validators = self.by_organization(snapshot.quorum_sets)

    def by_organization(self, keys: Iterable[str]) -> dict[str, set[str]]:
        """Group keys by organization. A node with none stands alone."""
        members = defaultdict(set)
        for key in keys:
            members[self.groups["organizations"].get(key, key)].add(key)
        return members

    def group(self, grouping: Grouping, group: str) -> str:
        """The name of a group, fit to end a sentence: "Acme Inc." loses its full stop."""
        name = super().group(grouping, group)
        return name.rstrip(".") or name

    def organization(self, group: str) -> str:
        """The name of an organization, or of a node that stands alone."""
        return self.group("organizations", group)

    def is_whole(self, group: str, keys: Collection[str]) -> bool:
        """Whether these are all the validators of an organization."""
        return self._validators.get(group, set()) <= set(keys)

    def who(self, keys: Iterable[str], limit: int = _SHOWN) -> str:
        """Return `a.example, 2 nodes of b.example and C node 1`."""
        whole, partial, single = [], [], []
        for group, members in self.by_organization(keys).items():
            if len(members) == 1:
                single.append(self.node(*members))
            elif self.is_whole(group, members):
                whole.append(self.organization(group))
            else:
                partial.append((self.organization(group), len(members)))
        sizes = {size for _, size in partial}
        if len(partial) > 1 and len(sizes) == 1 and not whole and not single:
            names = _in_order(name for name, _ in partial)
            return f"{sizes.pop()} nodes each of {listing(names, limit)}"
        parts = [f"{size} nodes of {name}" for name, size in sorted(partial)]
        return listing([*_in_order(whole), *parts, *_in_order(single)], limit) or "no node"

    def counted(self, keys: Collection[str], limit: int = _SHOWN) -> str:
        """Return `who`, with the number of nodes unless that is plain to see."""
        who, groups = self.who(keys, limit), self.by_organization(keys)
        obvious = len(keys) == len(groups) <= limit or who.startswith(f"{len(keys)} nodes of ")
        return who if obvious else f"{who} ({plural(len(keys), 'node')})"

    def subject(self, keys: Collection[str], top_tier: frozenset[str], limit: int = _SHOWN) -> str:
        """Return `counted`, without letting followers crowd out the top tier."""
        leaders = top_tier.intersection(keys) or keys
        named, others = self.counted(leaders, limit), len(keys) - len(leaders)
        return f"{named} and {plural(others, 'node')} outside the top tier" if others else named

    def nodes(self, keys: Iterable[str], limit: int = _SHOWN) -> str:
        """Name each node."""
        return listing(_in_order(map(self.node, keys)), limit)

    def example(self, unit: Unit, margin: Margin) -> str:
        """Name the nodes or groups that a margin gives as its example."""
        members = margin["example"] or ()
        if unit == "nodes":
            return self.who(members)
        return listing(_in_order(self.group(unit, group) for group in members))


def chance(probability: float) -> str:
    """Return `12 %`, or below one per cent `1 in 340` and `1 in 17 million`."""
    if not 0 < probability < 0.01:
        return percent(probability)
    odds = int(Decimal(f"{1 / Decimal(probability):.1e}"))
    for word, number in _LARGE_NUMBERS.items():
        if number <= odds < 1000 * number:
            return f"1 in {odds / number:g} {word}"
    return f"1 in {count(odds)}"


def _in_order(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: (name.casefold(), name))
