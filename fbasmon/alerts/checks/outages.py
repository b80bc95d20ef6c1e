"""The rules on nodes that are not validating."""

from collections.abc import Iterator

from fbasmon.alerts.findings import Condition, Finding, Recovery, Regression, has_verdict, raised
from fbasmon.diff.comparison import Scene
from fbasmon.model import figures
from fbasmon.model.fbas import greatest_quorum


def halted(scene: Scene) -> Iterator[Finding]:
    """The validating nodes hold no quorum. A stranger's own quorum does not count."""
    rule, verdict, snapshot = "halted", scene.result["verdict"], scene.snapshot
    if verdict == "no-quorum":
        message = (
            "The network has halted: its quorum sets allow no quorum, even with every node up."
        )
        regression = Regression(scene.baseline("verdict"), "verdict", has_verdict(verdict))
        yield Condition(raised(rule, "critical", message), regression, scene.scope(rule))
        return
    vital = _vital(scene)
    if vital.isdisjoint(scene.working):
        down = vital & snapshot.down
        message = (
            f"The network has halted: there is no quorum with {len(vital - down)} of {len(vital)} "
            f"nodes left. Not validating: {scene.words.counted(down)}."
        )
        yield Condition(raised(rule, "critical", message, down), scope=scene.scope(rule) | down)
    elif verdict != "unknown":
        up = snapshot.quorum_sets.keys() - snapshot.down - _unheard_of(scene, rule)
        if not vital.isdisjoint(greatest_quorum(snapshot.quorum_sets, up)):
            yield Recovery(rule, f"The validating nodes hold a quorum again. {_still_down(scene)}")


def _vital(scene: Scene) -> frozenset[str]:
    """The nodes among which the network's own quorums lie: during a split, those of both sides."""
    if figures.comparable(scene.result):
        return scene.core
    known = scene.core.union(scene.options.anchors).intersection(scene.snapshot.quorum_sets)
    return known or frozenset(scene.snapshot.quorum_sets)


def live_margin(scene: Scene) -> Iterator[Finding]:
    """Outages leave the core within a few organizations of halting."""
    rule, result = "live-margin", scene.result
    live = figures.live_margin(result, "organizations")
    whole = figures.margin(result, "organizations", "blocking")
    # A halt is the whole news, and no recovery from being close to one.
    if not figures.comparable(result) or live is None or not live["size"]:
        return
    down = scene.core & scene.snapshot.down
    close = live["size"] <= scene.policy.threshold(rule)
    if close and whole and live["size"] < figures.size(whole):
        nodes = figures.live_margin(result, "nodes")
        as_few = f", or {figures.amount('nodes', nodes['size'] or 0)}" if nodes else ""
        message = (
            f"The network is close to halting. Not validating: {scene.words.counted(down)}. "
            f"Further failures that would halt it: {figures.figure(whole)} → "
            f"{figures.amount('organizations', live['size'])}{as_few}. "
            f"For example: {scene.words.example('organizations', live)}."
        )
        yield Condition(raised(rule, "warning", message, down), scope=scene.scope(rule) | down)
    elif not (close and down) and not _unheard_of(scene, rule):
        needed = f"{figures.figure(live)} {figures.noun('organizations', live['size'])}"
        yield Recovery(rule, f"It now takes {needed} to halt the network. {_still_down(scene)}")


def _unheard_of(scene: Scene, rule: str) -> set[str]:
    """Core nodes that were down, and of which the source now says nothing."""
    known = scene.scope(rule) & scene.core
    return {key for key in known if scene.snapshot.by_key[key].validating is None}


def _still_down(scene: Scene) -> str:
    down = scene.core & scene.snapshot.down
    return f"Still down: {scene.words.counted(down)}." if down else "No core node is down."
