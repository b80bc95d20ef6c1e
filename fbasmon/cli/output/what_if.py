"""A forecast as text or as JSON."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import groupby

from fbasmon.app.what_if import Forecast
from fbasmon.cli.output import events
from fbasmon.cli.output.exposure import print_change
from fbasmon.diff.edits import grouped
from fbasmon.naming.phrases import Phrases
from fbasmon.util.text import plural

_MOST_NAMES = 15
_MOST_LINES_PER_STEP = 3


def forecast_json(forecast: Forecast, warnings: Sequence[str]) -> dict[str, object]:
    """Return what `what-if --json` prints."""
    before, after = (result.get("exposure") or {} for result in (forecast.before, forecast.after))
    return events.events_json(forecast.changes, forecast.alerts, forecast.open_alerts) | {
        "halted": forecast.halted,
        "befouled": forecast.befouled,
        "cascade": [asdict(fall) for fall in forecast.cascade],
        "disjoint_quorums": forecast.disjoint_quorums,
        "already_down": forecast.already_down,
        "exposure": {
            key: {"before": before.get(key), "after": after.get(key)} for key in forecast.own
        },
        "warnings": warnings,
        "missing": forecast.missing,
    }


def print_forecast(forecast: Forecast, warnings: Sequence[str], words: Phrases) -> None:
    """Print the warnings, changes and alerts, and then whom the scenario hits."""
    if warnings:
        events.print_section("About the configuration", warnings)
    events.print_events(forecast.changes, forecast.alerts, forecast.open_alerts)
    if forecast.own:
        print_change(forecast.own, forecast.before, forecast.after, forecast.snapshot, words)
    if forecast.cascade:
        title = f"Halted: {plural(len(forecast.cascade), 'node')}"
        events.print_section(title, list(_cascade(forecast, words)))
    notes = [] if forecast.cascade else ["No other node halts."]
    if forecast.misled:
        notes.append(
            "Befouled, so running but open to being misled if the named nodes lie: "
            f"{words.counted(forecast.misled, _MOST_NAMES)}."
        )
    elif forecast.misled is not None and not forecast.disjoint_quorums:
        notes.append("No node that keeps running can be misled.")
    if excluded := set(forecast.before["excluded"]).intersection(forecast.after["excluded"]):
        notes.append(f"Not examined, as they follow a second quorum: {words.counted(excluded)}.")
    if forecast.already_down:
        notes.append(f"Already down in the source: {words.counted(forecast.already_down)}.")
    notes += [f"Not known: {gap['what']} ({gap['why']})." for gap in forecast.missing]
    events.print_section("The other nodes", notes)


def _cascade(forecast: Forecast, words: Phrases) -> Iterator[str]:
    """Yield a line for the nodes that fall at one step to the same nodes, or for the whole step."""
    for step, falls in groupby(forecast.cascade, lambda fall: fall.step):
        causes = {fall.key: fall.because for fall in falls}
        groups = grouped(causes, causes.__getitem__)
        if len(groups) > _MOST_LINES_PER_STEP:
            groups = [(tuple({key for cause in causes.values() for key in cause}), tuple(causes))]
        for cause, keys in groups:
            why = f"without {words.who(cause)}" if cause else "with a quorum set that cannot be met"
            yield f"Step {step}, {why}: {words.counted(keys, _MOST_NAMES)}."
