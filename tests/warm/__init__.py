"""A Python that has loaded everything already: starting one is most of what a short test costs.

`client.py` stands in for the interpreter, and the server forks a process with the client's
arguments, directory, environment and standard streams. Signals and limits do not pass from one to
the other, so tests of those start a real interpreter.
"""

import os
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

from fbasmon.engine import process

PYTHON = [sys.executable, "-IS", str(Path(__file__).with_name("client.py"))]


@contextmanager
def serving():
    """Let `PYTHON` work in this process and those that it starts."""
    with TemporaryDirectory() as directory, socket.socket(socket.AF_UNIX) as listener:
        address = os.environ["WARM_PYTHON"] = f"{directory}/socket"
        listener.bind(address)
        listener.listen()
        with subprocess.Popen(
            [sys.executable, "-m", "tests.warm.server", str(listener.fileno())],
            cwd=Path(__file__).parents[2],
            env=os.environ | process._ENVIRONMENT,
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
        ):
            listener.close()
            yield


def _start_worker(argv, **options):
    return subprocess.Popen([*PYTHON, *argv[argv.index("-c") :]], **options)


WORKERS = SimpleNamespace(**{**vars(subprocess), "Popen": _start_worker})
"""In place of `subprocess` where the engine starts its workers."""
