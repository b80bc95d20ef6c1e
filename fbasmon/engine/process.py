"""The parent's end of a worker process."""

from __future__ import annotations

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

from fbasmon.util.errors import FbasmonError

Message = tuple[object, ...]

# Not multiprocessing: forking is unsafe beside threads, and spawning reruns the user's script.
_BOOT = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from fbasmon.engine.worker import main; main()"
)
_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",  # the matrices are small
    "OXIDD_STACK_SIZE": str(64 << 20),  # its default of 1 GB is too much for a small machine
    "PYTHONHASHSEED": "0",  # keeps the examples the same from run to run
}
_LONGEST_LINE = 300
_reserve: list[Process] = []


class Process:
    """A child process. It loads its libraries, says that it is ready, and then takes jobs."""

    def __init__(self) -> None:
        try:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOT],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=os.environ | _ENVIRONMENT,
                # Ctrl-C is for the parent, which then ends its workers.
                process_group=None if sys.platform == "win32" else 0,
            )
        except OSError as error:
            raise cannot_start(str(error)) from None
        self._last_line = ""
        self.send(sys.path)

    def send(self, message: object) -> None:
        """Write to the worker. If it is dead, `listen` reports that."""
        assert self._child.stdin
        with suppress(OSError):
            pickle.dump(message, self._child.stdin)
            self._child.stdin.flush()

    def listen(self, receive: Callable[[Message], None]) -> None:
        """Pass on each message, and at last ("ended", exit code, last line of standard error)."""

        def read_errors() -> None:
            assert self._child.stderr
            with self._child.stderr as lines:
                for line in filter(bytes.strip, lines):
                    self._last_line = line.decode(errors="replace").strip()[:_LONGEST_LINE]

        def relay() -> None:
            assert self._child.stdout
            with self._child.stdout as replies, suppress(EOFError, OSError, pickle.PickleError):
                while True:
                    receive(pickle.load(replies))
            errors.join()
            receive(("ended", self._child.wait(), self._last_line))

        errors = threading.Thread(target=read_errors, daemon=True)
        errors.start()
        threading.Thread(target=relay, daemon=True).start()

    def megabytes(self) -> float:
        """Return its resident memory."""
        import psutil

        try:
            return psutil.Process(self._child.pid).memory_info().rss / 2**20
        except psutil.Error:
            return 0

    def end(self) -> None:
        """Kill it, and wait until it is gone."""
        self._child.kill()
        self._child.wait()
        assert self._child.stdin
        with suppress(OSError):
            self._child.stdin.close()


def cannot_start(cause: str) -> FbasmonError:
    """Return the error for a worker that never became ready."""
    return FbasmonError(
        f"The analysis cannot start its worker process ({cause}). "
        "Check the installation of fbasmon, and the machine's limits on memory and processes."
    )


def reserve() -> None:
    """Start the first worker now, so that it loads its libraries while the caller loads its own."""
    with suppress(FbasmonError):  # the analysis will try again, and report it
        _reserve.append(Process())
        atexit.register(_reserve[-1].end)


def take_process() -> Process:
    """Return the reserved worker, or a new one."""
    try:
        return _reserve.pop()
    except IndexError:
        return Process()
