"""Turning findings into alerts: each condition is raised once and resolved once."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from fbasmon.alerts.findings import (
    Condition,
    Finding,
    Lapse,
    NodeCondition,
    OneOff,
    Recovery,
    Regression,
)
from fbasmon.alerts.flapping import damp
from fbasmon.alerts.policy import Policy
from fbasmon.alerts.state import AlertState, Open
from fbasmon.model.events import Alert, AlertMessage, highest, reaches, urgency
from fbasmon.model.history import OpenAlert
from fbasmon.model.rules import RULES

Explain = Callable[[Regression], str | None]


@dataclass(frozen=True)
class Settlement:
    """What the findings of one run come to. Each list has the most urgent first."""

    state: AlertState
    """For the next run."""
    alerts: tuple[Alert, ...]
    open_alerts: tuple[OpenAlert, ...]
    messages: tuple[AlertMessage, ...]
    """What to deliver: the alerts, less those that are flapping."""


def settle(
    state: AlertState,
    findings: Iterable[Finding],
    policy: Policy,
    time: datetime,
    explain: Explain | None = None,
) -> Settlement:
    """Enter the findings in the state, and return what is new in them.

    `explain` is given if, and only if, the run had a new snapshot.
    """
    found, conditions = list(findings), _Conditions(state, policy, time, explain)
    news = [item for finding in found for item in conditions.enter(finding)]
    told = damp(state, [item.message for item in news], found, time, judged=explain is not None)
    messages = [policy.rated(message) for message in told if policy.speaks(message.rule)]
    standing = [
        OpenAlert(policy.rated(held.alert), held.since)
        for held in state.conditions.values()
        if held.alert.rule in RULES and policy.speaks(held.alert.rule)
    ]
    return Settlement(
        state,
        tuple(sorted((policy.rated(item.alert) for item in news), key=_place)),
        tuple(sorted(standing, key=lambda held: (_place(held.alert), held.alert.message))),
        tuple(sorted((_outlasted(m, messages, state) for m in messages), key=_place)),
    )


@dataclass(frozen=True)
class _News:
    alert: Alert
    message: AlertMessage


def _news(alert: Alert, condition: str | None) -> _News:
    is_open = condition is not None and alert.state == "raised"
    return _News(alert, AlertMessage(**vars(alert), condition=condition, is_open=is_open))


def _lapsed(end: _News, *, is_open: bool = False) -> _News:
    """Nothing new is wrong, but all who heard the alarm must hear how it ended."""
    alert = replace(end.alert, severity="info", state="raised")
    return _News(alert, replace(end.message, state="raised", is_open=is_open))


@dataclass(frozen=True)
class _Conditions:
    """The open conditions of a state, which it updates."""

    state: AlertState
    policy: Policy
    time: datetime
    explain: Explain | None

    def enter(self, finding: Finding) -> Iterator[_News]:
        if isinstance(finding, Recovery):
            yield from self._resolve(finding)
        elif isinstance(finding, NodeCondition):
            yield from self._hold_by_node(finding)
        # A muted condition is not entered, so it is raised if it outlasts the mute.
        elif self.policy.speaks(finding.alert.rule):
            if finding.setback:
                self.state.note_setback(finding.setback)
            if isinstance(finding, OneOff):
                alert = self._explained(finding.alert, finding.regression)
                yield _news(alert, alert.rule if finding.setback else None)
            elif news := self._hold(finding):
                yield _news(news, finding.name)

    def _resolve(self, recovery: Recovery) -> Iterator[_News]:
        was = self.state.conditions.pop(recovery.name, None)
        self.state.setbacks = [s for s in self.state.setbacks if s not in recovery.setbacks]
        alarms = [(setback.severity, setback.keys) for setback in recovery.setbacks]
        alarms += [(was.peak, was.alert.keys)] if was else []
        if not alarms or not self.policy.speaks(recovery.rule):
            return
        peak = highest(severity for severity, _ in alarms)
        keys = tuple(sorted({key for _, keys in alarms for key in keys}))
        news = _news(Alert(recovery.rule, peak, "resolved", recovery.message, keys), recovery.name)
        yield _lapsed(news) if isinstance(recovery, Lapse) else news

    def _hold(self, condition: Condition) -> Alert | None:
        standing, scope = condition.alert, tuple(sorted(condition.scope))
        was = self.state.conditions.get(condition.name)
        news = None
        if (
            was is None
            or condition.setback
            or not reaches(was.alert.severity, standing.severity)
            or not condition.scope.issubset(was.scope)
        ):
            news = self._explained(condition.news or standing, condition.regression)
        was = was or Open(standing, self.time, standing.severity)
        cause = news.cause if news and news.severity == standing.severity else was.alert.cause
        peak = highest((was.peak, standing.severity))
        held = Open(_with_cause(standing, cause), was.since, peak, scope, condition.by_nodes)
        self.state.conditions[condition.name] = held
        return news

    def _hold_by_node(self, found: NodeCondition) -> Iterator[_News]:
        alert, speaks = found.alert, self.policy.speaks(found.alert.rule)
        was = self.state.conditions.get(found.name)
        known, affected = frozenset(was.scope if was else ()), frozenset(alert.keys)
        back = known - affected - found.unknown
        if was and back:
            rest = tuple(sorted(known - back))
            held = replace(was, alert=replace(was.alert, keys=rest), scope=rest)
            self.state.conditions[found.name] = held
            if not rest:
                del self.state.conditions[found.name]
            recovered, unseen = back & found.watched, back - found.watched
            for nodes in (recovered, unseen) if speaks else ():
                if not nodes:
                    continue
                text, keys = found.recovery(nodes), tuple(sorted(nodes))
                end = _news(Alert(alert.rule, was.peak, "resolved", text, keys), found.name)
                yield _lapsed(end, is_open=bool(rest or affected)) if nodes is unseen else end
        if affected and speaks:
            scope = affected | (known - back)
            if raised := self._hold(Condition(alert, found.regression, scope, found.topic)):
                # The newcomers alone decide whether this is an alert that has come back.
                message = _news(raised, found.name).message
                yield _News(raised, replace(message, keys=tuple(sorted(affected - known))))

    def _explained(self, alert: Alert, regression: Regression | None) -> Alert:
        """Only an alert that could wake someone is worth the analyses."""
        if self.explain and regression and self.policy.rated(alert).severity != "info":
            return _with_cause(alert, self.explain(regression))
        return alert


def _outlasted(
    message: AlertMessage, beside: list[AlertMessage], state: AlertState
) -> AlertMessage:
    """Keep a recovery from closing an incident that something as grave keeps open."""
    if message.state != "resolved":
        return message
    held = state.conditions.get(message.condition or "")
    others = [other for other in beside if other.condition == message.condition and other.is_open]
    standing = [*others, held.alert] if held else others
    is_open = any(alert.severity != "info" or message.severity == "info" for alert in standing)
    fallen = (s.severity for s in state.setbacks if s.rule == message.condition)
    return replace(message, is_open=is_open or any(reaches(s, message.severity) for s in fallen))


def _with_cause(alert: Alert, cause: str | None) -> Alert:
    return replace(alert, message=f"{alert.message} {cause}", cause=cause) if cause else alert


def _place(alert: Alert) -> tuple[tuple[bool, int], int]:
    return urgency(alert), list(RULES).index(alert.rule)
