"""Quorum sets as trees of names."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from fbasmon.model.snapshot import QuorumSet
from fbasmon.report.view import Link, View


@dataclass(frozen=True)
class Branch:
    """A quorum set, or a set inside one, with its members in the order of their names."""

    threshold: int
    size: int
    owner: Link | None
    """The organization that runs all its members, if there is one."""
    validators: list[Link]
    inner: list["Branch"]

    @property
    def title(self) -> str:
        """What it is sorted by."""
        return next((link.text.casefold() for link in (self.owner, *self.validators) if link), "")


def trees(view: View, keys: Iterable[str]) -> list[tuple[Branch, list[str]]]:
    """Return each quorum set that these nodes use, with the names of those that do."""
    users = defaultdict(list)
    for key in keys:
        users[view.snapshot.quorum_sets[key]].append(view.names.node(key))
    return [(_branch(view, quorum_set), names) for quorum_set, names in users.items()]


def _branch(view: View, quorum_set: QuorumSet) -> Branch:
    owners = {view.organization_of.get(key) for key in quorum_set.listed}
    owner = owners.pop() if len(owners) == 1 else None
    return Branch(
        quorum_set.threshold,
        quorum_set.size,
        view.member("organizations", owner) if owner else None,
        view.members("nodes", quorum_set.validators),
        sorted((_branch(view, inner) for inner in quorum_set.inner), key=lambda each: each.title),
    )
