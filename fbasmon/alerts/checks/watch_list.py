"""The rule on an operator's own nodes."""

from collections.abc import Iterator

from fbasmon.alerts.findings import Condition, Event, Finding, Recovery, condition_name, raised
from fbasmon.diff.comparison import Scene
from fbasmon.model.figures import comparable
from fbasmon.util.text import listing, plain

_RULE = "watch-list"


def watch_list(scene: Scene) -> Iterator[Finding]:
    """A watched node has halted, strayed or left the top tier, or cannot be found."""
    yield from _halted(scene)
    yield from _astray(scene)
    yield from _left_top_tier(scene)
    yield from _unmatched(scene)


def _halted(scene: Scene) -> Iterator[Finding]:
    snapshot, nodes = scene.snapshot, scene.words.nodes
    known = scene.scope(condition_name(_RULE, "halted"))
    # An organization also runs watchers, which never validate.
    validators = {*snapshot.quorum_sets, *(scene.previous or snapshot).quorum_sets, *known}
    watched = scene.watched & validators
    halted = watched - scene.working
    if not halted:
        yield Recovery(_RULE, _recovered(scene, known, "working again"), "halted")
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


def _astray(scene: Scene) -> Iterator[Finding]:
    if astray := scene.watched.intersection(scene.result["excluded"]):
        message = (
            f"On the watch list: {scene.words.nodes(astray)} {_are(astray)} cut off from the core "
            "by a second quorum, and can accept a ledger that the network does not."
        )
        yield Condition(raised(_RULE, "warning", message, astray), scope=astray, topic="astray")
    elif comparable(scene.result):
        known = scene.scope(condition_name(_RULE, "astray"))
        yield Recovery(_RULE, _recovered(scene, known, "no longer astray"), "astray")


def _left_top_tier(scene: Scene) -> Iterator[Finding]:
    if not scene.watched or not comparable(scene.result) or scene.result["top_tier"] is None:
        return
    since = scene.baseline("top_tier")
    old = (since.result["top_tier"] if since else None) or ()
    if left := scene.watched.intersection(old).difference(scene.result["top_tier"]):
        message = f"On the watch list: {scene.words.nodes(left)} left the top tier."
        yield Event(raised(_RULE, "warning", message, left))


def _unmatched(scene: Scene) -> Iterator[Finding]:
    """A misspelt entry would otherwise look like a quiet one."""
    entries = frozenset(entry for entry, keys in scene.watch_list.items() if not keys)
    if entries:
        quoted = listing(f'"{plain(entry, 80)}"' for entry in sorted(entries))
        message = f"Nothing in the source answers to {quoted} on the watch list."
        yield Condition(raised(_RULE, "warning", message), scope=entries, topic="unmatched")
    else:
        yield Recovery(_RULE, "Every entry of the watch list is found again.", "unmatched")


def _recovered(scene: Scene, known: frozenset[str], state: str) -> str:
    back, gone = known & scene.watched, known - scene.watched
    parts = [
        f"{scene.words.nodes(keys)} {_are(keys)} {words}"
        for keys, words in ((back, state), (gone, "no longer found or no longer watched"))
        if keys
    ]
    return f"On the watch list: {'; '.join(parts)}."


def _are(keys: frozenset[str]) -> str:
    return "is" if len(keys) == 1 else "are"
