"""The rules on nodes that are not validating."""

from collections.abc import Iterator

from fbasmon.alerts.context import Context
from fbasmon.alerts.findings import (
    Condition,
    Finding,
    Recovery,
    Regression,
    has_verdict,
    lost_owners,
    raised,
)
from fbasmon.diff.moves import size
from fbasmon.model import figures
from fbasmon.model.fbas import greatest_quorum
from fbasmon.naming import margins

_SHOWN = 12
"""Of those that a halt waits for, since each must be called."""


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
        gone = _gone(context, vital)
        alert = raised(rule, "critical", _halt(context, vital, gone), gone)
        yield Condition(alert, scope=context.scope(rule) | gone)
    # stellar-core calls a node `tracking` if it is stuck at the same ledger.
    elif verdict != "unknown" and not (snapshot.transitive and context.ledger_motion == "still"):
        up = snapshot.quorum_sets.keys() - snapshot.down - _unheard_of(context, rule)
        if not vital.isdisjoint(greatest_quorum(snapshot.quorum_sets, up)):
            yield Recovery(
                rule, f"The validating nodes hold a quorum again. {_still_down(context)}"
            )


def _gone(context: Context, vital: frozenset[str]) -> frozenset[str]:
    """In a halt no node validates, so those that still take part are told from those gone."""
    down = vital & context.snapshot.down
    # While others validate, a node that has its quorum and does not is waiting for nobody.
    return down if down != vital and vital & context.able else down - context.snapshot.waiting


def _halt(context: Context, vital: frozenset[str], gone: frozenset[str]) -> str:
    left = f"{len(vital - gone)} of {len(vital)} nodes"
    names = context.words.counted(gone, _SHOWN)
    if not (vital - gone) & context.snapshot.waiting:
        who = f" Not validating: {names}."
        return f"The network has halted: there is no quorum with {left} left.{who}"
    who = f" Down: {names}." if gone else ""
    if vital & context.able:
        return f"The network has halted, although {left} are running and hold a quorum.{who}"
    return f"The network has halted: {left} are running, and wait for a quorum.{who}"


def _vital(context: Context) -> frozenset[str]:
    """The nodes among which the network's own quorums lie: during a split, those of both sides."""
    if figures.comparable(context.result):
        return context.core
    known = context.core.union(context.options.anchors).intersection(context.snapshot.quorum_sets)
    return known or frozenset(context.snapshot.quorum_sets)


def live_margin(context: Context) -> Iterator[Finding]:
    """Outages leave the core within a few organizations of halting."""
    rule, result, unit = "live-margin", context.result, context.unit
    live, whole = figures.margin(result, unit, "live"), figures.margin(result, unit, "blocking")
    # A halt has a rule of its own, and is no recovery from being close to one.
    if not figures.comparable(result) or live is None or not live["size"]:
        return
    down = context.core & context.snapshot.down
    close = live["size"] <= context.policy.threshold(rule)
    in_doubt = close or context.lost_organizations(rule)
    if close and whole and size(live) < size(whole):
        nodes = figures.margin(result, "nodes", "live") if unit != "nodes" else None
        as_few = f", or {margins.size(nodes, 'nodes')}" if nodes else ""
        message = (
            f"The network is close to halting. Not validating: {context.words.counted(down)}. "
            f"Further failures that would halt it: {margins.change(whole, live, unit)}{as_few}. "
            f"For example: {context.words.example(unit, live)}."
        )
        alert, scope = raised(rule, "warning", message, down), context.scope(rule) | down
        yield Condition(alert, scope=scope, by_nodes=unit == "nodes")
    elif not ((down and in_doubt) or _unheard_of(context, rule)):
        needed = f"It now takes {margins.size(live, unit)} to halt the network."
        recovery = Recovery(rule, f"{needed} {_still_down(context)}")
        yield lost_owners(rule) if down and context.lost_owners(live) else recovery


def _unheard_of(context: Context, rule: str) -> set[str]:
    """Core nodes that were down, and of which the source now says nothing."""
    known = context.scope(rule) & context.core
    return {key for key in known if context.snapshot.by_key[key].validating is None}


def _still_down(context: Context) -> str:
    down = context.core & context.snapshot.down
    return f"Still down: {context.words.counted(down)}." if down else "No core node is down."
