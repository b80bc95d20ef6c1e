"""How often the intervals of the estimates hold the exact `il` and `hl`.

    python -m benchmarks.estimates [NODES.json ...] [--networks 120]

It takes the core of each file, and invented networks under varied options. A budget can end the
sampling after any round, so the first round is counted as well as the last.
"""

import argparse
import random
import statistics
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import fbasmon
from benchmarks.networks import tangle, uneven_tier
from fbasmon.analysis.centrality.intactness import measures
from fbasmon.analysis.diagrams.core import CoreDiagrams
from fbasmon.analysis.estimates import Estimate, estimate
from fbasmon.model.fbas import Fbas, restrict
from fbasmon.model.options import Options
from fbasmon.model.result import Scores
from fbasmon.model.selection import select
from fbasmon.sources.formats.radar import read_nodes

_COVERAGE = 0.95
_WIDEST = 0.1
_ROOM = 1 << 30


@dataclass
class Tally:
    """For each network, how many intervals it has, how many of them hold, and the widest."""

    intervals: list[int] = field(default_factory=list)
    holding: list[int] = field(default_factory=list)
    widest: list[float] = field(default_factory=list)

    def add(self, found: Estimate, exact: Mapping[str, Scores | None]) -> None:
        """Count one network. Where `hl` only repeats `il`, it is not counted again."""
        same = found.centrality["hl"] == found.centrality["il"]
        rows = [
            (interval["low"], (exact[measure] or {})[key], interval["high"])
            for measure in (["il"] if same else ["il", "hl"])
            for key, interval in found.centrality[measure].items()
        ]
        self.intervals.append(len(rows))
        self.holding.append(sum(low <= score <= high for low, score, high in rows))
        self.widest.append(max(high - low for low, _, high in rows))

    @property
    def coverage(self) -> float:
        """The share of all intervals that hold the exact score."""
        return sum(self.holding) / sum(self.intervals)

    def row(self, label: str) -> str:
        """Return a row of the table."""
        return (
            f"| {label} | {len(self.widest)} | {sum(self.intervals):,} | {self.coverage:.1%} "
            f"| {statistics.median(self.widest):.3f} | {sum(w > _WIDEST for w in self.widest)} |"
        )


def invented(networks: int) -> Iterator[tuple[Fbas, Options]]:
    """Yield uneven tiers and tangles by turns. A tangle is taken whole, so `hl` can differ."""
    for seed in range(networks):
        draw = random.Random(seed)
        entries = tangle(draw.randint(6, 18), seed)
        if seed % 2:
            entries = uneven_tier(draw.randint(4, 10), seed, share=draw.choice([0.7, 0.8]))
        options = Options(
            failure_probability=draw.choice([1 / 3, 1 / 3, 0.1, 0.02, 0.6]),
            weights="inverse" if draw.random() < 0.2 else "power",
            hierarchy="printed" if draw.random() < 0.2 else "tables",
        )
        yield restrict(read_nodes(entries).quorum_sets), options


def compare(networks: Iterator[tuple[Fbas, Options]]) -> tuple[Tally, Tally]:
    """Return the tallies of the first round and of the last."""
    first, last = Tally(), Tally()
    for fbas, options in networks:
        exact = dict(measures(fbas, CoreDiagrams(fbas, _ROOM).befouled(), options))
        rounds = list(estimate(fbas, options))
        first.add(rounds[0], exact)
        last.add(rounds[-1], exact)
    return first, last


def main() -> int:
    """Print a Markdown table. Return 1 if too few intervals hold, or a file's are too wide."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--networks", type=int, default=120)
    arguments = parser.parse_args()

    cores = ((select(fbasmon.load(path).quorum_sets).core, Options()) for path in arguments.files)
    print(f"| Round | Networks | Intervals | Hold | Widest, median | Wider than {_WIDEST} |")
    print("|---|--:|--:|--:|--:|--:|")
    met = True
    for name, networks in (("Files", cores), ("Invented", invented(arguments.networks))):
        first, last = compare(networks)
        if last.intervals:
            print(first.row(f"{name}, first"), last.row(f"{name}, last"), sep="\n", flush=True)
            met &= min(first.coverage, last.coverage) >= _COVERAGE
            met &= networks is not cores or max(last.widest) <= _WIDEST
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
