"""A year of hourly runs with one change a day: the room it takes, and what it adds to a run.

    python -m benchmarks.year SNAPSHOT [--days 365]

Each day one follower changes its threshold and its name, so no two days share a snapshot or a
result file. The day's first run goes through the alert rules, and all 24 through the store, as in
`fbasmon run`. Two things are done more cheaply than a monitor would, and neither changes a size:

- The thresholds repeat after a fortnight. A day that differs from an earlier one in names alone
  takes that day's figures, instead of computing them again.
- The site is built at the two ages that are measured, not after every run.

The timed runs are the real command, in fresh processes, alternating between the two ages.
"""

import argparse
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median

from benchmarks.measure import measure, report_targets
from fbasmon import engine, sources
from fbasmon.alerts import AlertState, assess
from fbasmon.engine.cache import ResultCache
from fbasmon.model.history import RunDetails
from fbasmon.model.options import Options
from fbasmon.model.result import Result
from fbasmon.model.snapshot import Snapshot
from fbasmon.model.verification import Fetched
from fbasmon.settings import Settings
from fbasmon.store import Store
from fbasmon.util.reading import read_text

_START = datetime(2025, 1, 1, tzinfo=UTC)
_CYCLE = 14
_REPEATS = 5


class _Network:
    """A Radar node list, and what it becomes on each day."""

    def __init__(self, path: Path) -> None:
        self._text = read_text(path)
        result = engine.analyze(sources.load(path), Options(depth="verdict"))
        followers = set(result["network"]["nodes"]) - set(result["core"]["nodes"])
        self._editors = [
            position
            for position, node in enumerate(json.loads(self._text))
            if node["publicKey"] in followers and node["quorumSet"]["threshold"] > 1
        ][: _CYCLE // 2]

    def write(self, day: int, path: Path) -> Snapshot:
        """Save the day's list. The editors take turns to lower their threshold, then raise it."""
        nodes = json.loads(self._text)
        for turn, position in enumerate(self._editors):
            edits = len(range(turn, day, len(self._editors)))
            nodes[position]["quorumSet"]["threshold"] -= edits % 2
            nodes[position]["name"] = f"Follower {turn} release {edits}"
        path.write_text(json.dumps(nodes), encoding="utf-8")
        return sources.load(path)


class _Thrifty:
    """Analyses each arrangement of trust only once."""

    def __init__(self, store: Store) -> None:
        self._cache = ResultCache(store)
        self._results: dict[object, Result] = {}

    def analyze(
        self, snapshot: Snapshot, options: Options, *, progress: Callable[[str], None] | None = None
    ) -> Result:
        """Return the result of this network under any names."""
        question = tuple(snapshot.quorum_sets.items()), engine.fingerprint(snapshot, options)
        if question not in self._results:
            self._results[question] = self._cache.analyze(snapshot, options)
        return self._results[question]


def _simulate(network: _Network, work: Path, ages: tuple[int, int]) -> None:
    """Leave a store, and its last day's source, in a directory for each age."""
    state = AlertState()
    building = work / "building"
    with Store.writing(building / "data") as store:
        analyze = _Thrifty(store).analyze
        for day in range(max(ages)):
            snapshot = network.write(day, building / "nodes.json")
            midnight = _START + timedelta(days=day)
            step = assess(state, Fetched(snapshot), midnight, Settings(), store, analyze)
            state = step.state
            details = RunDetails("nodes.json", step.changes, step.alerts)
            for hour in range(24):
                observation = replace(step.observation, time=midnight + timedelta(hours=hour))
                store.add(observation, step.options, RunDetails("nodes.json") if hour else details)
            if day + 1 in ages:
                shutil.copytree(building, work / str(day + 1))


def _run(work: Path, days: int, hour: int) -> tuple[float, float]:
    """Return the seconds on the clock, and those of the processor, which other load spares."""
    time = _START + timedelta(days=days, hours=hour)
    command = ["run", "--source", "nodes.json", "--time", time.isoformat()]
    before = sum(os.times()[2:4])
    seconds = measure([sys.executable, "-m", "fbasmon", *command], work / str(days)).seconds
    return seconds, sum(os.times()[2:4]) - before


def _megabytes(directory: Path) -> tuple[float, float]:
    """Return the size of the files, and the room that they take as `du` counts it."""
    entries = [(entry.is_file(), entry.stat()) for entry in directory.rglob("*")]
    content = sum(stat.st_size for is_file, stat in entries if is_file)
    return content / 1e6, sum(stat.st_blocks for _, stat in entries) * 512 / 1e6


def main() -> None:
    """Print a table, and exit with 1 if a target is missed."""
    parser = argparse.ArgumentParser(description="Simulate a year of hourly runs.")
    parser.add_argument("snapshot", type=Path, help="a node list as Radar's /v1/node gives it")
    parser.add_argument("--days", type=int, default=365, help="10 or more")
    arguments = parser.parse_args()
    if arguments.days < 10:
        parser.error("--days must be 10 or more")
    young, old = ages = (arguments.days // 10, arguments.days)

    with tempfile.TemporaryDirectory() as temporary:
        work = Path(temporary)
        _simulate(_Network(arguments.snapshot), work, ages)
        builds = {days: _run(work, days, 0)[0] for days in ages}
        quiet = [{days: _run(work, days, 1 + n) for days in ages} for n in range(_REPEATS)]
        seconds = {days: median(times[days][0] for times in quiet) for days in ages}
        cpu = {days: median(times[days][1] for times in quiet) for days in ages}
        print("| Days | Runs | Changes | Store (du) | Site (du) | Full build | Quiet run (CPU) |")
        print("|---:|---:|---:|---:|---:|---:|---:|")
        for days in ages:
            store = Store.open(work / str(days) / "data")
            data, site = (_megabytes(work / str(days) / name) for name in ("data", "site"))
            print(
                f"| {days} | {store.run_count():,} | {len(store.milestones()) - 1} "
                f"| {data[0]:.1f} MB ({data[1]:.1f}) | {site[0]:.1f} MB ({site[1]:.1f}) "
                f"| {builds[days]:.1f} s | {seconds[days]:.2f} s ({cpu[days]:.2f}) |"
            )

    ratio = seconds[old] / seconds[young]
    targets = {
        "the store is under 100 MB": max(data) < 100,
        "the site is under 200 MB": max(site) < 200,
        "a quiet run takes at most 3 s": seconds[old] <= 3,
        f"it takes at most 1.5 times as long as with a tenth ({ratio:.2f})": ratio <= 1.5,
    }
    sys.exit(report_targets(targets))


if __name__ == "__main__":
    main()
