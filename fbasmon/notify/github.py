"""The job summary and the outputs of a run inside GitHub Actions."""

import logging
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal

from fbasmon.model.events import SEVERITIES, Alert, Change
from fbasmon.model.groups import GROUPINGS
from fbasmon.model.history import Observation, OpenAlert
from fbasmon.model.result import MarginPair, Result
from fbasmon.notify.markup import defuse, escape_markdown
from fbasmon.notify.notice import label
from fbasmon.util.text import plain

# GitHub drops a summary above 1 MiB. Four lists of this size stay below it in any script.
_MOST_ITEMS = 50
_LONGEST_ITEM = 1000

_Kind = Literal["blocking", "splitting"]
_KINDS: tuple[_Kind, ...] = ("blocking", "splitting")
_log = logging.getLogger(__name__)


def report(
    observation: Observation | None,
    changes: Sequence[Change],
    alerts: Sequence[Alert],
    open_alerts: Sequence[OpenAlert],
    failure: str | None,
) -> None:
    """Add to the files that the runner names. Elsewhere, do nothing."""
    _append("GITHUB_STEP_SUMMARY", _summary(observation, changes, alerts, open_alerts, failure))
    _append("GITHUB_OUTPUT", _outputs(observation, changes, alerts, open_alerts))


def _append(variable: str, lines: Iterator[str]) -> None:
    if not (name := os.environ.get(variable)):
        return
    try:
        with Path(name).open("a", encoding="utf-8") as file:
            file.writelines(f"{line}\n" for line in lines)
    except OSError as error:
        # The run is stored and its alerts are sent, so this is no reason to fail it.
        _log.warning("fbasmon: Cannot write to %s: %s.", variable, error.strerror)


def _outputs(
    observation: Observation | None,
    changes: Sequence[Change],
    alerts: Sequence[Alert],
    open_alerts: Sequence[OpenAlert],
) -> Iterator[str]:
    """Only numbers and fixed words, since a later step may paste an output into a script."""
    raised = [alert for alert in alerts if alert.state == "raised"]
    severities = [alert.severity for alert in (*raised, *(item.alert for item in open_alerts))]
    yield f"verdict={observation.result['verdict'] if observation else 'unknown'}"
    yield f"severity={max(severities, key=SEVERITIES.index) if severities else 'none'}"
    yield f"alerts={len(raised)}"
    yield f"open-alerts={len(open_alerts)}"
    yield f"changes={len(changes)}"
    pair = observation.result["margins"]["organizations"] if observation else None
    for kind in _KINDS:
        margin = pair[kind] if pair else None
        size = margin["size"] if margin else None
        yield f"{kind}-organizations={'' if size is None else size}"


def _summary(
    observation: Observation | None,
    changes: Sequence[Change],
    alerts: Sequence[Alert],
    open_alerts: Sequence[OpenAlert],
    failure: str | None,
) -> Iterator[str]:
    yield "## fbasmon\n"
    if failure:
        yield f"**The run failed.** {_text(failure)}\n"
    if observation:
        yield from _figures(observation.result)
    older = [item for item in open_alerts if item.alert not in alerts]
    yield from _section("Alerts", [_alert(alert) for alert in alerts])
    yield from _section(
        "Still open",
        [f"{_alert(item.alert)} Since {item.since:%Y-%m-%d %H:%M} UTC." for item in older],
    )
    yield from _section("Changes", [f"**{_text(c.kind)}**: {_text(c.message)}" for c in changes])
    if observation and not changes and not alerts:
        yield "No changes and no new alerts."


def _figures(result: Result) -> Iterator[str]:
    yield f"Verdict: **{result['verdict']}**\n"
    yield "| The fewest | that can halt the network | that can split it |"
    yield "|---|--:|--:|"
    margins = result["margins"]
    for unit, pair in [("nodes", margins["nodes"]), *((by, margins[by]) for by in GROUPINGS)]:
        cells = [unit.replace("isps", "ISPs"), *(_margin(pair, kind) for kind in _KINDS)]
        yield f"| {' | '.join(cells)} |"
    yield ""
    missing = [f"{_text(gap['what'])}: {_text(gap['why'])}" for gap in result["missing"]]
    yield from _section("Missing", missing)


def _margin(pair: MarginPair | None, kind: _Kind) -> str:
    margin = pair[kind] if pair else None
    if margin is None:
        return "unknown"
    if margin["size"] is None:
        return "none can"
    return f"at most {margin['size']}" if margin["at_most"] else str(margin["size"])


def _section(heading: str, items: Sequence[str]) -> Iterator[str]:
    if items:
        yield f"### {heading}\n"
        yield from (f"- {item}" for item in items[:_MOST_ITEMS])
        if len(items) > _MOST_ITEMS:
            yield f"- and {len(items) - _MOST_ITEMS} more"
        yield ""


def _alert(alert: Alert) -> str:
    return f"**{label(alert)}**: {_text(alert.message)}"


def _text(foreign: str) -> str:
    return escape_markdown(defuse(plain(foreign, _LONGEST_ITEM)))
