"""`fbasmon what-if`."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from fbasmon import sources
from fbasmon.app.deployment import deployment_warnings, read_deployments
from fbasmon.app.what_if import Scenario, imagine
from fbasmon.cli import options
from fbasmon.cli.output import events
from fbasmon.cli.output.progress import status
from fbasmon.cli.output.what_if import forecast_json, print_forecast
from fbasmon.cli.source import load_source
from fbasmon.naming.lookup import Lookup
from fbasmon.naming.phrases import Phrases
from fbasmon.settings import load_settings
from fbasmon.util.errors import UsageError

_WHO = "a key, name, organization, ISP or country. Prefixes such as isp: settle a doubt."


def command(
    context: typer.Context,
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
        list[Path] | None,
        typer.Option(metavar="FILE", help="A stellar-core.cfg to try out. Can be repeated."),
    ] = None,
    own: Annotated[
        list[str] | None,
        typer.Option(
            "--as",
            metavar="WHO",
            help="A node or organization that is to run the --core-config before it. "
            "Without this it is the node of the file's seed, else a new watcher.",
        ),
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
    if own and not core_config:
        raise UsageError("--as names the node that runs a file. Give the file with --core-config.")
    files = _paired(context.meta["given"]) if core_config else []
    if not (down or faulty or core_config):
        raise UsageError("Say what to imagine, with --down, --faulty or --core-config.")
    with status() as progress:
        snapshot = load_source(source, settings)
        lookup = Lookup(snapshot, settings.isp_aliases)
        scenario = Scenario(
            lookup.keys(down or ()),
            lookup.keys(faulty or ()),
            read_deployments(files, snapshot, settings.isp_aliases),
        )
        forecast = imagine(snapshot, scenario, settings, now=datetime.now(UTC), progress=progress)
    warnings = deployment_warnings(snapshot, scenario.deployments)
    if as_json:
        options.print_json(forecast_json(forecast, warnings))
    else:
        print(f"What would happen to the network in {sources.label(source)}")
        print_forecast(forecast, warnings, Phrases(forecast.snapshot, settings.isp_aliases))
    raise typer.Exit(events.exit_code(forecast.alerts, forecast.open_alerts, settings.fail_on))


def _paired(given: Sequence[tuple[str, str]]) -> list[tuple[Path, list[str]]]:
    """Give each `--as` to the file before it. With a single file, the order does not matter."""
    files = [(Path(value), list[str]()) for flag, value in given if flag == "--core-config"]
    at = -1
    for flag, value in given:
        at += flag == "--core-config"
        if flag == "--as":
            if at < 0 and len(files) > 1:
                raise UsageError("With several files, put each --as after its --core-config.")
            files[at][1].append(value)
    return files
