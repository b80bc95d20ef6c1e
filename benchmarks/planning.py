"""How long `fbasmon rollout` and `fbasmon advise` take.

    python -m benchmarks.planning SNAPSHOT CONFIGURATION [--repeats 3]

The targets are for the network of 2025-11-13 and the configuration of ten organizations that
followed it. The time is that of the whole command in a fresh process.
"""

import argparse
import json
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import FBASMON, as_installed, measure
from benchmarks.networks import even_tier


def main() -> int:
    """Print the figures, and return 1 if one misses its target or an answer is incomplete."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("snapshot", type=Path)
    parser.add_argument("configuration", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()

    failed = False
    with tempfile.TemporaryDirectory() as name:
        ten, thirteen = (Path(name, f"{size}.json") for size in (10, 13))
        ten.write_text(json.dumps(even_tier(10)))
        thirteen.write_text(json.dumps(even_tier(13)))
        for label, target, command in (
            ("advise", 3, ["advise", arguments.snapshot]),
            ("rollout, real", 10, ["rollout", arguments.snapshot, arguments.configuration]),
            ("rollout, 10 to 13", 60, ["rollout", ten, thirteen]),
        ):
            argv, env = [*FBASMON, *command, "--json"], as_installed(Path(name))
            runs = [measure(argv, env=env) for _ in range(arguments.repeats)]
            cpu = statistics.median(run.cpu_seconds for run in runs)
            seconds = statistics.median(run.seconds for run in runs)
            megabytes = max(run.megabytes for run in runs)
            answers = [json.loads(run.stdout) for run in runs]
            whole = all(not answer["missing"] and answer.get("safe", True) for answer in answers)
            remark = "" if whole else "; incomplete, or no safe plan"
            print(
                f"{label:<18} {seconds:5.2f} s (target {target} s), "
                f"{cpu:.2f} s of processor time, {megabytes:.0f} MB{remark}"
            )
            failed |= seconds > target or not whole
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
