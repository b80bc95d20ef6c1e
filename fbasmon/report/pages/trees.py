"""Quorum sets as trees of names."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from markupsafe import Markup

from fbasmon.model.snapshot import QuorumSet
from fbasmon.report.renderer import Renderer
from fbasmon.report.view import View


@dataclass(frozen=True)
class _Branch:
    title: str
    """What it is sorted by."""
    html: Markup


class Trees:
    """Draws the trees of the profiles. Most nodes share their sets, so each is drawn once."""

    def __init__(self, renderer: Renderer, view: View) -> None:
        self._renderer = renderer
        self._view = view
        self._drawn: dict[QuorumSet, _Branch] = {}

    def of(self, keys: Iterable[str]) -> list[tuple[Markup, list[str]]]:
        """Each quorum set that these nodes use, with the names of those that do."""
        users = defaultdict(list)
        for key in keys:
            users[self._view.snapshot.quorum_sets[key]].append(self._view.names.node(key))
        return [(self._branch(quorum_set).html, names) for quorum_set, names in users.items()]

    def _branch(self, quorum_set: QuorumSet) -> _Branch:
        if quorum_set not in self._drawn:
            self._drawn[quorum_set] = self._draw(quorum_set)
        return self._drawn[quorum_set]

    def _draw(self, quorum_set: QuorumSet) -> _Branch:
        view = self._view
        owners = {view.organization_of.get(key) for key in quorum_set.listed}
        sole = owners.pop() if len(owners) == 1 else None
        owner = view.member("organizations", sole) if sole else None
        validators = view.members("nodes", quorum_set.validators)
        html = self._renderer.fragment(
            "tree.html",
            root="../",
            quorum_set=quorum_set,
            owner=owner,
            validators=validators,
            inner=sorted(map(self._branch, quorum_set.inner), key=lambda branch: branch.title),
        )
        title = next((link.text.casefold() for link in (owner, *validators) if link), "")
        return _Branch(title, html)
