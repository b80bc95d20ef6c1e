"""`fbasmon analyze`."""

from dataclasses import replace
from typing import Annotated

import typer

from fbasmon.cli import options
from fbasmon.cli.output import progress
from fbasmon.cli.output.warnings import warn
from fbasmon.cli.source import load_sources
from fbasmon.engine import analyze
from fbasmon.naming.anchors import unmatched
from fbasmon.settings import load_settings


def command(
    source: Annotated[
        list[str],
        typer.Argument(
            help="A file, a URL, or - for standard input. Or the stellar-core.cfg of each node: "
            "several files, each as FILE or KEY=FILE, or a directory."
        ),
    ],
    as_json: options.Json = False,
    whole: Annotated[
        bool, typer.Option("--whole", help="Treat all nodes as one core, and exclude none.")
    ] = False,
    estimate: Annotated[
        bool,
        typer.Option(
            "--estimate",
            help="Also estimate il and hl by sampling, even where the exact figures fit.",
        ),
    ] = False,
    watch_list: options.WatchList = None,
    organizations: options.Organizations = None,
    failure_probability: options.FailureProbability = None,
    realistic_probability: options.RealisticProbability = None,
    weights: options.Weights = None,
    hierarchy: options.Hierarchy = None,
    anchors: options.Anchor = None,
    budget: options.Budget = None,
    memory: options.Memory = None,
    config: options.Config = None,
) -> None:
    """Analyse one snapshot. Stores nothing."""
    settings = load_settings(
        config,
        watch_list=watch_list,
        organizations=organizations,
        failure_probability=failure_probability,
        realistic_probability=realistic_probability,
        weights=weights,
        hierarchy=hierarchy,
        anchors=anchors,
        budget=budget,
        memory=memory,
    )
    with progress.status() as show:
        snapshot = load_sources(source, settings)
        chosen = replace(settings.options, whole=whole, estimate=estimate)
        result = analyze(snapshot, chosen, progress=show)
    warn(*unmatched(chosen.anchors, snapshot))
    if as_json:
        options.print_json(result)
    else:
        from fbasmon.cli.output.result import print_result

        print_result(snapshot, result, settings.watch_list)
