"""`fbasmon forget`."""

from typing import Annotated

import typer

from fbasmon.cli import options
from fbasmon.cli.output.warnings import warn
from fbasmon.settings import load_settings, parse_time
from fbasmon.util.errors import UsageError
from fbasmon.util.text import listing, plain, plural


def command(
    runs: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[RUN]...", help="A run's id, time or day, or latest.", show_default=False
        ),
    ] = None,
    after: Annotated[
        str | None, typer.Option(metavar="TIME", help="Every run later than this time, or now.")
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Put forgotten runs back.")] = False,
    data: options.Data = None,
    site: options.Site = None,
    site_url: options.SiteUrl = None,
    config: options.Config = None,
) -> None:
    """Move runs out of the history, and rebuild the site. Nothing is deleted."""
    from fbasmon.app.forget import forget

    if not (runs or after):
        raise UsageError("Name the runs to forget, or give --after TIME.")
    settings = load_settings(config, data=data, site=site, site_url=site_url)
    moved, left = forget(settings, runs or (), parse_time(after) if after else None, undo=undo)
    which = f"{plural(len(moved), 'run')} ({listing([run.id for run in moved], 4)})"
    if not moved:
        print("No run is later than that, so none was moved.")
    elif undo:
        print(f"Put back {which}.")
    else:
        print(plain(f"Moved {which} to {settings.data / 'forgotten'}. --undo reverses that."))
    if left:
        print(plain(f"Built {settings.site / 'index.html'} from {plural(left, 'run')}."))
    else:
        warn("No run is left, so the site stays as it is until the next run.")
