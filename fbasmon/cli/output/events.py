"""Changes and alerts on standard output, and the exit code that they lead to."""

import shutil
import sys
import textwrap
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from typer import echo, style

from fbasmon.model.events import Alert, Change, Severity, by_urgency, reaches, urgency
from fbasmon.model.history import OpenAlert, still_open
from fbasmon.util.text import plain, plural

ALERT_EXIT_CODE = 3

_COLOURS = {"critical": "red", "warning": "yellow", "info": "blue", "resolved": "green"}
_GRAVE: tuple[tuple[Severity, str], ...] = (("critical", "critical alert"), ("warning", "warning"))


def exit_code(
    alerts: Sequence[Alert], open_alerts: Sequence[OpenAlert], fail_on: Severity | None
) -> int:
    """Return 3 if an alert that is new or still open reaches the level. A recovery never does."""
    standing = (*alerts, *(held.alert for held in open_alerts))
    severities = [alert.severity for alert in standing if alert.state == "raised"]
    failing = fail_on and any(reaches(severity, fail_on) for severity in severities)
    return ALERT_EXIT_CODE if failing else 0


def events_json(
    changes: Sequence[Change],
    alerts: Sequence[Alert],
    open_alerts: Sequence[OpenAlert],
    *,
    dated: bool = False,
) -> dict[str, Any]:
    """Return what `run`, `diff` and `what-if` have in common under `--json`."""
    return {
        "changes": [asdict(change) for change in changes],
        "alerts": [asdict(alert) for alert in alerts],
        "open_alerts": [
            asdict(held.alert) | ({"since": f"{held.since:%Y-%m-%dT%H:%M:%SZ}"} if dated else {})
            for held in open_alerts
        ],
    }


def print_events(
    changes: Sequence[Change],
    alerts: Sequence[Alert],
    open_alerts: Sequence[OpenAlert],
    *,
    dated: bool = False,
) -> None:
    """Print the alerts, the worst first, and then the changes."""
    older = still_open(open_alerts, alerts)
    since = " Since {:%Y-%m-%d %H:%M} UTC." if dated else ""
    sections = {
        "Alerts": [(alert, "") for alert in by_urgency(alerts)],
        "Still open": [(held.alert, since.format(held.since)) for held in older],
    }
    for title in sorted(filter(sections.get, sections), key=lambda t: urgency(sections[t][0][0])):
        print_heading(title)
        for alert, suffix in sections[title]:
            print_alert(alert, suffix)
    for title, top_tier in (("Changes in the top tier", True), ("Changes elsewhere", False)):
        if lines := [change.message for change in changes if change.top_tier == top_tier]:
            print_section(title, lines)
    if not alerts:
        echo(f"\nNo {'' if changes else 'changes and no '}new alerts.")
    if changes:
        _print_reminder([*alerts, *(held.alert for held in older)])


def _print_reminder(alerts: Sequence[Alert]) -> None:
    """A long list of changes pushes the alerts off the screen."""
    severities = [alert.severity for alert in alerts if alert.state == "raised"]
    counts = [
        style(plural(severities.count(severity), noun), fg=_COLOURS[severity], bold=True)
        for severity, noun in _GRAVE
        if severity in severities
    ]
    if counts:
        echo(f"\nSee {' and '.join(counts)} above.")


def print_heading(title: str) -> None:
    """Start a section."""
    echo(f"\n{style(title, bold=True)}")


def print_section(title: str, lines: Sequence[str]) -> None:
    """Print a list under a heading."""
    print_heading(title)
    for line in lines:
        echo(_wrapped("  - ", line, indent=4))


def print_alert(alert: Alert, suffix: str = "") -> None:
    """Print one alert after its severity."""
    word = "resolved" if alert.state == "resolved" else alert.severity
    line = _wrapped(f"  {word:<9}", f"{alert.rule}: {alert.message}{suffix}", indent=11)
    echo(line.replace(word, style(word, fg=_COLOURS[word], bold=True), 1))


def _wrapped(start: str, text: str, indent: int) -> str:
    """A log gets one line for each item, which suits grep and lets no name start a line."""
    if not sys.stdout.isatty():
        return start + plain(text)
    return textwrap.fill(
        plain(text),
        min(shutil.get_terminal_size().columns, 110),
        initial_indent=start,
        subsequent_indent=" " * indent,
        break_on_hyphens=False,
    )
