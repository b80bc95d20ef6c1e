"""How long the whole `analyze` command takes, and how much memory it needs.

    python -m benchmarks.analysis DATA [--repeats 3] [--only TEXT]

DATA holds `pubnet/DATE.nodes.json` and `other/python-fbas/`, and `cases/` stands beside it. Each
row is the median time and the highest memory of a few fresh processes. The exit code is 1 if a
target is missed.
"""

import argparse
import json
import statistics
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measure import FBASMON, as_installed, measure
from benchmarks.networks import Entry, even_tier, uneven_tier, with_followers

_RECENT = ("2025-07-20", "2025-11-13")
_FOLLOWER_RATIO = 15
_BUDGET = 120


@dataclass(frozen=True)
class Case:
    """A command and its targets."""

    name: str
    arguments: tuple[str | Path, ...]
    seconds: float | None = None
    megabytes: float | None = None
    complete: bool = True
    """Whether every figure has to be there, rather than only the verdict."""


def cases(data: Path, scratch: Path) -> Iterator[Case]:
    """Yield the real networks, and then the invented ones."""

    def invented(name: str, entries: list[Entry], seconds: float | None = None) -> Case:
        path = scratch / f"{name}.json"
        path.write_text(json.dumps(entries))
        return Case(name, ("analyze", path), seconds)

    yield Case(
        "run, 2025-11-13", ("run", "--source", data / "pubnet/2025-11-13.nodes.json"), 5, 500
    )
    for path in sorted(data.glob("pubnet/*.nodes.json")):
        date = path.name.split(".")[0]
        yield Case(date, ("analyze", path), *((2, 400) if date in _RECENT else (8, 1000)))
    for path in data.parent.glob("cases/2019-05-15-before-halt.json"):
        yield Case(path.stem, ("analyze", path), _BUDGET)
    yield invented("even tier, 13 × 3", even_tier(13), 1.5)
    yield invented("even tier, 33 × 3", even_tier(33), 7)
    yield invented("even tier, 100 × 3", even_tier(100), 10)
    for path in sorted(data.glob("other/python-fbas/almost_symmetric_*")):
        name = f"uneven tier, {path.name.split('_')[3]} × 3"
        yield Case(f"{name}, --budget 1", ("analyze", path, "--budget", "1"), 3, complete=False)
        yield Case(name, ("analyze", path))
    for organizations in (18, 19, 20):
        yield invented(f"uneven tier, {organizations} × 3", uneven_tier(organizations), _BUDGET)
    for followers in (100, 1000):
        yield invented(f"{followers:,} followers", with_followers(even_tier(7), followers))


def run_case(case: Case, repeats: int, scratch: Path) -> tuple[float, bool]:
    """Print the case's row, and return its time and whether it met its targets."""
    command, env = [*FBASMON, *case.arguments, "--json"], as_installed(scratch)
    runs = [measure(command, Path(tempfile.mkdtemp(dir=scratch)), env) for _ in range(repeats)]
    seconds = statistics.median(run.seconds for run in runs)
    megabytes = max(run.megabytes for run in runs)
    documents = [json.loads(run.stdout) for run in runs]
    results = [document.get("result", document) for document in documents]
    missing = max(len(result["missing"]) for result in results)
    met = (
        seconds <= (case.seconds or seconds)
        and megabytes <= (case.megabytes or megabytes)
        and all(result["verdict"] != "unknown" for result in results)
        and not (case.complete and missing)
    )
    nodes = len(results[0]["network"]["nodes"])
    target = ", ".join(f"{v:g} {u}" for v, u in ((case.seconds, "s"), (case.megabytes, "MB")) if v)
    print(
        f"| {case.name} | {nodes:,} | {seconds:.2f} s | {megabytes:.0f} MB | {missing} "
        f"| {target}{'' if met else ' MISSED'} |",
        flush=True,
    )
    return seconds, met


def main() -> int:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", default="", help="run the cases whose name holds this text")
    arguments = parser.parse_args()
    if not (arguments.data / "pubnet").is_dir():
        parser.error(f"{arguments.data} has no pubnet directory")

    print("| Input | Nodes | Time | Memory | Missing | Target |\n|---|--:|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as scratch:
        rows = {
            case.name: run_case(case, arguments.repeats, Path(scratch))
            for case in cases(arguments.data.resolve(), Path(scratch))
            if arguments.only in case.name
        }
    met = all(met for _, met in rows.values())
    if {"100 followers", "1,000 followers"} <= rows.keys():
        ratio = rows["1,000 followers"][0] / rows["100 followers"][0]
        print(
            f"\nTen times the followers cost {ratio:.1f} times the time (target {_FOLLOWER_RATIO})."
        )
        met &= ratio <= _FOLLOWER_RATIO
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
