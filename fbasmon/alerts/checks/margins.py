"""The rules on how many must fail to halt or split the core, as it is configured."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from fbasmon.alerts import setbacks
from fbasmon.alerts.context import Context
from fbasmon.alerts.findings import Condition, Finding, OneOff, Recovery, lost_owners, raised
from fbasmon.diff.edits import grouped
from fbasmon.diff.moves import MarginName, Move, in_words, moves, size
from fbasmon.diff.quorum_edits import describe
from fbasmon.model import figures
from fbasmon.model.fbas import greatest_quorum
from fbasmon.model.figures import KINDS, Kind
from fbasmon.model.result import Margin, Unit
from fbasmon.naming import margins
from fbasmon.naming.margins import VERBS
from fbasmon.util.text import listing, plain

_HOSTING: tuple[Unit, ...] = ("countries", "isps")
_MOST_SIDES = 3
"""The old quorum set, the new one, and one that eases the way between them."""
_SHOWN_OF_A_SIDE = 12
_LONGEST = 160


def blocking_margin(context: Context) -> Iterator[Finding]:
    """Fewer nodes or organizations can halt the core."""
    return _margin(context, "blocking")


def splitting_margin(context: Context) -> Iterator[Finding]:
    """Fewer nodes or organizations can split the core."""
    return _margin(context, "splitting")


def _margin(context: Context, kind: Kind) -> Iterator[Finding]:
    if not figures.comparable(context.result):
        return
    rule, unit = f"{kind}-margin", context.unit
    found = moves(context, (MarginName("organizations", kind), MarginName("nodes", kind)))
    falls = [move for move in found if move.fell]
    now = figures.margin(context.result, unit, kind)
    if now and size(now) <= context.policy.threshold(rule):
        yield _critical(context, kind, now, falls)
        return
    if now and not context.lost_organizations(rule):
        undone, rises = setbacks.undone(context, rule)
        needed = f"It now takes {margins.size(now, unit)} to {VERBS[kind]} the network."
        never = f"No set of {unit} can {VERBS[kind]} the network now."
        back = f" The margin is back: {in_words(rises, kind)}." if rises else ""
        recovery = Recovery(rule, (needed if now["size"] else never) + back, setbacks=undone)
        yield lost_owners(rule) if context.lost_owners(now) and not undone else recovery
    falls, returns = setbacks.sort_out(context, falls)
    if falls:
        example = context.words.example(falls[0].name.unit, falls[0].after)
        message = f"{_fewer(falls, kind)} For example: {example}.{_disagreement(context)}"
        alert = raised(rule, "warning", message, falls[0].after.get("nodes") or ())
        yield OneOff(alert, setbacks.regression(falls[0]), setbacks.of(context, alert, falls))
    elif returns:
        yield _returned(rule, returns)


def _fewer(falls: Sequence[Move], kind: Kind) -> str:
    sizes = in_words(falls, kind)
    return f"Fewer can {VERBS[kind]} the network: {sizes}." if sizes else ""


def _returned(rule: str, returns: Sequence[Move]) -> OneOff:
    fewer = " ".join(filter(None, (_fewer(returns, kind) for kind in KINDS)))
    message = f"{fewer} {setbacks.AS_BEFORE}"
    return OneOff(raised(rule, "info", message, returns[0].after.get("nodes") or ()))


def _critical(context: Context, kind: Kind, now: Margin, falls: Sequence[Move]) -> Condition:
    rule, words, unit = f"{kind}-margin", context.words, context.unit
    alone = _sole_blockers(context) if kind == "blocking" else frozenset()
    if alone:
        names = words.groups_of("organizations", alone)
        who = f"{'any of ' if len(names) > 1 else ''}{listing(names)}"
    else:
        who = f"for example, {words.example(unit, now)}"
    many = f"{'One' if now['size'] == 1 else now['size']} {margins.noun(unit, now['size'])}"
    fact, sides = f"{many} can {VERBS[kind]} the network: {who}.", _disagreement(context)
    alert = raised(rule, "critical", fact + sides, alone or now.get("nodes") or ())
    condition = Condition(alert, scope=context.scope(rule) | alone, by_nodes=unit == "nodes")
    if not falls:
        return condition
    limit = context.policy.threshold(rule)
    crossed = falls[0].name.unit == unit and size(falls[0].before) > limit
    return replace(
        condition,
        regression=setbacks.regression(falls[0], limit if crossed else None),
        news=replace(alert, message=f"{fact} The margin fell: {in_words(falls, kind)}.{sides}"),
        # The condition sees to its own recovery. What is left after that is a warning's worth.
        setback=setbacks.of(context, replace(alert, severity="warning"), falls),
    )


def _sole_blockers(context: Context) -> frozenset[str]:
    """The nodes of each organization that the core cannot do without."""
    return frozenset(
        key
        for members in context.words.by_organization(context.core).values()
        if not greatest_quorum(context.snapshot.quorum_sets, context.core - members)
        for key in members
    )


def _disagreement(context: Context) -> str:
    """Say who is on which side if the top tier is midway through a change."""
    tier = context.core.intersection(
        (*figures.top_tier_or_core(context.result), *context.state.anchors)
    )
    now, earlier = context.snapshot.quorum_sets, (context.previous or context.snapshot).quorum_sets
    sides = grouped(tier, now.__getitem__)
    if len(sides) <= 1:
        return ""
    # Those who were in the top tier and have not moved, then those who have, then the newcomers.
    old = frozenset(context.state.anchors)
    moved = {key for key in tier if earlier.get(key, now[key]) != now[key]}
    sides.sort(key=lambda side: (old.isdisjoint(side[1]), not moved.isdisjoint(side[1])))
    (first, keys), *others = sides
    others.sort(key=lambda side: moved.isdisjoint(side[1]))
    shown, rest = others[: _MOST_SIDES - 1], others[_MOST_SIDES - 1 :]

    def who(users: Collection[str]) -> str:
        return context.words.counted(users, _SHOWN_OF_A_SIDE)

    sentences = [
        "The top tier's quorum sets disagree.",
        f"One ({first.threshold} of {first.size}) is used by {who(keys)}.",
        *(
            f"Another ({plain(describe(first, other, context.words), _LONGEST)}) is used by "
            f"{who(users)}."
            for other, users in shown
        ),
    ]
    if rest:
        more = "One more is" if len(rest) == 1 else f"{len(rest)} more are"
        sentences.append(f"{more} used by {who([key for _, users in rest for key in users])}.")
    return f" {' '.join(sentences)}"


def hosting_margin(context: Context) -> Iterator[Finding]:
    """Fewer countries or ISPs can halt or split the core."""
    rule = "hosting-margin"
    undone, rises = setbacks.undone(context, rule)
    if undone:
        sizes = ((VERBS[kind], in_words(rises, kind)) for kind in KINDS)
        back = (f"More are needed to {verb} the network again: {s}." for verb, s in sizes if s)
        yield Recovery(rule, " ".join(back) or setbacks.BACK, setbacks=undone)
    found = moves(context, (MarginName(unit, kind) for kind in KINDS for unit in _HOSTING))
    falls, returns = setbacks.sort_out(context, [move for move in found if move.fell])
    if falls:
        yield _hosting_fell(context, rule, falls)
    elif returns:
        yield _returned(rule, returns)


def _hosting_fell(context: Context, rule: str, falls: Sequence[Move]) -> OneOff:
    grave = [fall for fall in falls if size(fall.after) <= context.policy.threshold(rule)]
    sentences = [_fewer(falls, kind) for kind in KINDS]
    for kind in KINDS:
        if places := [_hosted(context, fall) for fall in grave if fall.name.kind == kind]:
            sentences.append(f"Enough to {VERBS[kind]} it: {', or '.join(places)}.")
    worst = (grave or falls)[0]
    if not grave:
        sentences.append(f"For example: {_hosted(context, worst)}.")
    message = " ".join(filter(None, sentences))
    alert = raised(rule, "warning" if grave else "info", message, worst.after.get("nodes") or ())
    regression = setbacks.regression(worst, size(worst.after) if grave else None)
    return OneOff(alert, regression, setbacks.of(context, alert, grave or falls))


def _hosted(context: Context, fall: Move) -> str:
    places = context.words.example(fall.name.unit, fall.after)
    return f"the nodes {'at' if fall.name.unit == 'isps' else 'in'} {places}"
