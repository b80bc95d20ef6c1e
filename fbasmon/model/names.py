"""What people call nodes and groups. Every name comes out as one line of plain text."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from os.path import commonprefix

from fbasmon.model.groups import GROUPINGS, Grouping, fold_isp, groups
from fbasmon.model.snapshot import Node, Snapshot
from fbasmon.text import plain

_LONGEST = 80


def short_key(key: str) -> str:
    """Return the ends of a long key, which is how operators recognize one."""
    return plain(key if len(key) <= 32 else f"{key[:5]}…{key[-4:]}")


class Names:
    """The names in one snapshot. Two nodes or groups that claim the same name are told apart."""

    def __init__(self, snapshot: Snapshot, isp_aliases: Mapping[str, str] | None = None) -> None:
        self._snapshot = snapshot
        self.groups = {each: groups(snapshot, each, isp_aliases) for each in GROUPINGS}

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
    def _nodes(self) -> dict[str, str]:
        nodes = self._snapshot.nodes
        return _distinct({node.key: plain(node.name or "", _LONGEST) for node in nodes})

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
                }
            )
        return names

    def _label(self, grouping: Grouping, group: str, nodes: list[Node]) -> str:
        if grouping == "countries":
            return group
        if grouping == "isps":
            spellings = [node.isp for node in nodes if node.isp and fold_isp(node.isp) == group]
            return _commonest(spellings) or group.title()
        stem = commonprefix([node.name or "" for node in nodes]).rstrip(" -_(#")
        return (
            self._snapshot.organization_names.get(group)
            or _commonest([node.home_domain for node in nodes if node.home_domain])
            or (stem if len(stem) >= 3 else short_key(group))
        )


def _commonest(values: list[str]) -> str | None:
    counts = Counter(values)
    return min(counts, key=lambda value: (-counts[value], len(value), value), default=None)


def _distinct(names: dict[str, str]) -> dict[str, str]:
    claims = Counter(names.values())
    return {
        key: name if claims[name] == 1 else f"{name} ({plain(key[:5])})"
        for key, name in names.items()
        if name
    }
