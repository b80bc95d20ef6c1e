"""Lists of organizations, which name them and say which nodes they run."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from fbasmon.model.snapshot import Node, Snapshot
from fbasmon.sources.formats.fields import Fields
from fbasmon.util import limits


class Organization(NamedTuple):
    """One entry of Radar's `/v1/organization`, or of fbas_analyzer's list, which has no ids."""

    id: str
    name: str
    validators: list[str]


def read_organizations(items: Sequence[object]) -> list[Organization]:
    """Read a list of organizations. They come back sorted, so that order decides nothing."""
    limits.check_entries(len(items))
    organizations = []
    for number, item in enumerate(items, 1):
        fields = Fields(item, f"organization {number}")
        name = fields.text("name") or fields.text("dba") or ""
        identifier = fields.required("id or name", fields.text("id") or name or None)
        organizations.append(Organization(identifier, name, fields.strings("validators")))
    return sorted(organizations)


def with_organizations(snapshot: Snapshot, organizations: Sequence[Organization]) -> Snapshot:
    """Name the snapshot's organizations, and give one to each listed node that has none."""
    listed_by = {key: listed.id for listed in organizations for key in listed.validators}
    # An organization that the nodes already know by another id must not turn into two.
    known_as = {
        listed_by[node.key]: node.organization_id
        for node in snapshot.nodes
        if node.organization_id and node.key in listed_by
    }
    in_use = {node.organization_id for node in snapshot.nodes}
    ids = {
        listed.id: listed.id if listed.id in in_use else known_as.get(listed.id, listed.id)
        for listed in organizations
    }
    # Nor must the nodes that a home domain held together, if only some of them are listed.
    owners = {
        node.home_domain: listed_by[node.key]
        for node in snapshot.nodes
        if node.home_domain and not node.organization_id and node.key in listed_by
    }

    def assigned(node: Node) -> Node:
        owner = listed_by.get(node.key) or owners.get(node.home_domain or "")
        if node.organization_id or not owner:
            return node
        return replace(node, organization_id=ids[owner])

    nodes = tuple(map(assigned, snapshot.nodes))
    used = {node.organization for node in nodes}
    names = {ids[listed.id]: listed.name for listed in organizations if listed.name}
    names = {**snapshot.organization_names, **names}
    return replace(
        snapshot,
        nodes=nodes,
        organization_names={key: names[key] for key in sorted(names) if key in used},
    )
