"""`fbasmon advise`."""

from typing import Annotated

import typer

from fbasmon import sources
from fbasmon.cli import options
from fbasmon.cli.output import progress
from fbasmon.cli.output.advice import print_advice
from fbasmon.cli.output.warnings import warn
from fbasmon.cli.source import load_source
from fbasmon.engine.advice import advise
from fbasmon.naming.anchors import unmatched
from fbasmon.naming.phrases import Phrases
from fbasmon.settings import load_settings


def command(
    source: Annotated[
        str, typer.Argument(metavar="SOURCE", help="A file, a URL, or - for standard input.")
    ],
    as_json: options.Json = False,
    organizations: options.Organizations = None,
    anchors: options.Anchor = None,
    budget: options.Budget = None,
    memory: options.Memory = None,
    config: options.Config = None,
) -> None:
    """Name the fewest validators that must change ISP or country to raise each margin."""
    settings = load_settings(
        config, organizations=organizations, anchors=anchors, budget=budget, memory=memory
    )
    with progress.status() as show:
        snapshot = load_source(source, settings)
        advice = advise(snapshot, settings.options, progress=show)
    warn(*unmatched(settings.anchors, snapshot))
    if as_json:
        options.print_json(advice)
    else:
        print(f"Hosting advice for the network in {sources.label(source)}")
        print_advice(advice, Phrases(snapshot, settings.isp_aliases))
