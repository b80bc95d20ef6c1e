"""Hosting advice in words, for the terminal and the site."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from fbasmon.model.advice import HOSTINGS, Advice, Hosting, MarginAdvice
from fbasmon.model.figures import Kind, Reading
from fbasmon.naming import margins
from fbasmon.naming.phrases import Phrases
from fbasmon.util.text import listing, plural

_SHOWN = 12
_ONE = {"isps": "an ISP", "countries": "a country"}
_FROM_ADDRESSES = (
    "ISPs and countries come from IP addresses, which can mislead: a proxy hides the real host, "
    "and an address can be registered in another country. Ask the operator before anyone moves."
)


@dataclass(frozen=True)
class NodeMove:
    """One node that is to move. Each list is a phrase, and empty if it names nothing."""

    key: str
    name: str
    now: str
    """The name of its place."""
    places: str
    """The places in use that would do for it too."""
    instead: str
    """The nodes that could move in its stead."""


@dataclass(frozen=True)
class Recommendation:
    """What to say about one margin."""

    hosting: Hosting
    kind: Kind
    title: str
    summary: str
    moves: tuple[NodeMove, ...] = ()
    details: tuple[str, ...] = ()
    """Sentences that follow the moves: where to, and who else could."""


def recommendations(advice: Advice, names: Phrases) -> list[Recommendation]:
    """Return one for each margin with data, splitting before blocking."""
    reasons = {gap["what"]: gap["why"] for gap in advice["missing"]}
    found = []
    for hosting in HOSTINGS:
        pair = advice[hosting]
        kind: Kind
        for kind in ("splitting", "blocking") if pair else ():
            title = f"{margins.heading(hosting)} that can {margins.VERBS[kind]} the core"
            if pair and (entry := pair[kind]):
                found.append(_recommend(hosting, kind, title, entry, names))
            else:
                summary = f"Not known: {reasons[f'{hosting}.{kind}']}."
                found.append(Recommendation(hosting, kind, f"{title}: missing", summary))
    return found


def label(hosting: Hosting, kind: Kind) -> str:
    """Return what is being computed, to show progress."""
    return f"the fewest moves that raise the {kind} margin by {margins.noun(hosting, 1)}"


def notes(core: Collection[str], located: Mapping[str, Collection[str]]) -> list[str]:
    """Say what the advice rests on, given the core nodes whose ISP or country is known."""
    if not core:
        return ["The network has no quorum, and no change of host gives it one."]
    if not any(hosting in located for hosting in HOSTINGS):
        return [
            "The source gives no ISP or country for any core node, so there is nothing to advise "
            "on. Use a node list that has them, such as Radar's."
        ]
    found = []
    for hosting in HOSTINGS:
        noun = margins.noun(hosting, 1)
        if hosting not in located:
            found.append(f"The source gives no {noun} for any core node.")
        elif unknown := len(core) - len(located[hosting]):
            found.append(
                f"The source gives no {noun} for {plural(unknown, 'core node')}. Such a node "
                f"counts as alone in its {noun}, so the true margins may be lower."
            )
    return [*found, _FROM_ADDRESSES]


def _recommend(
    hosting: Hosting, kind: Kind, title: str, entry: MarginAdvice, names: Phrases
) -> Recommendation:
    def places(groups: Iterable[str]) -> str:
        return listing(sorted((names.group(hosting, g) for g in groups), key=str.casefold), _SHOWN)

    size, move = entry["from"], entry["move"]
    now = Reading(size, at_most=entry["at_most"], unlimited=size is None)
    example, *more = entry["weakest"] or [[]]
    today = f"{places(example)}{', for example,' if more else ''} can {margins.VERBS[kind]} it"
    if not move:
        if size is None:
            summary = "No set of nodes can, so there is nothing to raise."
        elif size == 0:
            summary = "The network is split already. Only other quorum sets can mend that."
        else:
            summary = (
                f"Today {today}. No move raises this, since {plural(size, 'node')} can as well. "
                "Only other quorum sets would."
            )
        return Recommendation(hosting, kind, f"{title}: {margins.cell(now)}", summary)

    after = Reading(entry["to"], at_most=entry["at_most"])
    moves = (
        NodeMove(
            key,
            names.node(key),
            places([names.groups[hosting][key]]),
            places(entry["places"][key]),
            names.nodes(entry["instead"][key], _SHOWN),
        )
        for key in sorted(move, key=lambda key: names.node(key).casefold())
    )
    who = (
        f"Each can go to {_ONE[hosting]} of its own"
        if move[1:]
        else f"It can go to {_ONE[hosting]}"
    )
    details = [f"{who} that no core node uses. The core uses {places(entry['in_use'])}."]
    if others := set(entry["candidates"]).difference(move, *entry["instead"].values()):
        details.append(
            f"Other moves of {plural(len(move), 'node')} work too, and can include "
            f"{names.nodes(others, _SHOWN)}."
        )
    return Recommendation(
        hosting,
        kind,
        f"{title}: {margins.change(now, after)}",
        f"Today {today}. Moving {plural(len(move), 'node')} raises the margin to "
        f"{margins.size(after, hosting)}.",
        tuple(moves),
        tuple(details),
    )
