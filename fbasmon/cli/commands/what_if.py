"""`fbasmon what-if`."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import UTC, datetime
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from fbasmon import sources
from fbasmon.app import what_if
from fbasmon.app.what_if import Forecast, Scenario
from fbasmon.cli import options
from fbasmon.cli.output import events
from fbasmon.cli.output.progress import status
from fbasmon.cli.source import load_source
from fbasmon.diff.edits import grouped
from fbasmon.naming.lookup import Lookup
from fbasmon.naming.phrases import Phrases
from fbasmon.settings import load_settings
from fbasmon.util.errors import UsageError
from fbasmon.util.text import plural

_MOST_NAMES = 15
_MOST_LINES_PER_STEP = 3
_WHO = "a key, name, organization, ISP or country. Prefixes such as isp: settle a doubt."


def command(
    source: Annotated[
        str, typer.Argument(metavar="SOURCE", help="A file, a URL, or - for standard input.")
    ],
    down: Annotated[
        list[str] | None, typer.Option(metavar="WHO", help=f"Nodes that stop: {_WHO}")
    ] = None,
    faulty: Annotated[
        list[str] | None, typer.Option(metavar="WHO", help="Nodes that may lie as well as stop.")
    ] = None,
    core_config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A stellar-core.cfg to try out.")
    ] = None,
    own: Annotated[
        str | None,
        typer.Option("--as", metavar="KEY", help="The node that is to run --core-config."),
    ] = None,
    as_json: options.Json = False,
    fail_on: options.FailOn = None,
    watch_list: options.WatchList = None,
    organizations: options.Organizations = None,
    anchors: options.Anchor = None,
    budget: options.Budget = None,
    memory: options.Memory = None,
    config: options.Config = None,
) -> None:
    """Show what an outage, a betrayal or a new configuration would do. Stores nothing."""
    settings = load_settings(
        config,
        fail_on=fail_on,
        watch_list=watch_list,
        organizations=organizations,
        anchors=anchors,
        budget=budget,
        memory=memory,
    )
    if (core_config is None) != (own is None):
        raise UsageError("--core-config and --as go together: give the file and its node's key.")
    if not (down or faulty or core_config):
        raise UsageError("Say what to imagine, with --down, --faulty or --core-config.")
    with status() as progress:
        snapshot = load_source(source, settings)
        lookup = Lookup(snapshot, settings.isp_aliases)
        own_key = what_if.find_own_key(lookup, own) if own is not None else None
        scenario = Scenario(
            what_if.find_nodes(lookup, down or ()),
            what_if.find_nodes(lookup, faulty or ()),
            sources.load_core_config(core_config, own_key=own_key) if core_config else None,
        )
        now = datetime.now(UTC)
        forecast = what_if.imagine(snapshot, scenario, settings, now=now, progress=progress)
    warnings = what_if.config_warnings(scenario.config, snapshot) if scenario.config else []
    if as_json:
        _print_json(forecast, warnings)
    else:
        print(f"What would happen to the network in {sources.label(source)}")
        _print_text(forecast, warnings, Phrases(forecast.snapshot, settings.isp_aliases))
    raise typer.Exit(events.exit_code(forecast.alerts, forecast.open_alerts, settings.fail_on))


def _print_json(forecast: Forecast, warnings: list[str]) -> None:
    options.print_json(
        events.events_json(forecast.changes, forecast.alerts, forecast.open_alerts)
        | {
            "halted": forecast.halted,
            "befouled": forecast.befouled,
            "cascade": [asdict(fall) for fall in forecast.cascade],
            "disjoint_quorums": forecast.disjoint_quorums,
            "already_down": forecast.already_down,
            "warnings": warnings,
            "missing": forecast.missing,
        }
    )


def _print_text(forecast: Forecast, warnings: list[str], words: Phrases) -> None:
    if warnings:
        events.print_section("About the configuration", warnings)
    events.print_events(forecast.changes, forecast.alerts, forecast.open_alerts)
    if forecast.cascade:
        title = f"Halted: {plural(len(forecast.cascade), 'node')}"
        events.print_section(title, list(_cascade(forecast, words)))
    notes = [] if forecast.cascade else ["No other node halts."]
    if forecast.befouled is not None:
        misled = set(forecast.befouled).difference(forecast.halted)
        notes.append(
            "Befouled, so running but open to being misled if the named nodes lie: "
            f"{words.counted(misled, _MOST_NAMES)}."
            if misled
            else "No node that keeps running can be misled."
        )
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
