"""One observation as the pages show it: names, links and roles."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import urlencode

from fbasmon.model import figures
from fbasmon.model.figures import MarginKind, Reading
from fbasmon.model.groups import GROUPINGS, Grouping
from fbasmon.model.history import Observation
from fbasmon.model.result import Margin, Unit
from fbasmon.naming.names import Names
from fbasmon.report.paths import node_page, organization_page

ALL_MEASURES = (
    "te",
    "ts",
    "qe",
    "qs",
    "il",
    "il_realistic",
    "hl",
    "hl_realistic",
    "ie",
    "pagerank",
)


@dataclass(frozen=True)
class Link:
    """A name, and its page if it has one."""

    text: str
    path: str | None = None


@dataclass(frozen=True)
class Cluster:
    """Some nodes of one organization, or one node that has none."""

    id: str
    link: Link
    members: tuple[str, ...]
    alone: bool


class View:
    """An observation. Links lead only to `pages`, by default those of its own validators."""

    def __init__(self, observation: Observation, pages: Container[str] | None = None) -> None:
        self.snapshot = observation.snapshot
        self.result = observation.result
        self.names = Names(self.snapshot, self.result["parameters"]["isp_aliases"])
        self.organization_of = self.names.groups["organizations"]
        self.top_tier = frozenset(self.result["top_tier"] or ())
        self.core = frozenset(self.result["core"]["nodes"] or ())
        self.network = frozenset(self.result["network"]["nodes"] or ())
        self.scopes = {"core": self.core, "network": self.network}
        self.excluded = frozenset(self.result["excluded"] or ())
        self.validators = sorted(self.snapshot.quorum_sets)
        self.unit = figures.main_unit(self.result)
        self._pages = pages

    @cached_property
    def organizations(self) -> list[Cluster]:
        """The organizations that run a validator."""
        return [cluster for cluster in self.clusters(self.validators) if not cluster.alone]

    def read(self, path: str) -> Reading:
        """The figure at a dotted path of the result."""
        return figures.read(self.result, path)

    def margin(self, unit: Unit, kind: MarginKind) -> Margin | None:
        """One of the core's margins, with its example."""
        return figures.margin(self.result, unit, kind)

    def exposure(self, key: str, unit: Unit, kind: MarginKind) -> Reading:
        """The size of one of a node's own margins."""
        return figures.exposure_size(self.result, key, unit, kind)

    def failure(self, unit: Unit, kind: MarginKind, members: Iterable[str]) -> str:
        """The explorer's page, with these nodes or groups down or, for a split, malicious."""
        how = "malicious" if kind == "splitting" else "down"
        groups = next((self._groups[g] for g in GROUPINGS if g == unit), set())
        ticks = [(how, f"{unit if name in groups else 'nodes'}:{name}") for name in members]
        return f"explorer.html#{urlencode(ticks, safe=':', errors='replace')}"

    def node(self, key: str) -> Link:
        """A node's name and page."""
        return self._link(self.names.node(key), node_page(key), key in self.snapshot.quorum_sets)

    def member(self, unit: str, member: str) -> Link:
        """The name and page of a node or group in a margin's example."""
        for grouping in GROUPINGS:
            if grouping == unit and member in self._groups[grouping]:
                name = self.names.group(grouping, member)
                has_page = grouping == "organizations" and member in self._operators
                return self._link(name, organization_page(member), has_page)
        return self.node(member)

    def members(self, unit: str, members: Iterable[str]) -> list[Link]:
        """The same for a whole example, in the order of the names."""
        links = (self.member(unit, member) for member in members)
        return sorted(links, key=lambda link: link.text.casefold())

    def group_name(self, grouping: Grouping, key: str) -> str | None:
        """The name of the node's organization, country or ISP."""
        group = self.names.groups[grouping].get(key)
        return None if group is None else self.names.group(grouping, group)

    def group_names(self, grouping: Grouping, keys: Iterable[str]) -> list[str]:
        """The names of the groups that are known for these nodes."""
        return sorted({name for key in keys if (name := self.group_name(grouping, key))})

    def by_name(self, keys: Iterable[str]) -> list[str]:
        """The keys in the order of their nodes' names."""
        return sorted(keys, key=lambda key: (self.names.node(key).casefold(), key))

    def clusters(self, keys: Iterable[str]) -> list[Cluster]:
        """The nodes by organization, in the order of the organizations' names."""
        members = defaultdict(list)
        for key in self.by_name(keys):
            members[self.organization_of.get(key, key), key not in self.organization_of].append(key)
        clusters = (
            Cluster(
                group,
                self.node(group) if alone else self.member("organizations", group),
                tuple(nodes),
                alone,
            )
            for (group, alone), nodes in members.items()
        )
        return sorted(clusters, key=lambda cluster: (cluster.link.text.casefold(), cluster.id))

    def role(self, *keys: str) -> str:
        """The place in the network of a node, or of the best placed of several."""
        for role, nodes in (
            ("top tier", self.top_tier),
            ("core", self.core),
            ("follower", self.network),
            ("excluded", self.excluded),
        ):
            if not nodes.isdisjoint(keys):
                return role
        return "unknown" if self.result["verdict"] == "unknown" else "in no quorum"

    def count(self, unit: str, keys: Iterable[str]) -> int:
        """How many nodes or groups the keys make. A node with no group stands alone."""
        group_of = next((self.names.groups[g] for g in GROUPINGS if g == unit), {})
        return len({group_of.get(key, key) for key in keys})

    @cached_property
    def readings(self) -> dict[str, Reading]:
        """The figures of the table, by name."""
        return figures.read_all(Observation(self.snapshot, self.result))

    def scores(self, scope: str, measure: str) -> Mapping[str, float]:
        """Each node's score; nothing if the measure is undefined or missing."""
        return figures.scores(self.result, measure, scope)

    def shares(
        self, scope: str, measure: str, grouping: Grouping = "organizations"
    ) -> Mapping[str, float]:
        """Each group's share of the total. A node with none stands alone."""
        return figures.shares(self.scores(scope, measure), self.names.groups[grouping])

    @cached_property
    def _groups(self) -> dict[Grouping, set[str]]:
        return {grouping: set(found.values()) for grouping, found in self.names.groups.items()}

    @cached_property
    def _operators(self) -> set[str | None]:
        return {self.organization_of.get(key) for key in self.validators}

    def _link(self, text: str, path: str, has_page: bool) -> Link:
        return Link(
            text, path if has_page and (self._pages is None or path in self._pages) else None
        )


ScoreReader = Callable[[View, str, str], Mapping[str, float]]
"""`View.scores` or `View.shares`."""
