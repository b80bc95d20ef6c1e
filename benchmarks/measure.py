"""The time and peak memory of a command, with all its child processes."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

FBASMON = (sys.executable, "-m", "fbasmon")
CHECKOUT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Measurement:
    """`megabytes` is the highest sum of resident memory seen, sampling every 30 ms."""

    seconds: float
    megabytes: float
    stdout: str
    cpu_seconds: float
    """Other load on the machine changes these far less than it does `seconds`."""


def measure(
    argv: Sequence[str | Path], cwd: Path | None = None, env: Mapping[str, str] | None = None
) -> Measurement:
    """Run the command once, with `env` added. A failure raises `CalledProcessError`."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        started, cpu_before = time.perf_counter(), sum(os.times()[2:4])
        process = subprocess.Popen(argv, cwd=cwd, stdout=output, env={**os.environ, **(env or {})})
        root, peak = psutil.Process(process.pid), 0
        while process.poll() is None:
            with suppress(psutil.Error):
                tree = [root, *root.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in tree))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.03)
        seconds = time.perf_counter() - started
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, argv)
        output.seek(0)
        return Measurement(seconds, peak / 2**20, output.read(), sum(os.times()[2:4]) - cpu_before)


def as_installed(scratch: Path) -> dict[str, str]:
    """Return variables under which Python keeps its bytecode, as an installed package has it."""
    return {"PYTHONPYCACHEPREFIX": str(scratch / "bytecode"), "PYTHONDONTWRITEBYTECODE": ""}


def file_sizes(directory: Path) -> list[int]:
    """Return the bytes of each file below a directory."""
    return [path.stat().st_size for path in directory.rglob("*") if path.is_file()]


def report_targets(targets: Mapping[str, bool]) -> int:
    """Print whether each target was met, and return the exit code."""
    for target, met in targets.items():
        print(f"{'met' if met else 'MISSED'}: {target}")
    return int(not all(targets.values()))
