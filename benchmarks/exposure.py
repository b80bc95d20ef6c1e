"""The time that exposure adds to an analysis, and how it grows with the number of followers.

    python -m benchmarks.exposure [NODES.json ...]

The target for a file is that of the network of 2025-11-13. Times are processor time.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import fbasmon
from benchmarks.networks import even_tier, with_followers
from fbasmon.analysis.figures import exposure
from fbasmon.analysis.figures.task import Task
from fbasmon.model import figures
from fbasmon.model.selection import select

_FOLLOWERS = (125, 250, 500, 1000)
_REPEATS = 3
_MOST_SECONDS = 0.3
_MOST_GROWTH = 12


def measure(label: str, path: Path) -> float:
    """Print the best of a few timings, configured and live, and return their sum."""
    snapshot, options = fbasmon.load(path), fbasmon.Options(depth="margins")
    result, selection = fbasmon.analyze(snapshot, options), select(snapshot.quorum_sets)
    task = Task.of(snapshot, selection.core, selection.network, options)
    found = ((unit, figures.margin(result, unit, "splitting")) for unit in figures.UNITS)
    splitting = {str(unit): margin for unit, margin in found if margin}
    timings = []
    for _ in range(_REPEATS):
        started = time.process_time()
        exposure.configured(task, splitting)
        halfway = time.process_time()
        exposure.live(task)
        timings.append((halfway - started, time.process_time() - halfway))
    configured, live = min(timings, key=sum)
    nodes, total = len(task.network), configured + live
    print(
        f"| {label} | {nodes:,} | {configured:.2f} s | {live:.2f} s | {total:.2f} s "
        f"| {1000 * total / nodes:.1f} ms |"
    )
    return total


def main() -> int:
    """Measure the files, and then an invented tier with followers. Return 1 for a missed target."""
    print("| Network | Nodes | Configured | Live | Both | Per node |\n|---|--:|--:|--:|--:|--:|")
    files = [measure(Path(name).name, Path(name)) for name in sys.argv[1:]]
    invented = []
    with tempfile.TemporaryDirectory() as directory:
        for followers in _FOLLOWERS:
            entries = with_followers(even_tier(7), followers)
            for number, entry in enumerate(entries):
                entry["isValidating"] = number % 10 > 0
            path = Path(directory, "nodes.json")
            path.write_text(json.dumps(entries))
            invented.append(measure(f"7 organizations, {followers:,} followers", path))
    growth, slowest = invented[-1] / invented[0], max(files, default=0)
    print(
        f"\n{_FOLLOWERS[-1] // _FOLLOWERS[0]} times the followers cost {growth:.1f} times the time "
        f"(target {_MOST_GROWTH})."
    )
    if files:
        print(f"The slowest file took {slowest:.2f} s (target {_MOST_SECONDS} s).")
    return int(growth > _MOST_GROWTH or slowest > _MOST_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
