"""`fbasmon diff`."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from fbasmon import sources
from fbasmon.alerts import compare
from fbasmon.cli import options
from fbasmon.cli.output import events
from fbasmon.cli.output.progress import status
from fbasmon.cli.source import load_source
from fbasmon.engine.cache import ResultCache
from fbasmon.model.snapshot import Snapshot
from fbasmon.settings import Settings, load_settings
from fbasmon.store import Store
from fbasmon.util.errors import StoreError, UsageError

_RUN = re.compile(r"latest|previous|\d{4}-?\d\d-?\d\d([T ][\d:.,+Z-]+)?")
_SIDE = "A file, a URL, or a stored run: latest, previous, its id, or a date or time."


def command(
    earlier: Annotated[str, typer.Argument(metavar="A", help=_SIDE, show_default=False)],
    later: Annotated[str, typer.Argument(metavar="B", help="Likewise.", show_default=False)],
    as_json: options.Json = False,
    fail_on: options.FailOn = None,
    watch_list: options.WatchList = None,
    organizations: options.Organizations = None,
    data: options.Data = None,
    site: options.Site = None,
    anchors: options.Anchor = None,
    budget: options.Budget = None,
    memory: options.Memory = None,
    config: options.Config = None,
) -> None:
    """Show the changes and alerts from A to B. Stores and sends nothing."""
    settings = load_settings(
        config,
        fail_on=fail_on,
        watch_list=watch_list,
        organizations=organizations,
        data=data,
        site=site,
        anchors=anchors,
        budget=budget,
        memory=memory,
    )
    if earlier == later == "-":
        raise UsageError("Standard input can be only one of A and B. Save the other to a file.")
    store = Store.open(settings.data) if _is_run(earlier) or _is_run(later) else None
    with status() as progress:
        before, anchored = _load(earlier, store, settings)
        after, _ = _load(later, store, settings)
        analyze = ResultCache(store).analyze
        now = datetime.now(UTC)
        found = compare(
            before, after, settings, analyze, now=now, anchors=anchored, progress=progress
        )
    if as_json:
        options.print_json(events.events_json(found.changes, found.alerts, found.open_alerts))
    else:
        print(f"From {_title(earlier, before)} to {_title(later, after)}")
        events.print_events(found.changes, found.alerts, found.open_alerts)
    raise typer.Exit(events.exit_code(found.alerts, found.open_alerts, settings.fail_on))


def _is_run(text: str) -> bool:
    return bool(_RUN.fullmatch(text)) and not Path(text).is_file()


def _load(text: str, store: Store | None, settings: Settings) -> tuple[Snapshot, list[str]]:
    """Return a snapshot, and the anchors that a stored run was analysed with."""
    if store is None or not _is_run(text):
        return load_source(text, settings), []
    if not (run := store.find(text)):
        raise StoreError(
            f'The store in {settings.data} has no run for "{text}". Try latest, or a later time.'
        )
    stored = store.observation(run)
    return replace(stored.snapshot, time=run.time), stored.result["parameters"]["anchors"]


def _title(text: str, snapshot: Snapshot) -> str:
    return (
        f"the run of {snapshot.time:%Y-%m-%d %H:%M:%S} UTC"
        if _is_run(text)
        else sources.label(text)
    )
