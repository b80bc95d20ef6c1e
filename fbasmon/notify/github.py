"""The job summary and the outputs of a run inside GitHub Actions."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from fbasmon.model.events import Alert, Change, highest
from fbasmon.model.figures import KINDS, UNITS, margin_size
from fbasmon.model.history import Observation, OpenAlert, still_open
from fbasmon.model.result import Result
from fbasmon.model.verification import Verification
from fbasmon.naming import margins
from fbasmon.naming.names import Names
from fbasmon.naming.verification import LABELS, describe
from fbasmon.notify.markup import defuse, escape_markdown
from fbasmon.notify.notice import label
from fbasmon.util.text import plain

# GitHub drops a summary above 1 MiB. Five lists of this size stay below it in any script.
_MOST_ITEMS = 50
_LONGEST_ITEM = 1000

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sight:
    """How far a run can be believed."""

    verification: Verification = field(default_factory=Verification)
    blind: str | None = None
    """Why it has not seen the network as it is, as a clause."""
    doubts: Mapping[str, str] = field(default_factory=dict)
    """Sentences, by the name of their rule."""


def report(
    observation: Observation | None,
    changes: Sequence[Change],
    alerts: Sequence[Alert],
    open_alerts: Sequence[OpenAlert],
    failure: str | None,
    sight: Sight | None = None,
) -> None:
    """Add to the files that the runner names. Elsewhere, do nothing."""
    sight = sight or Sight()
    events = _events(observation, changes, alerts, open_alerts)
    _append("GITHUB_STEP_SUMMARY", chain(_state(observation, failure, sight), events))
    _append("GITHUB_OUTPUT", _outputs(observation, changes, alerts, open_alerts, sight))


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
    sight: Sight,
) -> Iterator[str]:
    """Only numbers and fixed words, since a later step may paste an output into a script."""
    raised = [alert for alert in alerts if alert.state == "raised"]
    severities = [alert.severity for alert in (*raised, *(item.alert for item in open_alerts))]
    yield f"verdict={observation.result['verdict'] if observation else 'unknown'}"
    yield f"severity={highest(severities) if severities else 'none'}"
    yield f"alerts={len(raised)}"
    yield f"open-alerts={len(open_alerts)}"
    yield f"changes={len(changes)}"
    for kind in KINDS:
        size = margin_size(observation.result, "organizations", kind).value if observation else None
        yield f"{kind}-organizations={'' if size is None else size}"
    yield f"blind={'true' if sight.blind or not observation else 'false'}"
    yield f"doubts={' '.join(sight.doubts)}"
    yield f"verification={sight.verification.status if observation else 'unavailable'}"


def _state(observation: Observation | None, failure: str | None, sight: Sight) -> Iterator[str]:
    yield "## fbasmon\n"
    if failure:
        yield f"**The run failed.** {_text(failure)}\n"
    if not observation:
        return
    if sight.blind:
        yield f"**This is no all-clear**, since {_text(sight.blind)}.\n"
    result, verification = observation.result, sight.verification
    yield f"Verdict: **{result['verdict']}**\n"
    signatures = describe(verification, Names(observation.snapshot))
    yield f"{LABELS[verification.status]}. {_text(signatures)}\n"
    yield from _margins(result)
    doubts = [f"**{rule}**: {_text(why)}" for rule, why in sight.doubts.items()]
    yield from _section("Doubts", doubts)
    missing = [f"{_text(gap['what'])}: {_text(gap['why'])}" for gap in result["missing"]]
    yield from _section("Missing", missing)


def _margins(result: Result) -> Iterator[str]:
    yield "| The fewest | that can halt the network | that can split it |"
    yield "|---|--:|--:|"
    for unit in UNITS:
        cells = (margins.cell(margin_size(result, unit, kind)) for kind in KINDS)
        yield f"| {margins.noun(unit)} | {' | '.join(cells)} |"
    yield ""


def _events(
    observation: Observation | None,
    changes: Sequence[Change],
    alerts: Sequence[Alert],
    open_alerts: Sequence[OpenAlert],
) -> Iterator[str]:
    older = still_open(open_alerts, alerts)
    yield from _section("Alerts", [_alert(alert) for alert in alerts])
    yield from _section(
        "Still open",
        [f"{_alert(item.alert)} Since {item.since:%Y-%m-%d %H:%M} UTC." for item in older],
    )
    yield from _section("Changes", [f"**{_text(c.kind)}**: {_text(c.message)}" for c in changes])
    if observation and not changes and not alerts:
        yield "No changes and no new alerts."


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
