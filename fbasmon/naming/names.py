"""What people call nodes and groups. Every name comes out as one line of plain text."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from hashlib import md5
from itertools import takewhile

from fbasmon.model.groups import GROUPINGS, Grouping, fold_isp, groups
from fbasmon.model.snapshot import Node, Snapshot
from fbasmon.util.text import plain

_LONGEST = 80


def short_key(key: str) -> str:
    """Return the ends of a long key, which is how operators recognize one."""
    return plain(key if len(key) <= 32 else f"{key[:5]}…{key[-4:]}")


class Names:
    """The names in one snapshot. Two nodes or groups that claim the same name are told apart."""

    def __init__(self, snapshot: Snapshot, isp_aliases: Mapping[str, str] | None = None) -> None:
        self._snapshot = snapshot
        self.groups = {grouping: groups(snapshot, grouping, isp_aliases) for grouping in GROUPINGS}

    def node(self, key: str) -> str:
        """The node's name, else its shortened key."""
        return self._nodes.get(key) or short_key(key)

    def group(self, grouping: Grouping, group: str) -> str:
        """The name of a group. A node that stands alone is its own group, under its key."""
        return self._groups[grouping].get(group) or self.node(group)

    def groups_of(self, grouping: Grouping, keys: Iterable[str]) -> list[str]:
        """The sorted names of the groups that these nodes belong to."""
        found = {self.groups[grouping].get(key, key) for key in keys}
        return sorted((self.group(grouping, group) for group in found), key=str.casefold)

    @cached_property
    def _trust(self) -> Counter[str]:
        """How many other nodes list each key."""
        quorum_sets = self._snapshot.quorum_sets
        return Counter(other for key in quorum_sets for other in quorum_sets[key].listed - {key})

    @cached_property
    def _nodes(self) -> dict[str, str]:
        nodes = self._snapshot.nodes
        return _distinct(
            {node.key: plain(node.name or "", _LONGEST) for node in nodes}, self._trust
        )

    @cached_property
    def _groups(self) -> dict[Grouping, dict[str, str]]:
        names: dict[Grouping, dict[str, str]] = {}
        for grouping, group_of in self.groups.items():
            members = defaultdict(list)
            for key, group in group_of.items():
                members[group].append(self._snapshot.by_key[key])
            names[grouping] = _distinct(
                {
                    group: plain(self._label(grouping, group, nodes), _LONGEST)
                    for group, nodes in members.items()
                },
                {group: max(self._trust[n.key] for n in nodes) for group, nodes in members.items()},
            )
        return names

    def _label(self, grouping: Grouping, group: str, nodes: list[Node]) -> str:
        if grouping == "countries":
            return group
        if grouping == "isps":
            spellings = [node.isp for node in nodes if node.isp and fold_isp(node.isp) == group]
            return _commonest(spellings) or group.title()
        stem = _common_start([node.name or "" for node in nodes]).rstrip(" -_(#")
        domains = [node.home_domain for node in nodes if node.home_domain]
        # A node that was bought may keep its old domain.
        own = [domain for domain in domains if _radar_id(domain) == group]
        return (
            self._snapshot.organization_names.get(group)
            or _commonest([domain.removeprefix("www.") for domain in own or domains])
            or (stem if len(stem) >= 3 else short_key(group))
        )


def _radar_id(domain: str) -> str:
    return md5(domain.encode(errors="replace"), usedforsecurity=False).hexdigest()


def _common_start(names: list[str]) -> str:
    columns = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in columns)


def _commonest(values: list[str]) -> str | None:
    counts = Counter(values)
    return min(counts, key=lambda value: (-counts[value], len(value), value), default=None)


def _mark(key: str, name: str) -> str:
    """An organization that is known only by its domain has no id to show."""
    return "no id" if key == name else plain(key[:5])


def _distinct(names: dict[str, str], trust: Mapping[str, int]) -> dict[str, str]:
    """Add a mark to each claimant of a name, except one trusted above the others."""
    claims = defaultdict(list)
    for key, name in names.items():
        claims[name].append(key)
    distinct: dict[str, str] = {}
    for name, keys in claims.items():
        first, *others = sorted(keys, key=lambda key: -trust[key])
        distinct |= {key: f"{name} ({_mark(key, name)})" for key in keys if name}
        if name and (not others or trust[first] > trust[others[0]]):
            distinct[first] = name
    return distinct
