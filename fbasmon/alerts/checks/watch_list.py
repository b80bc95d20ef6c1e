"""The rule on an operator's own nodes."""

from collections.abc import Iterable, Iterator
from functools import partial

from fbasmon.alerts.context import Context
from fbasmon.alerts.findings import (
    Condition,
    Finding,
    NodeCondition,
    OneOff,
    Recovery,
    condition_name,
    raised,
)
from fbasmon.model.figures import comparable
from fbasmon.util.text import listing, plain

_RULE = "watch-list"


def watch_list(context: Context) -> Iterator[Finding]:
    """A watched node has halted, strayed or left the top tier, or cannot be found."""
    yield _halted(context)
    yield _astray(context)
    yield from _left_top_tier(context)
    yield from _unmatched(context)


def _halted(context: Context) -> NodeCondition:
    snapshot, previous = context.snapshot, context.previous or context.snapshot
    known = context.scope(condition_name(_RULE, "halted"))
    # An organization also runs watchers, which never validate.
    watched = context.watched & {*snapshot.quorum_sets, *previous.quorum_sets, *known}
    halted = watched - context.working
    gone = halted - snapshot.quorum_sets.keys()
    down = (halted - gone) & snapshot.down - (snapshot.waiting - context.able)
    reasons = (
        ("not validating", down),
        ("left with no quorum among the validating nodes", halted - gone - down),
        ("without a quorum set in the source", gone),
    )
    alert = raised(_RULE, "warning", _sentence(context, reasons), halted)

    # A node that was down is not up just because the source has stopped saying.
    unsaid = watched.difference(node.key for node in snapshot.nodes if node.validating is not None)
    unknown = unsaid & previous.down.union(context.state.watched_down)
    context.state.watched_down = sorted(unknown | (watched & snapshot.down))
    recovery = partial(recovered, context, "working again")
    return NodeCondition(alert, "halted", recovery, context.watched, unknown)


def _astray(context: Context) -> NodeCondition:
    astray = context.watched.intersection(context.result["excluded"])
    what = (
        "cut off from the core by a second quorum, and can accept a ledger that the network does "
        "not"
    )
    return NodeCondition(
        raised(_RULE, "warning", _sentence(context, [(what, astray)]), astray),
        "astray",
        partial(recovered, context, "no longer astray"),
        context.watched,
        context.watched.difference(
            context.snapshot.quorum_sets if comparable(context.result) else ()
        ),
    )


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


def recovered(context: Context, how: str, keys: frozenset[str]) -> str:
    """Say how watched nodes have recovered, and which have merely gone out of sight."""
    lost = "no longer found or no longer watched"
    return _sentence(context, [(how, keys & context.watched), (lost, keys - context.watched)])


def _sentence(context: Context, reasons: Iterable[tuple[str, frozenset[str]]]) -> str:
    parts = (
        f"{context.words.nodes(keys)} {'is' if len(keys) == 1 else 'are'} {reason}"
        for reason, keys in reasons
        if keys
    )
    return f"On the watch list: {'; '.join(parts)}."
