"""Holding back the messages of an alert that comes and goes. The alerts themselves stay."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from fbasmon.alerts.findings import Condition, Finding, NodeCondition, OneOff
from fbasmon.alerts.state import DAY, AlertState, Recent
from fbasmon.model.events import AlertMessage, highest, reaches

STEADY_RUNS = 6

_MOST_TEXTS = 4


def damp(
    state: AlertState,
    messages: Sequence[AlertMessage],
    findings: Sequence[Finding],
    time: datetime,
    *,
    judged: bool,
) -> list[AlertMessage]:
    """Return what targets should hear of a run's messages, and of alerts that have settled.

    A run that `judged` no snapshot shows only the conditions of its findings to be steady.
    """
    named = {found.name: found for found in findings if not isinstance(found, OneOff)}
    fallen = {f.alert.rule for f in findings if isinstance(f, OneOff | Condition) and f.setback}
    state.recent = [r for r in state.recent if r.flapping or time - r.raised_at < DAY]
    ended = [recent for recent in state.recent if recent.ended]
    for recent in state.recent:
        recent.steady_runs += recent.flapping and (judged or recent.condition in named)

    told: list[AlertMessage] = []
    for message in messages:
        found = named.get(message.condition or "")
        by_node = isinstance(found, NodeCondition)
        touched = [recent for recent in state.recent if _concerns(message, recent, by_node)]
        if message.state == "resolved":
            told += _recovery(message, touched, by_node)
        elif _has_lapsed(message, found):  # which is always news
            state.recent = [recent for recent in state.recent if recent not in touched]
            told.append(message)
        else:
            is_event = message.condition is None or message.condition in fallen
            told += _alarm(message, touched, ended, state, time, is_event=is_event)
        for recent in touched:
            recent.latest, recent.steady_runs = message if recent.flapping else None, 0

    for recent in state.recent:
        if recent.latest and recent.steady_runs >= STEADY_RUNS:
            found = named.get(recent.condition or "")
            told += _where_it_stands(recent, recent.latest, found, state)
            recent.flapping, recent.latest, recent.steady_runs = False, None, 0
    return list(dict.fromkeys(told))


def _has_lapsed(message: AlertMessage, found: Finding | None) -> bool:
    if isinstance(found, NodeCondition) and not found.watched.issuperset(message.keys):
        return True
    return message.condition is not None and not message.is_open


def _concerns(message: AlertMessage, recent: Recent, by_node: bool) -> bool:
    if (recent.rule, recent.condition) != (message.rule, message.condition):
        return False
    if message.condition is None:
        return recent.keys == message.keys
    return not by_node or not set(recent.keys).isdisjoint(message.keys)


def _alarm(
    message: AlertMessage,
    touched: Sequence[Recent],
    ended: Sequence[Recent],
    state: AlertState,
    time: datetime,
    *,
    is_event: bool,
) -> Iterator[AlertMessage]:
    """`ended` are the alerts that were over before this run, so that they can come back in it."""
    text, severity = message.message.removesuffix(message.cause or ""), message.severity
    recent = next((other for other in touched if other.keys == message.keys), None)
    if recent and recent.peak == "info" != severity:
        # What came and went below the warning level woke nobody, so this is its first alarm.
        recent.flapping, recent.texts, ended = False, [], ()
    if recent is None:
        recent = Recent(message.rule, message.condition, message.keys, time, severity, severity)
        state.recent.append(recent)
    is_back = any(other is recent for other in ended)
    heard = [other.severity for other in touched if other is recent or not other.ended]
    if is_event:
        # An event can recur with no end in between, and the same nodes may be in opposite news.
        is_back |= text in recent.texts
        heard = heard if message.condition else [recent.peak]
        recent.texts = [*(other for other in recent.texts if other != text), text][-_MOST_TEXTS:]
    is_held = is_back and recent.flapping and all(reaches(level, severity) for level in heard)
    recent.flapping |= is_back
    recent.raised_at, recent.ended = time, False
    recent.severity, recent.peak = severity, highest((recent.peak, severity))
    if not recent.flapping:
        yield message
    elif not is_held:
        note = (
            "As it is flapping, you will hear no more of it until it has been steady for "
            f"{STEADY_RUNS} runs, or gets worse."
        )
        yield replace(message, message=f"Flapping: {message.message.rstrip('.')}. {note}")


def _recovery(
    message: AlertMessage, touched: Sequence[Recent], by_node: bool
) -> Iterator[AlertMessage]:
    standing = [recent for recent in touched if not recent.ended]
    flapping = {key for recent in touched if recent.flapping for key in recent.keys}
    is_covered = flapping.issuperset(message.keys) if by_node else bool(standing)
    if not (is_covered and all(recent.flapping for recent in standing)):
        yield message
    for recent in touched:
        recent.ended = True


def _where_it_stands(
    recent: Recent, latest: AlertMessage, found: Finding | None, state: AlertState
) -> Iterator[AlertMessage]:
    """Every message has the highest severity of the flapping, so as to reach all who heard it."""
    lead = f"Steady for {STEADY_RUNS} runs"
    # The end of what is now mere info will reach few, so it must hold no incident open.
    is_open = latest.is_open and (latest.severity != "info" or recent.peak == "info")
    latest = replace(latest, severity=highest((recent.peak, latest.severity)), is_open=is_open)
    if not isinstance(found, NodeCondition):
        lead = lead if recent.condition else f"{lead}, since this happened last"
        yield replace(latest, message=f"{lead}: {latest.message}")
        return
    held = state.conditions.get(found.name)
    still = frozenset(recent.keys).intersection(held.scope if held else ())
    if held and still:
        text = f"{lead}: {held.alert.message}"
        yield replace(latest, state="raised", message=text, keys=held.scope, is_open=True)
    if back := frozenset(recent.keys) - still:
        text, keys = f"{lead}: {found.recovery(back)}", tuple(sorted(back))
        yield replace(latest, state="resolved", message=text, keys=keys, cause=None, is_open=False)
