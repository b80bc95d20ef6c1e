"""Lists of organizations, which name them and say which nodes they run."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from fbasmon.model.snapshot import UNCONFIRMED, DataWarning, Snapshot
from fbasmon.naming.names import Names
from fbasmon.naming.warnings import warning_about
from fbasmon.sources.formats.fields import Fields
from fbasmon.util import limits


class Organization(NamedTuple):
    """One entry of Radar's `/v1/organization`, or of fbas_analyzer's list, which has no ids."""

    id: str
    name: str
    validators: list[str]
    home_domain: str


def read_organizations(items: Sequence[object]) -> list[Organization]:
    """Read a list of organizations. They come back sorted, so that order decides nothing."""
    limits.check_entries(len(items))
    organizations = []
    for number, item in enumerate(items, 1):
        fields = Fields(item, f"organization {number}")
        name = fields.text("name") or fields.text("dba") or ""
        identifier = fields.required("id or name", fields.text("id") or name or None)
        domain = fields.text("homeDomain") or ""
        organizations.append(Organization(identifier, name, fields.strings("validators"), domain))
    return sorted(organizations)


def with_organizations(snapshot: Snapshot, organizations: Sequence[Organization]) -> Snapshot:
    """Name the organizations, and find one for each node that has none."""
    listed_by = {key: listed.id for listed in organizations for key in listed.validators}
    unconfirmed = snapshot.unconfirmed
    stated = {
        node.key: node.organization_id
        for node in snapshot.nodes
        if node.organization_id and node.key not in unconfirmed
    }
    # An organization that the nodes already know by another id must not turn into two.
    known_as = {listed_by[key]: stated[key] for key in stated if key in listed_by}
    in_use = set(stated.values())
    ids = {
        listed.id: listed.id if listed.id in in_use else known_as.get(listed.id, listed.id)
        for listed in organizations
    }
    confirmed = {key: ids[listed] for key, listed in listed_by.items()} | stated
    domains = [(listed.home_domain, ids[listed.id]) for listed in organizations]
    claimed = _by_home_domain(snapshot, confirmed, domains)

    owners = claimed | confirmed
    nodes = tuple(replace(node, organization_id=owners.get(node.key)) for node in snapshot.nodes)
    used = {node.organization for node in nodes}
    names = {ids[listed.id]: listed.name for listed in organizations if listed.name}
    names = {**snapshot.organization_names, **names}
    others = (warning for warning in snapshot.warnings if warning.kind != UNCONFIRMED)
    return replace(
        snapshot,
        nodes=nodes,
        organization_names={key: names[key] for key in sorted(names) if key in used},
        warnings=(*others, *_unconfirmed(snapshot, claimed)),
    )


def _by_home_domain(
    snapshot: Snapshot, confirmed: Mapping[str, str], domains: Iterable[tuple[str, str]]
) -> dict[str, str]:
    """Return, for each other node, the organization that alone has its home domain.

    A key that has dropped out of its stellar.toml is still run by the same people, and would
    flatter every figure as an organization of its own. Watchers come and go, so they have no say.
    """
    nodes = [node for node in snapshot.without_watchers().nodes if node.home_domain]
    holders: dict[str | None, set[str]] = defaultdict(set)
    for domain, organization in domains:
        holders[domain].add(organization)
    for node in nodes:
        if node.key in confirmed:
            holders[node.home_domain].add(confirmed[node.key])
    return {
        node.key: min(holders[node.home_domain])
        for node in nodes
        if node.key not in confirmed and len(holders[node.home_domain]) == 1
    }


def _unconfirmed(snapshot: Snapshot, keys: Collection[str]) -> list[DataWarning]:
    message = (
        "Counted with the organization whose home domain they claim, "
        "which has not confirmed them: {nodes}."
    )
    return warning_about(UNCONFIRMED, keys, message, Names(snapshot.without_watchers()))
