"""The parent's end of a worker process."""

import atexit
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fbasmon.engine.job import Job

Message = tuple[Any, ...]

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
_reserve: list["Worker"] = []


class Worker:
    """A child process. It loads its libraries, says that it is ready, and then takes jobs."""

    def __init__(self) -> None:
        self.ready = False
        self.job: Job[Any] | None = None
        self.task: object = None
        self.started: float | None = None
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ENVIRONMENT,
            # Ctrl-C is for the parent, which then ends its workers.
            process_group=None if sys.platform == "win32" else 0,
        )
        self.send(sys.path)

    def send(self, message: object) -> None:
        """Write to the worker. If it is dead, `listen` reports that."""
        assert self._process.stdin
        with suppress(OSError):
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def listen(self, receive: Callable[[tuple["Worker", Message]], None]) -> None:
        """Pass on each of the worker's messages, and at last one that says that it died."""

        def relay() -> None:
            assert self._process.stdout
            with self._process.stdout as replies, suppress(EOFError, OSError, pickle.PickleError):
                while True:
                    receive((self, pickle.load(replies)))
            receive((self, ("died",)))

        threading.Thread(target=relay, daemon=True).start()

    @property
    def seconds(self) -> float:
        """How long it has been computing on its job."""
        return 0 if self.started is None else time.monotonic() - self.started

    def megabytes(self) -> float:
        """Return its resident memory."""
        import psutil

        try:
            return psutil.Process(self._process.pid).memory_info().rss / 2**20
        except psutil.Error:
            return 0

    def end(self) -> None:
        """Kill it, and wait until it is gone."""
        self._process.kill()
        self._process.wait()
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()


def reserve() -> None:
    """Start the first worker now, so that it loads its libraries while the caller loads its own."""
    _reserve.append(Worker())
    atexit.register(_reserve[-1].end)


def take_worker() -> Worker:
    """Return the reserved worker, or a new one."""
    try:
        return _reserve.pop()
    except IndexError:
        return Worker()
