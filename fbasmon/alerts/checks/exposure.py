"""The rule on the margins that watched nodes have of their own."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from fbasmon.alerts import setbacks
from fbasmon.alerts.checks.watch_list import recovered
from fbasmon.alerts.context import Context
from fbasmon.alerts.findings import (
    Finding,
    NodeCondition,
    OneOff,
    Recovery,
    Regression,
    condition_name,
    raised,
)
from fbasmon.diff.edits import grouped
from fbasmon.diff.moves import MarginName, Move, in_words, moves, size
from fbasmon.model import figures
from fbasmon.model.fbas import reachable, trust_graph
from fbasmon.model.figures import KINDS
from fbasmon.model.result import Margin
from fbasmon.naming import margins

_RULE = "exposure"
_CLOSE = "close"
_VERBS = {"blocking": "halt {}", "splitting": "lead {} astray"}


def exposure(context: Context) -> Iterator[Finding]:
    """A watched node is close to halting, or is weaker than it was or than the core."""
    undone, rises = setbacks.undone(context, _RULE)
    if undone:
        message = _sentences(context, rises, "More are needed to {} again: {}.")
        yield Recovery(_RULE, message or setbacks.BACK, setbacks=undone)
    close = _close_to_halting(context)
    # A node that has come close to halting needs no second alert on its blocking margin.
    arrivals = set(close.alert.keys) - context.scope(close.name)
    told = {MarginName(context.unit, "blocking", key) for key in arrivals}
    falls = _falls(context)
    yield _with_falls(context, close, [fall for fall in falls if fall.name in told])
    if context.watched and figures.comparable(context.result):
        yield from _fell(context, [fall for fall in falls if fall.name not in told])
        yield from _new_and_weak(context, told)


def _own_margins(context: Context) -> list[MarginName]:
    keys = sorted(context.watched.intersection(context.result["network"]["nodes"]))
    return [MarginName(context.unit, kind, key) for kind in KINDS for key in keys]


def _close_to_halting(context: Context) -> NodeCondition:
    result, unit = context.result, context.unit
    known = context.scope(condition_name(_RULE, _CLOSE))
    close: dict[str, Margin] = {}
    safe = set()
    # A node that is down or has halted is news for `watch-list`, and has not recovered.
    for key in context.watched & context.working if figures.comparable(result) else ():
        live = figures.exposure_margin(result, key, unit, "live")
        own = live.value or figures.exposure_margin(result, key, unit, "blocking").value
        if own and 0 < size(own) <= context.policy.threshold(_RULE):
            close[key] = own
        elif own and size(own) and (live.value or not context.snapshot.down):
            safe.add(key)
    recovery = partial(recovered, context, "no longer close to halting")
    unknown = (known & context.watched) - safe
    alert = raised(_RULE, "warning", _close(context, close), close)
    return NodeCondition(alert, _CLOSE, recovery, context.watched, unknown)


def _close(context: Context, close: Mapping[str, Margin]) -> str:
    unit, words = context.unit, context.words
    sentences = []
    for _, keys in grouped(close, lambda key: (close[key]["size"], *(close[key]["example"] or ()))):
        own = close[keys[0]]
        listed = {key for node in keys for key in context.snapshot.quorum_sets[node].listed}
        down = context.snapshot.down & listed
        sentences.append(
            f"{words.nodes(keys)} would halt if {margins.size(own, unit)} failed, for example "
            f"{words.example(unit, own)}."
            + _one_node_is_enough(context, keys)
            + (f" Already down: {words.counted(down)}." if down else "")
        )
    return f"On the watch list: {' '.join(sentences)}"


def _one_node_is_enough(context: Context, keys: Sequence[str]) -> str:
    own = (figures.exposure_size(context.result, key, "nodes", "blocking") for key in keys)
    enough = context.unit != "nodes" and all(margin.size == 1 for margin in own)
    return " Even 1 node is enough." if enough else ""


def _with_falls(context: Context, close: NodeCondition, falls: Sequence[Move]) -> NodeCondition:
    if not falls:
        return close
    # The condition sees to its own recovery, so the margin's return need wake nobody.
    context.state.note_setback(setbacks.of(context, replace(close.alert, severity="info"), falls))
    alert = replace(close.alert, message=f"{close.alert.message} {_fewer(context, falls)}")
    return replace(close, alert=alert, regression=_regression(context, falls))


def _falls(context: Context) -> list[Move]:
    """A fall that the core shares is reported by the rules on the core."""
    of_core = moves(context, (MarginName(context.unit, kind) for kind in KINDS))
    shared = {move.name.kind for move in of_core if move.fell}
    own = moves(context, _own_margins(context))
    return [move for move in own if move.fell and move.name.kind not in shared]


def _regression(context: Context, falls: Sequence[Move]) -> Regression:
    keys = {fall.name.key or "" for fall in falls}
    trusted = frozenset(reachable(trust_graph(context.snapshot.quorum_sets), keys))
    return replace(setbacks.regression(falls[0]), suspects=trusted)


def _fewer(context: Context, falls: Sequence[Move]) -> str:
    return _sentences(context, falls, "Fewer can {}: {}.")


def _fell(context: Context, own: Sequence[Move]) -> Iterator[Finding]:
    falls, returns = setbacks.sort_out(context, own)
    message = _fewer(context, falls or returns)
    keys = {move.name.key or "" for move in falls or returns}
    if falls:
        first = falls[0]
        example = context.words.example(context.unit, first.after)
        core = figures.margin_size(context.result, context.unit, first.name.kind)
        message += f" For example: {example}. For the core it takes {margins.size(core)}."
        alert = raised(_RULE, "warning", message, keys)
        yield OneOff(alert, _regression(context, falls), setbacks.of(context, alert, falls))
    elif returns:
        yield OneOff(raised(_RULE, "info", f"{message} {setbacks.AS_BEFORE}", keys))


def _sentences(context: Context, found: Sequence[Move], pattern: str) -> str:
    """One sentence for all nodes whose margin made the same move."""
    sentences = []
    for kind in KINDS:
        sizes = {m.name.key or "": in_words([m], kind) for m in found if m.name.kind == kind}
        for change, keys in grouped(sizes, sizes.__getitem__):
            sentences.append(pattern.format(_VERBS[kind].format(context.words.nodes(keys)), change))
    return " ".join(sentences)


def _new_and_weak(context: Context, told: Container[MarginName]) -> Iterator[Finding]:
    since, unit = context.baseline("verdict"), context.unit
    old = frozenset(since.result["network"]["nodes"]) if since else context.watched
    sentences = []
    weak: set[str] = set()
    for kind in KINDS:
        core = figures.margin(context.result, unit, kind)
        sizes = {
            name.key or "": margins.size(own, unit)
            for name in _own_margins(context)
            if name.kind == kind and name.key not in old and (own := name.of(context.result))
            if core and size(own) < size(core) and name not in told
        }
        for own_size, keys in grouped(sizes, sizes.__getitem__):
            harm = _VERBS[kind].format(context.words.nodes(keys))
            of_core = margins.size(figures.margin_size(context.result, unit, kind))
            sentences.append(f"It takes {own_size} to {harm}, and {of_core} for the core.")
            weak.update(keys)
    if weak:
        message = f"A new node on the watch list is weaker than the core. {' '.join(sentences)}"
        yield OneOff(raised(_RULE, "warning", message, weak))
