"""The rules on second quorums."""

from collections.abc import Iterator

from fbasmon.alerts.findings import Condition, Finding, Recovery, Regression, has_verdict, raised
from fbasmon.diff.comparison import Scene
from fbasmon.model.fbas import reachable, trust_graph
from fbasmon.model.history import Observation


def intersection_lost(scene: Scene) -> Iterator[Finding]:
    """The verdict is `split`."""
    rule, result = "intersection-lost", scene.result
    if result["verdict"] == "holds":
        yield Recovery(rule, "The split has healed: every two quorums share a node again.")
    elif result["verdict"] == "stray-quorum":
        astray = scene.words.counted(result["excluded"])
        yield Recovery(rule, f"The core is no longer split, but it now leaves out {astray}.")
    elif result["verdict"] == "split":
        one, other = result["disjoint_quorums"] or ([], [])
        message = (
            "The network can split: two quorums have no node in common. "
            f"One is {scene.words.counted(one)}. The other is {scene.words.counted(other)}."
        )
        # The two quorums are one example of many. A new example is no news, but a new rebel is.
        trusted = reachable(trust_graph(scene.snapshot.quorum_sets), scene.core)
        rebels = trusted.union(scene.options.anchors).intersection(result["excluded"])
        yield Condition(
            raised(rule, "critical", message, [*one, *other]),
            Regression(
                scene.baseline("verdict"),
                "verdict",
                has_verdict("split"),
                suspects=frozenset(rebels),
            ),
            scope=scene.scope(rule) | (rebels or scene.core),
        )


def stray_quorum(scene: Scene) -> Iterator[Finding]:
    """The verdict is `stray-quorum`."""
    rule, result = "stray-quorum", scene.result
    if result["verdict"] == "holds":
        yield Recovery(rule, "The stray quorum is gone: every two quorums share a node again.")
    if result["verdict"] != "stray-quorum":
        return
    astray = frozenset(result["excluded"])
    # A monitor that has only ever seen a split has no baseline.
    known, before = scene.scope(rule), scene.baseline("verdict") or scene.last
    taken = (astray - known).intersection(before.result["network"]["nodes"] if before else ())
    alarming = taken if scene.memory.judged else astray
    was = scene.memory.conditions.get(rule)
    alarmed = astray.intersection(was.alert.keys if was and was.alert.severity != "info" else ())

    who = scene.words.counted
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
