"""The rule on the margins that watched nodes have of their own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from fbasmon.alerts import setbacks
from fbasmon.alerts.context import Context
from fbasmon.alerts.findings import Finding, NodeCondition, OneOff, Recovery, condition_name, raised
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
    close = _close_to_halting(context)
    yield close
    undone, rises = setbacks.undone(context, _RULE)
    if undone:
        message = _sentences(context, rises, "More are needed to {} again: {}.")
        yield Recovery(_RULE, message, setbacks=undone)
    if context.watched and figures.comparable(context.result):
        yield from _fell(context)
        yield from _new_and_weak(context)


def _own_margins(context: Context) -> list[MarginName]:
    keys = sorted(context.watched.intersection(context.result["network"]["nodes"]))
    return [MarginName(context.unit, kind, key) for kind in KINDS for key in keys]


def _close_to_halting(context: Context) -> NodeCondition:
    result, unit, words = context.result, context.unit, context.words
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

    def recovery(keys: frozenset[str]) -> str:
        return f"No longer close to halting, or no longer watched: {words.nodes(keys)}."

    unknown = (known & context.watched) - safe
    return NodeCondition(
        raised(_RULE, "warning", _close(context, close), close), _CLOSE, recovery, unknown
    )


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
            + (f" Already down: {words.counted(down)}." if down else "")
        )
    return f"On the watch list: {' '.join(sentences)}"


def _fell(context: Context) -> Iterator[Finding]:
    """A fall that the core shares is reported by the rules on the core."""
    of_core = moves(context, (MarginName(context.unit, kind) for kind in KINDS))
    shared = {move.name.kind for move in of_core if move.fell}
    own = [m for m in moves(context, _own_margins(context)) if m.fell and m.name.kind not in shared]
    falls, returns = setbacks.sort_out(context, own)
    message = _sentences(context, falls or returns, "Fewer can {}: {}.")
    keys = {move.name.key or "" for move in falls or returns}
    if falls:
        first = falls[0]
        example = context.words.example(context.unit, first.after)
        core = figures.margin_size(context.result, context.unit, first.name.kind)
        message += f" For example: {example}. For the core it takes {margins.size(core)}."
        alert = raised(_RULE, "warning", message, keys)
        trusted = frozenset(reachable(trust_graph(context.snapshot.quorum_sets), keys))
        regression = replace(setbacks.regression(first), suspects=trusted)
        yield OneOff(alert, regression, setbacks.of(context, alert, falls))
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


def _new_and_weak(context: Context) -> Iterator[Finding]:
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
            if core and size(own) < size(core)
        }
        for own_size, keys in grouped(sizes, sizes.__getitem__):
            harm = _VERBS[kind].format(context.words.nodes(keys))
            of_core = margins.size(figures.margin_size(context.result, unit, kind))
            sentences.append(f"It takes {own_size} to {harm}, and {of_core} for the core.")
            weak.update(keys)
    if weak:
        message = f"A new node on the watch list is weaker than the core. {' '.join(sentences)}"
        yield OneOff(raised(_RULE, "warning", message, weak))
