"""The `[rules.NAME]` tables."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

from fbasmon.model.events import Severity
from fbasmon.model.rules import RULES, Rule
from fbasmon.settings import values
from fbasmon.settings.values import WrongValue, closest, quoted

# Someone who writes 10 for 10 % would otherwise switch the rule off without knowing.
_SHARE = values.number("above 0 and at most 1, such as 0.1", lambda share: 0 < share <= 1)
_COUNT = values.integer("a whole number, 0 or more", 0, 10**6)


@dataclass(frozen=True)
class RuleSettings:
    """How one alert rule departs from its defaults."""

    enabled: bool = True
    severity: Severity | None = None
    threshold: float | None = None
    muted_until: date | None = None


def parse_rules(value: object) -> dict[str, RuleSettings]:
    """Read a table of rules by name."""
    rules = {}
    for written, entries in values.table(value).items():
        name = written.replace("_", "-")
        if name not in RULES:
            raise _unknown("rule", written, list(RULES))
        if name in rules:
            raise WrongValue(f"has {name} twice. Keep one.")
        rules[name] = _parse_rule(RULES[name], entries)
    return rules


def _parse_rule(rule: Rule, entries: object) -> RuleSettings:
    name = rule.name
    parsers: dict[str, Callable[[object], object]] = {
        "enabled": values.boolean,
        "severity": values.severity,
        "muted_until": values.day,
    }
    if rule.threshold is not None:
        parsers["threshold"] = _SHARE if rule.share else _COUNT
    if not isinstance(entries, dict):
        raise WrongValue(f"needs a table for {name}: [rules.{name}], then {', '.join(parsers)}.")
    found: dict[str, Any] = {}
    for written, value in entries.items():
        key = written.replace("-", "_")
        if key not in parsers:
            raise _unknown(f"{name} setting", written, list(parsers))
        try:
            found[key] = parsers[key](value)
        except WrongValue as error:
            raise WrongValue(f"has {name}.{key}, which {error}") from None
    return RuleSettings(**found)


def _unknown(kind: str, name: str, known: list[str]) -> WrongValue:
    if meant := closest(name, known):
        return WrongValue(f"has no {kind} {quoted(name)}. Did you mean {meant}?")
    return WrongValue(
        f"has no {kind} {quoted(name)}, only {', '.join(known)}. "
        "Other settings belong above the first [table]."
    )
