"""A page for each validator and organization that any milestone had, and the list of them all.

Those that have left keep their page, since the pages of old runs link to it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from fbasmon.model.events import Alert, Change
from fbasmon.model.figures import KINDS, SCOPES, exposure_margin, ranks
from fbasmon.model.result import MEASURES
from fbasmon.report import charts
from fbasmon.report.directory import File
from fbasmon.report.pages import contrasts
from fbasmon.report.pages.trees import Trees
from fbasmon.report.paths import node_page, organization_page
from fbasmon.report.renderer import Renderer
from fbasmon.report.summary import ScoreRows, Summary
from fbasmon.report.view import ALL_MEASURES, Link, ScoreReader, View

_EVENTS = 30
_SHOWN = [measure for measure in ALL_MEASURES if measure != "ie"]
_NO_SCORES = [None] * len(MEASURES)

Mention = tuple[Summary, Alert | Change]


@dataclass(frozen=True)
class Profile:
    """A validator or an organization, present or past."""

    id: str
    link: Link
    members: tuple[str, ...] = ()
    """Its validators now: none if it has left."""
    dependants: frozenset[str] = frozenset()
    """The other nodes that list one of them."""
    last_seen: Summary | None = None

    @property
    def former_members(self) -> list[str]:
        """The validators that an organization had when it was last seen."""
        if not self.last_seen:
            return []
        owners = (*self.last_seen.organization_of.items(), *self.last_seen.unconfirmed.items())
        return [key for key, owner in owners if owner == self.id]


@dataclass(frozen=True)
class _Kind:
    """What tells a validator's page from an organization's."""

    name: str
    page: Callable[[str], str]
    scores: ScoreReader
    past_names: Callable[[Summary], Mapping[str, str]]
    past_scores: Callable[[Summary], ScoreRows]
    tick_format: str


_VALIDATOR = _Kind("validator", node_page, View.scores, lambda s: s.nodes, lambda s: s.scores, "")
_ORGANIZATION = _Kind(
    "organization",
    organization_page,
    View.shares,
    # Unconfirmed members were once an organization of their own, whose page may be bookmarked.
    lambda summary: (
        {domain: domain for domain in summary.unconfirmed.values()} | summary.organizations
    ),
    lambda summary: summary.shares,
    ".1~%",
)


def pages(renderer: Renderer, view: View, summaries: Sequence[Summary]) -> Iterator[File]:
    """The profiles and `validators.html`."""
    listers = _listers(view)

    def present(identifier: str, link: Link, members: tuple[str, ...]) -> Profile:
        dependants = frozenset().union(*(listers[key] for key in members)).difference(members)
        return Profile(identifier, link, members, dependants)

    nodes = [present(key, view.node(key), (key,)) for key in view.by_name(view.validators)]
    organizations = [present(org.id, org.link, org.members) for org in view.organizations]
    for kind, profiles in ((_VALIDATOR, nodes), (_ORGANIZATION, organizations)):
        profiles.sort(key=lambda one: (view.core.isdisjoint(one.members), -len(one.dependants)))
        if kind is _VALIDATOR:
            profiles.sort(key=lambda one: _weakest_first(view, one.id))
        profiles += _departed(kind, {profile.id for profile in profiles}, summaries)
        yield from _profile_pages(renderer, view, summaries, kind, profiles)
    yield renderer.page(
        "validators.html",
        "validators.html",
        view=view,
        nodes=nodes,
        organizations=organizations,
        domains=set(summaries[-1].unconfirmed.values()) if summaries else set(),
    )


def _weakest_first(view: View, key: str) -> list[float]:
    sizes = (view.exposure(key, unit, kind).size for unit in (view.unit, "nodes") for kind in KINDS)
    return [math.inf if size is None else size for size in sizes]


def _profile_pages(
    renderer: Renderer,
    view: View,
    summaries: Sequence[Summary],
    kind: _Kind,
    profiles: Iterable[Profile],
) -> Iterator[File]:
    values = {(scope, m): kind.scores(view, scope, m) for scope in SCOPES for m in _SHOWN}
    places = {column: ranks(scores) for column, scores in values.items()}
    events = _events(summaries, by_organization=kind is _ORGANIZATION)
    capture = contrasts.captured(view)
    trees = Trees(renderer, view)
    dates = charts.dates(summaries)
    past = [kind.past_scores(summary) for summary in summaries]
    for profile in profiles:
        yield renderer.page(
            kind.page(profile.id),
            "profile.html",
            view=view,
            kind=kind.name,
            captured=capture,
            own_margin=partial(exposure_margin, view.result),
            profile=profile,
            shown=_SHOWN,
            values=values,
            places=places,
            trends=_trends(profile.id, dates, past, kind.tick_format) if past[1:] else {},
            trees=trees.of(profile.members),
            events=events[profile.id][::-1][:_EVENTS],
            older=len(events[profile.id][_EVENTS:]),
        )


def _departed(kind: _Kind, present: set[str], summaries: Sequence[Summary]) -> list[Profile]:
    found: dict[str, Profile] = {}
    for summary in reversed(summaries):
        names = kind.past_names(summary)
        for gone in sorted(names.keys() - present - found.keys()):
            found[gone] = Profile(gone, Link(names[gone], kind.page(gone)), last_seen=summary)
    return list(found.values())


def _listers(view: View) -> dict[str, set[str]]:
    listers = defaultdict(set)
    for key, quorum_set in view.snapshot.quorum_sets.items():
        for listed in quorum_set.listed:
            listers[listed].add(key)
    return listers


def _events(summaries: Sequence[Summary], *, by_organization: bool) -> dict[str, list[Mention]]:
    """Return what was said of each node or organization, oldest first."""
    events = defaultdict(list)
    owner: dict[str, str] = {}
    for summary in summaries:
        if by_organization:
            owner |= summary.organization_of  # one that leaves is not in the run that says so
        for item in reversed(summary.news):
            for subject in {owner.get(key, key) for key in item.keys}:
                events[subject].append((summary, item))
    return events


def _trends(
    identifier: str, dates: Sequence[str], past: Sequence[ScoreRows], tick_format: str
) -> dict[str, charts.Chart]:
    trends = {}
    for scope in SCOPES:
        rows = [scores[scope].get(identifier, _NO_SCORES) for scores in past]
        series = dict(zip(MEASURES, zip(*rows, strict=True), strict=True))
        if chart := charts.over_time(dates, series, {"tickformat": tick_format}):
            trends[scope] = chart
    return trends
