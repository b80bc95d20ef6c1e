"""The wall time and peak memory of a command, with all its child processes."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

FBASMON = (sys.executable, "-m", "fbasmon")


@dataclass(frozen=True)
class Measurement:
    """`megabytes` is the highest sum of resident memory seen, sampling every 30 ms."""

    seconds: float
    megabytes: float
    stdout: str


def measure(argv: Sequence[str | Path], cwd: Path | None = None) -> Measurement:
    """Run the command once. A failure raises `CalledProcessError`."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        started = time.perf_counter()
        process = subprocess.Popen(argv, cwd=cwd, stdout=output)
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
        return Measurement(seconds, peak / 2**20, output.read())
