"""The rules on second quorums."""

from collections.abc import Iterator

from fbasmon.alerts.context import Context
from fbasmon.alerts.findings import Condition, Finding, Recovery, Regression, has_verdict, raised
from fbasmon.model.fbas import reachable, trust_graph
from fbasmon.model.history import Observation


def intersection_lost(context: Context) -> Iterator[Finding]:
    """The verdict is `split`."""
    rule, result = "intersection-lost", context.result
    if result["verdict"] == "holds":
        yield Recovery(rule, "The split has healed: every two quorums share a node again.")
    elif result["verdict"] == "stray-quorum":
        astray = context.words.counted(result["excluded"])
        yield Recovery(rule, f"The core is no longer split, but it now leaves out {astray}.")
    elif result["verdict"] == "split":
        one, other = result["disjoint_quorums"] or ([], [])
        message = (
            "The network can split: two quorums have no node in common. "
            f"One is {context.words.counted(one)}. The other is {context.words.counted(other)}."
        )
        # The two quorums are one example of many. A new example is no news, but a new rebel is.
        trusted = reachable(trust_graph(context.snapshot.quorum_sets), context.core)
        rebels = trusted.union(context.options.anchors).intersection(result["excluded"])
        yield Condition(
            raised(rule, "critical", message, [*one, *other]),
            Regression(
                context.baseline("verdict"),
                "verdict",
                has_verdict("split"),
                suspects=frozenset(rebels),
            ),
            scope=context.scope(rule) | (rebels or context.core),
        )


def stray_quorum(context: Context) -> Iterator[Finding]:
    """The verdict is `stray-quorum`."""
    rule, result = "stray-quorum", context.result
    if result["verdict"] == "holds":
        yield Recovery(rule, "The stray quorum is gone: every two quorums share a node again.")
    if result["verdict"] != "stray-quorum":
        return
    astray = frozenset(result["excluded"])
    # A monitor that has only ever seen a split has no baseline.
    known, before = context.scope(rule), context.baseline("verdict") or context.last
    taken = (astray - known).intersection(before.result["network"]["nodes"] if before else ())
    alarming = taken if context.state.judged else astray
    was = context.state.conditions.get(rule)
    alarmed = astray.intersection(was.alert.keys if was and was.alert.severity != "info" else ())

    who = context.words.counted
    message = f"A stray quorum can decide without the core. The figures leave out {who(astray)}."
    standing = raised(rule, "info", message, astray)
    if alarming or alarmed:
        standing = raised(rule, "warning", message, alarming | alarmed)
    if taken:
        message = (
            f"{who(taken)} used to follow the core, and can now be led by a stray quorum instead."
        )
    elif known and astray - known:
        message = f"A stray quorum has taken in {who(astray - known)}. The core is not affected."
    elif (selection := result["core_selection"]) and selection["note"]:
        message = f"{message} {selection['note']}"

    def shows_in(trial: Observation) -> bool | None:
        other = trial.result
        return None if other["verdict"] == "unknown" else not taken.isdisjoint(other["excluded"])

    yield Condition(
        standing,
        Regression(before, "verdict", shows_in, suspects=astray) if taken else None,
        scope=astray,
        news=raised(rule, "warning" if alarming else "info", message, taken or astray - known),
    )
