"""The short cuts that keep start-up quick change nothing that a user sees."""

import subprocess
import sys
from pathlib import Path
from typing import Annotated

import pytest
import typer
from typer.core import TyperCommand

from fbasmon.cli.app import COMMANDS
from fbasmon.cli.parsing import Command
from tests.support import ROOT

LOADED = """
import sys
from fbasmon.cli import main
try:
    main()
finally:
    print("loaded:", *sys.modules)
"""


def run_and_list_modules(*arguments, cwd):
    command = [sys.executable, "-c", LOADED, *map(str, arguments)]
    printed = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=True).stdout
    text, _, modules = printed.rpartition("loaded:")
    return text, set(modules.split())


def test_help_lists_every_command_and_loads_none(tmp_path):
    text, modules = run_and_list_modules("--help", cwd=tmp_path)
    files = (ROOT / "fbasmon/cli/commands").glob("[a-z]*.py")
    assert COMMANDS.keys() == {file.stem.replace("_", "-") for file in files}
    assert all(f" {name} " in text for name in COMMANDS)
    assert not {"fbasmon.cli.commands", "fbasmon.settings", "pydantic"} & modules


def test_analyze_leaves_the_heavy_libraries_to_its_worker(tmp_path):
    arguments = ("--", "analyze", ROOT / "examples/monday.json", "--budget", 60)
    text, modules = run_and_list_modules(*arguments, cwd=tmp_path)
    assert "holds" in text
    assert not {"numpy", "oxidd", "pydantic", "requests"} & modules


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "a",
        "a b --path . --many x --many y --whole 3 --real 4 --port 80",
        "é --path nowhere/é --real 0.5 --whole -1",
        "a --whole x",
        "a --whole 1.5",
        "a --whole ²",
        "a --real ٣",
        "a --port 99",
        "a --path \0",
    ],
)
def test_arguments_are_read_as_typer_reads_them(arguments):
    def command(
        words: list[str],
        path: Path | None = None,
        many: list[str] | None = None,
        whole: int | None = None,
        real: float = 1.5,
        port: Annotated[int | None, typer.Option(max=90)] = None,
    ):
        return repr((words, path, many, whole, real, port))

    def read(kind):
        app = typer.Typer()
        app.command(cls=kind)(command)
        try:
            return typer.main.get_command(app).main(arguments.split(), standalone_mode=False)
        except (typer.TyperException, ValueError) as error:
            return type(error)

    assert read(Command) == read(TyperCommand)
