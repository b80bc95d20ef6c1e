"""What operators did between two snapshots. The same edit by many nodes is one edit."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

from fbasmon.diff.quorum_edits import describe
from fbasmon.model.groups import Grouping
from fbasmon.model.ownership import changed_hands, transplanted
from fbasmon.model.snapshot import Node, QuorumSet, Snapshot
from fbasmon.naming.phrases import Phrases
from fbasmon.util.text import listing, plain

_SUBJECTS = 4
_FIELDS = {
    "joined": ("quorum_set",),
    "left": ("quorum_set", "organization_id", "home_domain", "country", "isp"),
    "quorum-set": ("quorum_set",),
    "organization": ("organization_id", "home_domain"),
    "country": ("country",),
    "isp": ("isp",),
}

T = TypeVar("T", bound=Hashable)


@dataclass(frozen=True)
class Edit:
    """One thing that some nodes did."""

    kind: str
    keys: tuple[str, ...]
    sentence: str

    def undone(self, after: Snapshot, before: Snapshot) -> Snapshot:
        """Return `after` as it would be if this edit had not been made."""
        nodes = dict(after.by_key)
        for key in self.keys:
            old = before.by_key.get(key, Node(key))
            restored = {name: getattr(old, name) for name in _FIELDS[self.kind]}
            nodes[key] = replace(nodes.get(key, old), **restored)
        return replace(after, nodes=tuple(nodes.values()))


@dataclass(frozen=True)
class Pair:
    """Two snapshots. The earlier has been `filled` from the later."""

    before: Snapshot
    after: Snapshot
    old: Phrases
    new: Phrases
    among: frozenset[str]
    """The nodes whose edits are of interest."""
    top_tier: frozenset[str] = frozenset()

    @property
    def common(self) -> frozenset[str]:
        """Those of them that have a quorum set in both."""
        return self.among.intersection(self.before.quorum_sets, self.after.quorum_sets)

    def subject(self, keys: Collection[str]) -> str:
        """Name the nodes that did something."""
        return self.new.subject(keys, self.top_tier, _SUBJECTS)


def edits(pair: Pair) -> list[Edit]:
    """Return every edit that can move a figure."""
    return [
        *_quorum_sets(pair),
        *_membership("joined", pair.after, pair.before, pair.new, pair.among),
        *_membership("left", pair.before, pair.after, pair.old, pair.among),
        *_owners(pair),
        *_moves(pair, "isp", "isps"),
        *_moves(pair, "country", "countries"),
    ]


def grouped(keys: Iterable[str], by: Callable[[str], T]) -> list[tuple[T, tuple[str, ...]]]:
    """Group keys by what they have in common, the largest group first."""
    groups = defaultdict(list)
    for key in sorted(keys):
        groups[by(key)].append(key)
    return sorted(
        ((trait, tuple(keys)) for trait, keys in groups.items()), key=lambda g: -len(g[1])
    )


def _quorum_sets(pair: Pair) -> Iterator[Edit]:
    old, new = pair.before.quorum_sets, pair.after.quorum_sets
    edited = [key for key in pair.common if old[key] != new[key]]
    versions: set[tuple[QuorumSet, QuorumSet]] = {(old[key], new[key]) for key in edited}
    # Long lists of names are cut, so the words alone could merge different edits.
    edit_of = {(a, b): (describe(a, b, pair.new), a.listed ^ b.listed) for a, b in versions}

    def edit(key: str) -> tuple[str, frozenset[str]]:
        was, now = old[key], new[key]
        if now.listed == {key} != was.listed and was.threshold != now.threshold:
            return f"threshold {was.threshold} → {now.threshold}; dropped all others", frozenset()
        return edit_of[was, now]

    for (words, _), keys in grouped(edited, edit):
        whose = "its quorum set" if len(keys) == 1 else "their quorum sets"
        yield Edit("quorum-set", keys, f"{pair.subject(keys)} changed {whose}: {words}.")


def _membership(
    verb: str, holder: Snapshot, other: Snapshot, words: Phrases, among: frozenset[str]
) -> Iterator[Edit]:
    """Yield the validators that only `holder` has, those that the others list apart."""
    others = transplanted((other.by_key[key] for key in other.quorum_sets), holder)
    stayers = (holder.by_key[key] for key in holder.quorum_sets if key in other.quorum_sets)
    known = {node.organization for node in (*others, *stayers)}

    def circumstance(key: str) -> tuple[bool, str | None]:
        organization = holder.by_key[key].organization
        is_new = organization is not None and organization not in known
        return key in other.listed and key in holder.listed, organization if is_new else None

    only = among.intersection(holder.quorum_sets).difference(other.quorum_sets)
    for (_, organization), keys in grouped(only, circumstance):
        if organization:
            name = words.organization(organization)
            sentence = f"The organization {name} {verb}, with {words.nodes(keys, _SUBJECTS)}."
        else:
            sentence = f"{words.counted(keys)} {verb} the network."
        yield Edit(verb, keys, sentence)


def _owners(pair: Pair) -> Iterator[Edit]:
    old, new = pair.old.groups["organizations"], pair.new.groups["organizations"]
    sold = changed_hands(pair.before, pair.after) & pair.among
    for (seller, buyer), keys in grouped(sold, lambda key: (old[key], new[key])):
        former, owner = pair.old.organization(seller), pair.new.organization(buyer)
        sentence = f"{pair.new.nodes(keys, _SUBJECTS)} passed from {former} to {owner}."
        yield Edit("organization", keys, sentence)


def _moves(pair: Pair, kind: str, grouping: Grouping) -> Iterator[Edit]:
    old, new = pair.old.groups[grouping], pair.new.groups[grouping]
    moved = [key for key in pair.common if key in old and key in new and old[key] != new[key]]
    for (origin, goal), keys in grouped(moved, lambda key: (old[key], new[key])):
        places = f"from {pair.old.group(grouping, origin)} to {pair.new.group(grouping, goal)}"
        yield Edit(kind, keys, f"{pair.subject(keys)} moved {places}.")


def renamings(pair: Pair) -> Iterator[Edit]:
    """Yield the new names of nodes and organizations, which move no figure."""
    moved = changed_hands(pair.before, pair.after)

    def titles(key: str) -> tuple[str, str]:
        old, new = pair.before.by_key[key], pair.after.by_key[key]
        given = (
            pair.before.organization_names.get(old.organization or ""),
            pair.after.organization_names.get(new.organization or ""),
        )
        one, other = given if all(given) else (old.home_domain, new.home_domain)
        return plain(one or "", 80), plain(other or "", 80)

    for (was, now), keys in grouped((key for key in pair.common if key not in moved), titles):
        if was and now and was != now:
            yield Edit("renamed", keys, f"The organization {was} is now called {now}.")
    renamed = {}
    for key in sorted(pair.common):
        was, now = (plain(side.by_key[key].name or "", 80) for side in (pair.before, pair.after))
        if was and now and was != now:
            renamed[key] = f"{was} → {now}"
    for _, keys in grouped(renamed, pair.top_tier.__contains__):
        yield Edit("renamed", keys, f"Renamed: {listing(renamed[key] for key in keys)}.")
