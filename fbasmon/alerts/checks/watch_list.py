"""The rule on an operator's own nodes."""

from collections.abc import Iterator

from fbasmon.alerts.context import Context
from fbasmon.alerts.findings import Condition, Finding, OneOff, Recovery, condition_name, raised
from fbasmon.model.figures import comparable
from fbasmon.util.text import listing, plain

_RULE = "watch-list"


def watch_list(context: Context) -> Iterator[Finding]:
    """A watched node has halted, strayed or left the top tier, or cannot be found."""
    yield from _halted(context)
    yield from _astray(context)
    yield from _left_top_tier(context)
    yield from _unmatched(context)


def _halted(context: Context) -> Iterator[Finding]:
    snapshot, nodes = context.snapshot, context.words.nodes
    known = context.scope(condition_name(_RULE, "halted"))
    # An organization also runs watchers, which never validate.
    validators = {*snapshot.quorum_sets, *(context.previous or snapshot).quorum_sets, *known}
    watched = context.watched & validators
    halted = watched - context.working
    if not halted:
        yield Recovery(_RULE, _recovered(context, known, "working again"), "halted")
        return
    gone = halted - snapshot.quorum_sets.keys()
    down = (halted - gone) & snapshot.down
    reasons = (
        ("not validating", down),
        ("left with no quorum among the validating nodes", halted - gone - down),
        ("without a quorum set in the source", gone),
    )
    parts = [f"{nodes(keys)} {_are(keys)} {reason}" for reason, keys in reasons if keys]
    message = f"On the watch list: {'; '.join(parts)}."
    yield Condition(raised(_RULE, "warning", message, halted), scope=halted, topic="halted")


def _astray(context: Context) -> Iterator[Finding]:
    if astray := context.watched.intersection(context.result["excluded"]):
        message = (
            f"On the watch list: {context.words.nodes(astray)} {_are(astray)} cut off from the "
            "core by a second quorum, and can accept a ledger that the network does not."
        )
        yield Condition(raised(_RULE, "warning", message, astray), scope=astray, topic="astray")
    elif comparable(context.result):
        known = context.scope(condition_name(_RULE, "astray"))
        yield Recovery(_RULE, _recovered(context, known, "no longer astray"), "astray")


def _left_top_tier(context: Context) -> Iterator[Finding]:
    if not context.watched or not comparable(context.result) or context.result["top_tier"] is None:
        return
    since = context.baseline("top_tier")
    old = (since.result["top_tier"] if since else None) or ()
    if left := context.watched.intersection(old).difference(context.result["top_tier"]):
        message = f"On the watch list: {context.words.nodes(left)} left the top tier."
        yield OneOff(raised(_RULE, "warning", message, left))


def _unmatched(context: Context) -> Iterator[Finding]:
    """A misspelt entry would otherwise look like a quiet one."""
    entries = frozenset(entry for entry, keys in context.watch_list.items() if not keys)
    if entries:
        quoted = listing(f'"{plain(entry, 80)}"' for entry in sorted(entries))
        message = f"Nothing in the source answers to {quoted} on the watch list."
        yield Condition(raised(_RULE, "warning", message), scope=entries, topic="unmatched")
    else:
        yield Recovery(_RULE, "Every entry of the watch list is found again.", "unmatched")


def _recovered(context: Context, known: frozenset[str], state: str) -> str:
    back, gone = known & context.watched, known - context.watched
    parts = [
        f"{context.words.nodes(keys)} {_are(keys)} {words}"
        for keys, words in ((back, state), (gone, "no longer found or no longer watched"))
        if keys
    ]
    return f"On the watch list: {'; '.join(parts)}."


def _are(keys: frozenset[str]) -> str:
    return "is" if len(keys) == 1 else "are"
