"""`fbasmon init`."""

from pathlib import Path
from typing import Annotated

import typer

from fbasmon.app.init import WORKFLOW, guess_origin, holds_fbasmon, parse_origin, write_files

_NEXT_STEPS = """
To put the monitor on GitHub:
  1. Commit both files and push them to the default branch.
  2. Under Settings > Pages, choose "GitHub Actions" as the source.
  3. For alerts, add a secret FBASMON_NOTIFY that holds your Apprise URLs.
  4. Under Actions, run the workflow fbasmon once. It then runs every hour."""


def command(
    directory: Annotated[Path, typer.Argument(help="The root of your repository.")] = Path(),
    install: Annotated[
        str | None,
        typer.Option(
            metavar="GIT_URL[@REF]|PATH",
            help="Where the workflow gets fbasmon: a git URL, or a copy inside the repository. "
            "By default, where this fbasmon came from.",
        ),
    ] = None,
) -> None:
    """Write a commented fbasmon.toml and a GitHub workflow. Overwrites nothing."""
    origin = parse_origin(install) if install else guess_origin(directory)
    written = write_files(directory, origin)
    for path, is_new in written.items():
        print(f"Wrote {path}." if is_new else f"Kept {path}, which exists already.")
    if not written[directory / WORKFLOW]:
        return
    if origin.url:
        print(f"The workflow fetches fbasmon from {origin.url} at {origin.ref}.")
    elif not holds_fbasmon(directory / origin.directory):
        print(
            f"\nThe workflow needs a copy of fbasmon in ./{origin.directory} of this repository, "
            "and there is none yet.\n"
            f"Add one, or delete {WORKFLOW} and run: fbasmon init --install GIT_URL"
        )
    print(_NEXT_STEPS)
