"""The Typer application. Each module named in `COMMANDS` has one function, `command`."""

import io
import re
import sys
from collections.abc import Collection
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from fbasmon import __version__
from fbasmon.cli.output.warnings import warn
from fbasmon.cli.parsing import Command, Group
from fbasmon.util.errors import FbasmonError

COMMANDS = {
    "run": "Fetch, analyse, store, publish the site and send alerts.",
    "analyze": "Analyse one snapshot. Stores nothing.",
    "diff": "Show the changes and alerts between two snapshots.",
    "what-if": "Try an outage, a betrayal or a new configuration.",
    "rollout": "Plan a change that several operators must make.",
    "advise": "Name the fewest moves that raise each hosting margin.",
    "backfill": "Add the past to the store.",
    "watch": "Run at once and then on a schedule, until stopped.",
    "forget": "Move runs out of the history.",
    "render": "Build the site again from the store.",
    "serve": "Preview the site in a browser.",
    "init": "Write a commented fbasmon.toml and a GitHub workflow.",
    "config": "Check the settings in force, and print them.",
    "verify": "Check every file of the store for damage.",
    "test-notify": "Send a test message to every notification target.",
}
"""Each with its line in `--help`, which is here so that listing them loads none."""
_URL = re.compile(r"(://)\S+")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fbasmon {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Monitor how decentralized the Stellar network is. Start with: fbasmon run --demo"""


def build_app(loaded: Collection[str] = COMMANDS) -> typer.Typer:
    """Return the application. A command that is not `loaded` is only listed."""
    # Typer's own tracebacks can print local variables, and those can hold secrets.
    # Plain help never cuts a flag short, and comes in half the time.
    app = typer.Typer(
        cls=Group, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback()(_root)
    for name, summary in COMMANDS.items():
        module = f"fbasmon.cli.commands.{name.replace('-', '_')}"
        function = import_module(module).command if name in loaded else lambda: None
        app.command(name, cls=Command, short_help=summary)(function)
    return app


def invoke() -> None:
    """Run the command line, turning each expected failure into one line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # Loading only the command that was asked for keeps start-up short.
    words = [argument for argument in sys.argv[1:] if not argument.startswith("-")]
    asked = [name for name in words[:1] if name in COMMANDS]
    try:
        sys.exit(
            build_app(asked)(sys.argv[1:] or ["--help"], prog_name="fbasmon", standalone_mode=False)
        )
    except FbasmonError as error:
        _fail(str(error), error.exit_code)
    except typer.TyperException as error:
        # The parser quotes the arguments that it cannot place, and a URL can be a secret.
        problem = _URL.sub(r"\1***", error.format_message()).rstrip(".?")
        _fail(f"{problem}. See `{' '.join(['fbasmon', *asked])} --help`.", error.exit_code)
    except OSError as error:
        _fail(f"{error}. Check the path, its permissions and the free space.", 1)


def _fail(message: str, exit_code: int) -> NoReturn:
    warn(message)
    sys.exit(exit_code)
