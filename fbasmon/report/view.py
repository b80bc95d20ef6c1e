"""One observation as the pages show it: names, links and roles."""

from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import cached_property

from fbasmon.model.groups import GROUPINGS, Grouping
from fbasmon.model.history import Observation
from fbasmon.model.result import MEASURES
from fbasmon.naming.names import Names
from fbasmon.report import figures
from fbasmon.report.figures import Figure
from fbasmon.report.paths import node_page, organization_page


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
        self._pages = pages

    @cached_property
    def organizations(self) -> list[Cluster]:
        """The organizations that run a validator."""
        return [cluster for cluster in self.clusters(self.validators) if not cluster.alone]

    def figure(self, path: str) -> Figure:
        """The figure at a dotted path of the result."""
        return figures.figure(self.result, path)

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
        group_of = next((self.names.groups[each] for each in GROUPINGS if each == unit), {})
        return len({group_of.get(key, key) for key in keys})

    @cached_property
    def headlines(self) -> dict[str, Figure]:
        """The figures that are followed over time, under their names in the downloads."""
        result = self.result
        found = {
            "top_tier_nodes": figures.size_of(result, "top_tier"),
            "top_tier_organizations": self._top_tier_organizations(),
        }
        for scope in self.scopes:
            found[f"{scope}_nodes"] = figures.size_of(result, f"{scope}.nodes")
            found[f"{scope}_quorums"] = self.figure(f"{scope}.quorums")
            found[f"{scope}_dsets"] = self.figure(f"{scope}.dsets")
        for kind in ("blocking", "splitting", "live"):
            for unit in figures.UNITS:
                found[f"{kind}_{unit}"] = figures.margin(result, unit, kind)
        effective = {measure: self._effective_organizations(measure) for measure in MEASURES}
        found["effective_organizations"] = figures.lowest(list(effective.values()))
        found.update({f"effective_organizations_{m}": effective[m] for m in MEASURES})
        for unit, outcome in figures.CHANCES:
            found[f"{outcome}_chance_{unit}"] = figures.chance(result, unit, outcome)
        return found

    def _top_tier_organizations(self) -> Figure:
        nodes = figures.size_of(self.result, "top_tier")
        known = self.top_tier & self.organization_of.keys()
        if not known:
            return Figure(missing=nodes.missing)
        return Figure(self.count("organizations", self.top_tier), at_most=known != self.top_tier)

    def _effective_organizations(self, measure: str) -> Figure:
        found = self.figure(f"concentration.{measure}.effective_organizations")
        known = self.core & self.organization_of.keys()
        # With no organization known the figure counts nodes, and would look like a great advance.
        if found.value is None or not known:
            return Figure(missing=found.missing)
        return Figure(found.value, at_most=known != self.core)

    @cached_property
    def _groups(self) -> dict[Grouping, set[str]]:
        return {each: set(self.names.groups[each].values()) for each in GROUPINGS}

    @cached_property
    def _operators(self) -> set[str | None]:
        return {self.organization_of.get(key) for key in self.validators}

    def _link(self, text: str, path: str, has_page: bool) -> Link:
        return Link(
            text, path if has_page and (self._pages is None or path in self._pages) else None
        )
