"""The Typer application. Each module named in `COMMANDS` has one function, `command`."""

import io
import re
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from fbasmon import __version__
from fbasmon.cli.output.warnings import warn
from fbasmon.cli.repeats import SingleValues
from fbasmon.util.errors import FbasmonError

COMMANDS = (
    "run",
    "analyze",
    "diff",
    "what-if",
    "rollout",
    "advise",
    "backfill",
    "watch",
    "forget",
    "render",
    "serve",
    "init",
    "config",
    "verify",
    "test-notify",
)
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


def build_app(commands: Iterable[str] = COMMANDS) -> typer.Typer:
    """Return the application with the given commands."""
    # Typer's own tracebacks can print local variables, and those can hold secrets.
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in commands:
        module = import_module(f"fbasmon.cli.commands.{name.replace('-', '_')}")
        app.command(name, cls=SingleValues)(module.command)
    return app


def invoke() -> None:
    """Run the command line, turning each expected failure into one line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # Loading only the command that was asked for keeps start-up short.
    asked = [name for name in sys.argv[1:2] if name in COMMANDS]
    try:
        sys.exit(
            build_app(asked or COMMANDS)(
                sys.argv[1:] or ["--help"], prog_name="fbasmon", standalone_mode=False
            )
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
