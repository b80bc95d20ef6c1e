"""`fbasmon backfill`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from fbasmon.cli import options
from fbasmon.settings import Settings, load_settings, parse_interval, parse_time
from fbasmon.settings.values import ARCHIVES
from fbasmon.util.errors import UsageError
from fbasmon.util.text import plain, plural
from fbasmon.util.urls import scheme

if TYPE_CHECKING:
    from fbasmon.app.backfill import PastSource, Progress

T = TypeVar("T")


def command(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE]...",
            help="Saved snapshots, or directories of them, in any order.",
            readable=False,
            show_default=False,
        ),
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="DATE", help="Fetch the source's past from this time on.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="DATE", help="The last time to fetch, if not now.")
    ] = None,
    every: Annotated[
        str | None, typer.Option(metavar="INTERVAL", help="The step between runs, if not 1d.")
    ] = None,
    pause: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, max=3600, help="The wait between steps.")
    ] = 1,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Analyses at once, if not one per core.")
    ] = None,
    source: options.Source = None,
    archives: options.Archive = None,
    network: options.Network = None,
    organizations: options.Organizations = None,
    data: options.Data = None,
    site: options.Site = None,
    site_url: options.SiteUrl = None,
    budget: options.Budget = None,
    memory: options.Memory = None,
    anchor: options.Anchor = None,
    config: options.Config = None,
) -> None:
    """Add the past to the store, from files or from the source. Sends nothing."""
    from fbasmon.app.backfill import Files, backfill

    if bool(files) == bool(since) or (files and (until or every or source)):
        raise UsageError(
            "Give either files, or --since DATE with any of --until, --every and --source."
        )
    settings = load_settings(
        config,
        source=source,
        archives=archives,
        network=network,
        organizations=organizations,
        data=data,
        site=site,
        site_url=site_url,
        budget=budget,
        memory=memory,
        anchors=anchor,
    )
    if archives and (files or settings.sources[0] != ARCHIVES):
        raise UsageError("In a backfill, --archive goes with --source archives and --since DATE.")
    past = _steps(settings, since, until, every, pause) if since else Files(files or (), settings)
    try:
        with _progress_bars() as progress:
            outcome = backfill(past, settings, jobs=jobs, progress=progress)
    except KeyboardInterrupt:
        print("fbasmon: Interrupted. Repeat the command to go on from here.", file=sys.stderr)
        raise
    known = f"; {outcome.known:,} already stored" if outcome.known else ""
    failed = "; some could not be read, see above" if outcome.failed else ""
    print(f"Added {plural(outcome.added, 'run')}{known}{failed}.")
    if outcome.published:
        print(plain(f"Site: {settings.site / 'index.html'}"))
    if outcome.failed:
        raise typer.Exit(1)


def _steps(
    settings: Settings, since: str, until: str | None, every: str | None, pause: float
) -> PastSource:
    from fbasmon.app.backfill import Scans

    now = datetime.now(UTC)
    first = _parsed("--since", parse_time, since)
    last = min(_parsed("--until", parse_time, until), now) if until else now
    step = _parsed("--every", parse_interval, every or "1d")
    if first > last:
        raise UsageError("--since must be in the past, and no later than --until.")
    if step < timedelta(seconds=1) or not pause >= 0:
        raise UsageError("--every must be a second or more, and --pause a number of seconds.")
    if settings.sources[0] == ARCHIVES:
        from fbasmon.app.backfill.checkpoints import Checkpoints

        return Checkpoints(settings, first, last, step, pause)
    if not all(scheme(source) or source == ARCHIVES for source in settings.sources):
        raise UsageError(
            "--since needs a URL or the word archives as the source. "
            "Give files as arguments instead."
        )
    return Scans(settings, first, last, step, pause)


def _parsed(flag: str, parse: Callable[[str], T], text: str) -> T:
    try:
        return parse(text)
    except UsageError as error:
        raise UsageError(f"{flag}: {error}") from None


@contextmanager
def _progress_bars() -> Iterator[Progress]:
    """One bar for each stage on a terminal, and nothing elsewhere."""
    from rich import progress
    from rich.console import Console

    bars = progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    )
    tasks: dict[str, progress.TaskID] = {}

    def show(stage: str, done: int, total: int) -> None:
        if stage not in tasks:
            tasks[stage] = bars.add_task(stage)
        bars.update(tasks[stage], completed=done, total=total)

    with bars:
        yield show
