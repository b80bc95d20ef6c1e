"""Writes a small store in the current format: `python -m tests.store.make_fixture DIRECTORY`.

Run it once for each new format. The fixture of a released format must never be written again.
"""

import shutil
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from fbasmon.alerts import assess
from fbasmon.app import demo_story as demo
from fbasmon.app.state import MonitorState
from fbasmon.engine.cache import ResultCache
from fbasmon.model.verification import Fetched
from fbasmon.settings import Settings
from fbasmon.store import Store
from fbasmon.store.documents import SCRATCH


def main(path):
    """Store the demo's first day, its outage, and an hour later with nothing changed."""
    story = demo.history(datetime(2026, 1, 1, tzinfo=UTC))
    outage = max(story, key=lambda snapshot: len(snapshot.down))
    later = outage.time + timedelta(hours=1)
    path.mkdir()
    with Store.writing(path, demo=True) as store:
        state, analyze = MonitorState(store, Settings()), ResultCache(store).analyze
        for snapshot, time in [(story[0], story[0].time), (outage, outage.time), (outage, later)]:
            found = assess(state.alerts, Fetched(snapshot), time, Settings(), store, analyze)
            state.add(found, "demo", time)
    shutil.rmtree(path / SCRATCH)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
