"""`fbasmon rollout`."""

from typing import Annotated

import typer

from fbasmon import sources
from fbasmon.cli import options
from fbasmon.cli.output import progress
from fbasmon.cli.output.rollout import print_rollout
from fbasmon.cli.output.warnings import warn
from fbasmon.cli.source import load_source
from fbasmon.engine.rollout import rollout
from fbasmon.model.rollout import rolled_out
from fbasmon.naming.anchors import unmatched
from fbasmon.naming.phrases import Phrases
from fbasmon.settings import load_settings
from fbasmon.util.errors import UsageError

_FROM = "The network as it is: anything that analyze reads."
_TO = "The new quorum sets, such as a stellar-core.cfg. A node that it lacks keeps its own."


def command(
    source: Annotated[str, typer.Argument(metavar="FROM", help=_FROM, show_default=False)],
    target: Annotated[str, typer.Argument(metavar="TO", help=_TO, show_default=False)],
    as_json: options.Json = False,
    organizations: options.Organizations = None,
    anchors: options.Anchor = None,
    budget: options.Budget = None,
    memory: options.Memory = None,
    config: options.Config = None,
) -> None:
    """Plan a change of quorum sets that several operators must make, one at a time."""
    settings = load_settings(
        config, organizations=organizations, anchors=anchors, budget=budget, memory=memory
    )
    if source == target == "-":
        raise UsageError("Standard input can be only one of FROM and TO. Save the other to a file.")
    with progress.status() as show:
        before, after = load_source(source, settings), load_source(target, settings)
        planned = rollout(before, after, settings.options, progress=show)
    end = rolled_out(before, after)
    warn(*unmatched(settings.anchors, end))
    if as_json:
        options.print_json(planned)
    else:
        print(f"From {sources.label(source)} to {sources.label(target)}")
        print_rollout(planned, Phrases(end))
