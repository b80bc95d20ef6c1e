"""The time that exposure adds to an analysis, and how it grows with the number of followers.

python -m benchmarks.exposure [NODES.json ...]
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


def measure(label: str, path: Path) -> None:
    """Print the best of a few timings, for the configured margins and for the live ones."""
    snapshot, options = fbasmon.load(path), fbasmon.Options(depth="margins")
    result, selection = fbasmon.analyze(snapshot, options), select(snapshot.quorum_sets)
    task = Task.of(snapshot, selection.core, selection.network, options)
    found = ((unit, figures.margin(result, unit, "splitting")) for unit in figures.UNITS)
    splitting = {str(unit): margin for unit, margin in found if margin}
    timings = []
    for _ in range(_REPEATS):
        started = time.perf_counter()
        exposure.configured(task, splitting)
        halfway = time.perf_counter()
        exposure.live(task)
        timings.append((halfway - started, time.perf_counter() - halfway))
    configured, live = min(timings, key=sum)
    nodes, total = len(task.network), configured + live
    print(
        f"| {label} | {nodes:,} | {configured:.2f} s | {live:.2f} s | {total:.2f} s "
        f"| {1000 * total / nodes:.1f} ms |"
    )


def main() -> None:
    """Measure the files on the command line, and then an invented tier with followers."""
    print("| Network | Nodes | Configured | Live | Both | Per node |\n|---|--:|--:|--:|--:|--:|")
    for name in sys.argv[1:]:
        measure(Path(name).name, Path(name))
    with tempfile.TemporaryDirectory() as directory:
        for followers in _FOLLOWERS:
            entries = with_followers(even_tier(7), followers)
            for number, entry in enumerate(entries):
                entry["isValidating"] = number % 10 > 0
            path = Path(directory, "nodes.json")
            path.write_text(json.dumps(entries))
            measure(f"7 organizations, {followers:,} followers", path)


if __name__ == "__main__":
    main()
