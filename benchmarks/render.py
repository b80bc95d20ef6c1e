"""How long `fbasmon render` takes to build the site of one snapshot from nothing.

    python -m benchmarks.render SNAPSHOT [--repeats 5]

The time is that of the whole command in a fresh process, into an empty directory each time.
`benchmarks.year` measures a site with a long history.
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import file_sizes, measure

_TARGET_SECONDS = 2.0
_TARGET_OVERVIEW_BYTES = 50_000
_FBASMON = (sys.executable, "-m", "fbasmon")


def main() -> int:
    """Print the figures, and return 1 if one misses its target."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("snapshot", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        measure([*_FBASMON, "run", "--source", arguments.snapshot.resolve()], directory)
        renders = [
            measure([*_FBASMON, "render", "--site", f"site-{number}"], directory)
            for number in range(arguments.repeats)
        ]
        site = directory / "site-0"
        sizes = file_sizes(site)
        overview = sum((site / path).stat().st_size for path in ("index.html", "assets/latest.js"))

    seconds = statistics.median(render.seconds for render in renders)
    megabytes = max(render.megabytes for render in renders)
    print(f"render    {seconds:.2f} s (target {_TARGET_SECONDS:g} s), {megabytes:.0f} MB")
    print(f"overview  {overview / 1e3:.0f} kB (target {_TARGET_OVERVIEW_BYTES / 1e3:.0f} kB)")
    print(f"site      {sum(sizes) / 1e6:.1f} MB in {len(sizes)} files")
    return int(seconds > _TARGET_SECONDS or overview > _TARGET_OVERVIEW_BYTES)


if __name__ == "__main__":
    sys.exit(main())
