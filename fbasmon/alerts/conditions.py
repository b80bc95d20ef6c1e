"""Turning findings into alerts: each condition is raised once and resolved once."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime

from fbasmon.alerts.findings import Condition, Finding, OneOff, Recovery, Regression
from fbasmon.alerts.policy import Policy
from fbasmon.alerts.state import AlertState, Open
from fbasmon.model.events import SEVERITIES, Alert, reaches, urgency
from fbasmon.model.history import OpenAlert
from fbasmon.model.rules import RULES

Explain = Callable[[Regression], str | None]


class OpenConditions:
    """The open conditions of a state, which it updates."""

    def __init__(
        self, state: AlertState, policy: Policy, time: datetime, explain: Explain | None = None
    ) -> None:
        self._open = state.conditions
        self._policy = policy
        self._time = time
        self._explain = explain

    def settle(self, findings: Iterable[Finding]) -> tuple[Alert, ...]:
        """Return what is new in the findings, most urgent first."""
        alerts = [self._policy.rated(alert) for found in findings if (alert := self._settle(found))]
        return tuple(sorted(alerts, key=_place))

    def open_alerts(self) -> tuple[OpenAlert, ...]:
        """Return the open conditions of the rules that speak, most urgent first."""
        found = (
            OpenAlert(self._policy.rated(held.alert), held.since)
            for held in self._open.values()
            if held.alert.rule in RULES and self._policy.speaks(held.alert.rule)
        )
        return tuple(sorted(found, key=lambda held: (_place(held.alert), held.alert.message)))

    def _settle(self, finding: Finding) -> Alert | None:
        if isinstance(finding, Recovery):
            return self._resolve(finding)
        # A muted condition is not entered, so it is raised if it outlasts the mute.
        if not self._policy.speaks(finding.alert.rule):
            return None
        if isinstance(finding, OneOff):
            return self._explained(finding.alert, finding.regression)
        return self._hold(finding)

    def _resolve(self, recovery: Recovery) -> Alert | None:
        was = self._open.pop(recovery.name, None)
        if was is None or not self._policy.speaks(recovery.rule):
            return None
        return Alert(recovery.rule, was.peak, "resolved", recovery.message, was.alert.keys)

    def _hold(self, condition: Condition) -> Alert | None:
        standing, scope = condition.alert, tuple(sorted(condition.scope))
        was = self._open.get(condition.name)
        news = None
        if (
            was is None
            or condition.worse
            or not reaches(was.alert.severity, standing.severity)
            or not condition.scope.issubset(was.scope)
        ):
            news = self._explained(condition.news or standing, condition.regression)
        was = was or Open(standing, self._time, standing.severity)
        cause = news.cause if news and news.severity == standing.severity else was.alert.cause
        peak = max(was.peak, standing.severity, key=SEVERITIES.index)
        self._open[condition.name] = Open(_with_cause(standing, cause), was.since, peak, scope)
        return news

    def _explained(self, alert: Alert, regression: Regression | None) -> Alert:
        """Only an alert that could wake someone is worth the analyses."""
        if self._explain and regression and self._policy.rated(alert).severity != "info":
            return _with_cause(alert, self._explain(regression))
        return alert


def _with_cause(alert: Alert, cause: str | None) -> Alert:
    return replace(alert, message=f"{alert.message} {cause}", cause=cause) if cause else alert


def _place(alert: Alert) -> tuple[tuple[bool, int], int]:
    return urgency(alert), list(RULES).index(alert.rule)
