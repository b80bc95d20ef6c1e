"""`fbasmon watch`."""

import inspect
import signal
import sys
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import typer

from fbasmon.cli.commands.run import command as run_command
from fbasmon.settings import load_settings
from fbasmon.settings.schema import ABOUT
from fbasmon.util.errors import UsageError


def command(
    context: typer.Context,
    every: Annotated[
        str | None, typer.Option(metavar="INTERVAL", help="The time between runs, if not 1h.")
    ] = None,
    cron: Annotated[
        str | None, typer.Option(metavar="EXPR", help=ABOUT["cron"].description + " In UTC.")
    ] = None,
    deadline: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="End a run that takes longer. Follows the budget."),
    ] = None,
    **flags: Any,
) -> None:
    """Run at once and then on a schedule, until stopped. Takes every flag of run."""
    # The loop takes over this signal, but loading the scheduler takes a moment.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    from fbasmon.app.watch import Watch, default_deadline, trigger_for

    settings = load_settings(
        flags["config"], every=every, cron=cron, source=flags["source"], budget=flags["budget"]
    )
    if "-" in settings.sources:
        raise UsageError("watch cannot read standard input again and again. Give a file or a URL.")
    if deadline is not None and not deadline > 0:
        raise UsageError("--deadline must be a positive number of seconds.")
    # -P: a file in the working directory must not stand in for a module.
    argv = [sys.executable, "-P", "-m", "fbasmon", "run", *_arguments(context, flags)]
    watch = Watch(argv, trigger_for(settings), deadline or default_deadline(settings))
    raise typer.Exit(watch.run())


def _arguments(context: typer.Context, flags: Mapping[str, Any]) -> Iterator[str]:
    """Spell out the flags that were given, for `run` to read again."""
    for parameter in context.command.params:
        given = flags.get(parameter.name or "")
        for value in given if isinstance(given, list) else [given]:
            if value is not None and value is not False:
                yield parameter.opts[0] if value is True else f"{parameter.opts[0]}={value}"


def _with_flags_of_run() -> inspect.Signature:
    """Typer reads the flags from the signature. This way `run` cannot gain one that we lack."""
    *own, _ = inspect.signature(command).parameters.values()
    shared = inspect.signature(run_command, eval_str=True).parameters.values()
    return inspect.Signature([flag.replace(kind=flag.KEYWORD_ONLY) for flag in (*own, *shared)])


command.__signature__ = _with_flags_of_run()  # type: ignore[attr-defined]
command.__annotations__ |= inspect.get_annotations(run_command, eval_str=True)
