"""Finding the nodes that a person means by a key, a name, an organization, an ISP or a country."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from fbasmon.model.groups import Grouping, fold_isp
from fbasmon.model.ownership import filled
from fbasmon.model.snapshot import Node, Snapshot
from fbasmon.naming.names import Names, short_key
from fbasmon.util.errors import UsageError
from fbasmon.util.strkey import hide_seeds
from fbasmon.util.text import listing, plain

_PREFIXES = {
    "node": "node",
    "key": "node",
    "name": "node",
    "org": "org",
    "organization": "org",
    "isp": "isp",
    "country": "country",
}
_GROUPINGS: dict[str, Grouping] = {"org": "organizations", "isp": "isps", "country": "countries"}
_SHORTEST_KEY_START = 5
# Everyday names that ISO 3166 lacks.
_SHORT_NAMES = {"korea": "KR", "russia": "RU", "turkey": "TR", "uk": "GB"}


@dataclass(frozen=True)
class Match:
    """A node or a group that answers to some text."""

    kind: str
    id: str
    name: str
    keys: frozenset[str]


class Lookup:
    """Everything in a snapshot that can be named."""

    def __init__(self, snapshot: Snapshot, isp_aliases: Mapping[str, str]) -> None:
        # Whoever names an organization also means its nodes that give only its domain.
        snapshot = self._snapshot = filled(snapshot, snapshot)
        self._names = Names(snapshot, isp_aliases)
        self._aliases = {fold_isp(name): fold_isp(host) for name, host in isp_aliases.items()}
        self._members: dict[tuple[str, str], set[str]] = defaultdict(set)
        self._spellings: dict[str, set[tuple[str, str]]] = defaultdict(set)
        for key in snapshot.by_key.keys() | snapshot.listed:
            for kind, id_, spellings in self._identities(snapshot.by_key.get(key) or Node(key)):
                self._members[kind, id_].add(key)
                for spelling in filter(None, spellings):
                    self._spellings[_folded(spelling)].add((kind, id_))

    def _identities(self, node: Node) -> Iterator[tuple[str, str, list[str | None]]]:
        key = node.key
        yield "node", key, [key, short_key(key), node.name, self._names.node(key)]
        own = {"org": node.home_domain, "isp": node.isp, "country": None}
        for kind, grouping in _GROUPINGS.items():
            if group := self._names.groups[grouping].get(key):
                given = self._snapshot.organization_names.get(group) if kind == "org" else None
                yield kind, group, [group, own[kind], given, self._names.group(grouping, group)]

    def matches(self, text: str) -> list[Match]:
        """Return all that the text could mean. A key means its node, whoever else claims it."""
        kinds, wanted = self._parse(text)
        for reading in self._readings(wanted):
            known = sorted(reading & self._members.keys())
            if found := [self._match(kind, id_) for kind, id_ in known if kind in kinds]:
                return self._likeliest(found)
        return []

    def _readings(self, wanted: str) -> Iterator[set[tuple[str, str]]]:
        """Yield the kinds and ids that the text could stand for, the most literal first."""
        yield {("node", wanted)}
        yield self._spellings.get(_folded(wanted), set())
        isp = fold_isp(wanted)
        yield {("isp", self._aliases.get(isp, isp))}
        if len(wanted) >= _SHORTEST_KEY_START:
            nodes = (id_ for kind, id_ in self._members if kind == "node")
            yield {("node", key) for key in nodes if key.startswith(wanted)}
        yield {("country", code) for code in _country_codes(wanted)}

    def one(self, text: str) -> Match:
        """Return what the text means, or refuse it with advice."""
        found = self.matches(text)
        if not found and hide_seeds(text, mistyped=True) != text:
            raise UsageError("That looks like a secret seed. Name the node by its public key.")
        if not found:
            raise UsageError(
                f'Nothing in the source is called "{plain(text, 80)}". {self._advice(text)}'
            )
        if len({match.keys for match in found}) > 1:
            choices = listing([f'"{match.kind}:{plain(match.id)}"' for match in found], 4)
            raise UsageError(f'"{plain(text, 80)}" is ambiguous. Choose from {choices}.')
        return found[0]

    def keys(self, texts: Iterable[str]) -> frozenset[str]:
        """Return all the nodes that these texts mean, refusing any that is unknown or ambiguous."""
        return frozenset(key for text in texts for key in self.one(text).keys)

    def _parse(self, text: str) -> tuple[set[str], str]:
        prefix, colon, rest = text.strip().partition(":")
        if colon and prefix.lower() in _PREFIXES:
            return {_PREFIXES[prefix.lower()]}, rest.strip()
        return set(_PREFIXES.values()), text.strip()

    def _match(self, kind: str, id_: str) -> Match:
        name = self._names.node(id_) if kind == "node" else self._names.group(_GROUPINGS[kind], id_)
        return Match(kind, id_, name, frozenset(self._members[kind, id_]))

    def _likeliest(self, found: list[Match]) -> list[Match]:
        """Prefer validators to watchers, and an organization to a member named after it."""
        found = [m for m in found if m.keys & self._snapshot.quorum_sets.keys()] or found
        members = {key for match in found if match.kind == "org" for key in match.keys}
        return [match for match in found if match.kind != "node" or match.id not in members]

    def _advice(self, text: str) -> str:
        kinds, wanted = self._parse(text)
        wanted = _folded(wanted)
        known = {
            spelling: (kind, id_)
            for spelling, meanings in sorted(self._spellings.items())
            for kind, id_ in sorted(meanings)
            if kind in kinds
        }
        close = get_close_matches(wanted, known, n=1, cutoff=0.7)
        containing = sorted((name for name in known if wanted and wanted in name), key=len)
        # An organization is a likelier meaning than any one of its nodes.
        containing.sort(key=lambda spelling: known[spelling][0] != "org")
        starting = [spelling for spelling in containing if spelling.startswith(wanted)]
        for spelling in (*starting, *close, *containing):
            return f'Did you mean "{self._match(*known[spelling]).name}"?'
        return "Give a key, a name, an organization, an ISP or a country code such as DE."


def watched_nodes(
    snapshot: Snapshot, watch_list: Sequence[str], isp_aliases: Mapping[str, str]
) -> dict[str, frozenset[str]]:
    """Return the nodes with a quorum set that each entry of a watch list could mean."""
    if not watch_list:
        return {}
    lookup, validators = Lookup(snapshot, isp_aliases), snapshot.quorum_sets.keys()
    return {
        entry: frozenset(key for match in lookup.matches(entry) for key in match.keys & validators)
        for entry in watch_list
    }


def _country_codes(name: str) -> list[str]:
    import pycountry  # slow to load, and seldom needed

    name = _folded(name).removeprefix("the ")
    try:
        return [pycountry.countries.lookup(_SHORT_NAMES.get(name, name)).alpha_2]
    except LookupError:
        return []


def _folded(text: str) -> str:
    return plain(text).casefold().removeprefix("www.")
