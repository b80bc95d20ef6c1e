"""Taking runs out of the history, and putting them back."""

from collections.abc import Sequence
from datetime import datetime

from fbasmon.app.backfill.replay import owe_replay, replay
from fbasmon.app.publish import rebuild
from fbasmon.app.state import MonitorState
from fbasmon.model.history import Run
from fbasmon.report import check_site
from fbasmon.settings import Settings
from fbasmon.store import Store
from fbasmon.util.errors import UsageError
from fbasmon.util.text import plain
from fbasmon.util.times import read_time


def forget(
    settings: Settings, names: Sequence[str], after: datetime | None, *, undo: bool = False
) -> tuple[list[Run], int]:
    """Move the named runs and those `after` a time. Return them, and how many the history has."""
    store = Store.open(settings.data)
    check_site(settings.site, demo=store.demo)
    with store.locked():
        runs = _chosen(store.forgotten() if undo else store.runs(), names, after, undo)
        state = MonitorState(store, settings)
        if runs:
            owe_replay(store, runs[0].time)
            (store.restore if undo else store.forget)(runs)
            state.follow_history()
    replay(store, settings, lambda *_: None)
    return runs, rebuild(store, settings) if store.latest() else 0


def _chosen(
    runs: Sequence[Run], names: Sequence[str], after: datetime | None, undo: bool
) -> list[Run]:
    chosen = {run for run in runs if after and run.time > after}
    for name in names:
        if not (found := _named(runs, name)):
            raise UsageError(
                f'No {"forgotten " if undo else ""}run is called "{plain(name, 40)}". Give its id, '
                f"time or day{f', such as {runs[-1].id}' if runs else ''}. Nothing was changed."
            )
        if len(found) > 1:
            raise UsageError(
                f"{len(found)} runs are from {plain(name)}. Give the id of each, such as "
                f"{found[-1].id}, or use --after. Nothing was changed."
            )
        chosen.update(found)
    return sorted(chosen, key=lambda run: run.time)


def _named(runs: Sequence[Run], name: str) -> Sequence[Run]:
    """Unlike `diff`, this never takes the nearest run: a slip would remove the wrong one."""
    if name in ("latest", "previous"):
        return runs[-1:] if name == "latest" else runs[-2:-1]
    if not (time := read_time(name.upper())):
        return []
    is_day = not set(name.upper()) & set(":T")
    return [run for run in runs if (run.time.date() == time.date() if is_day else run.time == time)]
