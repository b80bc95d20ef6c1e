"""The rules on nodes that are not validating."""

from collections.abc import Iterator

from fbasmon.alerts.context import Context
from fbasmon.alerts.findings import Condition, Finding, Recovery, Regression, has_verdict, raised
from fbasmon.model import figures
from fbasmon.model.fbas import greatest_quorum


def halted(context: Context) -> Iterator[Finding]:
    """The validating nodes hold no quorum. A stranger's own quorum does not count."""
    rule, verdict, snapshot = "halted", context.result["verdict"], context.snapshot
    if verdict == "no-quorum":
        message = (
            "The network has halted: its quorum sets allow no quorum, even with every node up."
        )
        regression = Regression(context.baseline("verdict"), "verdict", has_verdict(verdict))
        yield Condition(raised(rule, "critical", message), regression, context.scope(rule))
        return
    vital = _vital(context)
    if vital.isdisjoint(context.working):
        down = vital & snapshot.down
        message = (
            f"The network has halted: there is no quorum with {len(vital - down)} of {len(vital)} "
            f"nodes left. Not validating: {context.words.counted(down)}."
        )
        yield Condition(raised(rule, "critical", message, down), scope=context.scope(rule) | down)
    elif verdict != "unknown":
        up = snapshot.quorum_sets.keys() - snapshot.down - _unheard_of(context, rule)
        if not vital.isdisjoint(greatest_quorum(snapshot.quorum_sets, up)):
            yield Recovery(
                rule, f"The validating nodes hold a quorum again. {_still_down(context)}"
            )


def _vital(context: Context) -> frozenset[str]:
    """The nodes among which the network's own quorums lie: during a split, those of both sides."""
    if figures.comparable(context.result):
        return context.core
    known = context.core.union(context.options.anchors).intersection(context.snapshot.quorum_sets)
    return known or frozenset(context.snapshot.quorum_sets)


def live_margin(context: Context) -> Iterator[Finding]:
    """Outages leave the core within a few organizations of halting."""
    rule, result = "live-margin", context.result
    live = figures.live_margin(result, "organizations")
    whole = figures.margin(result, "organizations", "blocking")
    # A halt is the whole news, and no recovery from being close to one.
    if not figures.comparable(result) or live is None or not live["size"]:
        return
    down = context.core & context.snapshot.down
    close = live["size"] <= context.policy.threshold(rule)
    if close and whole and live["size"] < figures.size(whole):
        nodes = figures.live_margin(result, "nodes")
        as_few = f", or {figures.amount('nodes', nodes['size'] or 0)}" if nodes else ""
        message = (
            f"The network is close to halting. Not validating: {context.words.counted(down)}. "
            f"Further failures that would halt it: {figures.figure(whole)} → "
            f"{figures.amount('organizations', live['size'])}{as_few}. "
            f"For example: {context.words.example('organizations', live)}."
        )
        yield Condition(raised(rule, "warning", message, down), scope=context.scope(rule) | down)
    elif not (close and down) and not _unheard_of(context, rule):
        needed = f"{figures.figure(live)} {figures.noun('organizations', live['size'])}"
        yield Recovery(rule, f"It now takes {needed} to halt the network. {_still_down(context)}")


def _unheard_of(context: Context, rule: str) -> set[str]:
    """Core nodes that were down, and of which the source now says nothing."""
    known = context.scope(rule) & context.core
    return {key for key in known if context.snapshot.by_key[key].validating is None}


def _still_down(context: Context) -> str:
    down = context.core & context.snapshot.down
    return f"Still down: {context.words.counted(down)}." if down else "No core node is down."
