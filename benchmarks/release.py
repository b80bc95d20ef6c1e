"""This checkout beside an earlier release, in one run.

    python -m benchmarks.release DATA RELEASE [--repeats 5] [--only TEXT]

DATA holds `pubnet/DATE.nodes.json`, and RELEASE is a checkout of ebdedb9, to which the targets are
ratios. The two take turns, so that other load falls on both. The exit code is 1 if one is missed.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from benchmarks.measure import CHECKOUT, FBASMON, Measurement, as_installed, measure

_MEMORY_NOISE = 1.02  # the peak is sampled


@dataclass(frozen=True)
class Case:
    """A command by the number of its repeat, and its allowed share of the release's time."""

    name: str
    arguments: Callable[[int], Sequence[str | Path]]
    ratio: float


def cases(data: Path) -> list[Case]:
    """Return the work to compare."""
    recent, tangled = (data / f"pubnet/{date}.nodes.json" for date in ("2025-11-13", "2018-11-27"))

    def hourly_run(hour: int) -> list[str | Path]:
        return ["run", "--source", recent, "--time", f"2025-11-14T{hour:02}:00:00Z"]

    return [
        Case("`--version`", lambda _: ["--version"], 0.5),
        Case("`--help`", lambda _: ["--help"], 0.5),
        Case("`analyze` 2025-11-13", lambda _: ["analyze", recent, "--json"], 1.0),
        Case("`analyze` 2018-11-27", lambda _: ["analyze", tangled, "--json"], 0.5),
        Case("an unchanged `run`", hourly_run, 0.7),
    ]


def compare(case: Case, release: Path, repeats: int, scratch: Path) -> bool:
    """Print the case's row, and return whether it met its targets."""
    directories = [Path(tempfile.mkdtemp(dir=scratch)) for _ in range(2)]

    def run(side: int, repeat: int) -> Measurement:
        env = as_installed(scratch) | {"PYTHONPATH": str((release, CHECKOUT)[side])}
        return measure([*FBASMON, *case.arguments(repeat)], directories[side], env)

    # The first turn is left out: it compiles the modules, and fills the store.
    turns = [(run(0, repeat), run(1, repeat)) for repeat in range(repeats + 1)][1:]
    sides = list(zip(*turns, strict=True))
    before, now = (median(run.seconds for run in side) for side in sides)
    cpu_before, cpu_now = (median(run.cpu_seconds for run in side) for side in sides)
    peak_before, peak_now = (max(run.megabytes for run in side) for side in sides)
    quick, lean = now <= case.ratio * before, peak_now <= _MEMORY_NOISE * peak_before
    print(
        f"| {case.name} | {before:.2f} s | {now:.2f} s | {now / before:.2f} "
        f"| {case.ratio}{'' if quick else ' MISSED'} | {cpu_now / cpu_before:.2f} "
        f"| {peak_before:.0f} → {peak_now:.0f} MB{'' if lean else ' MISSED'} |",
        flush=True,
    )
    return bool(quick and lean)


def main() -> int:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("release", type=Path)
    parser.add_argument("--repeats", type=int, default=5, choices=range(1, 24), metavar="N")
    parser.add_argument("--only", default="", help="run the cases whose name holds this text")
    arguments = parser.parse_args()
    data, release = arguments.data.resolve(), arguments.release.resolve()
    if not (data / "pubnet").is_dir():
        parser.error(f"{data} has no pubnet directory")
    if not (release / "fbasmon/__main__.py").is_file():
        parser.error(f"{release} is not a checkout of fbasmon")
    if not (chosen := [case for case in cases(data) if arguments.only in case.name]):
        parser.error(f"no case has {arguments.only!r} in its name")

    print("| Work | Release | Now | Ratio | Target | Ratio of CPU time | Peak memory |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        met = [compare(case, release, arguments.repeats, Path(scratch)) for case in chosen]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
