"""Hands jobs to worker processes in order, and ends a worker that runs past a limit.

Native code cannot be interrupted from Python, so only a separate process can be held to a budget.
One worker does everything as long as it keeps moving. When a job stalls, another worker takes up
the jobs behind it, so that a slow figure never costs a quick one.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from fbasmon.budget.job import Harvest, Job

Progress = Callable[[str], None]

DIED = "its process died, perhaps for lack of memory on the machine"

# How long a job runs before another worker starts, and before another method is tried. A short
# budget shortens both.
_PATIENCE = 0.5
_PATIENCE_WITH_A_METHOD = 3.0
_MOST_WORKERS = 3
_TICK = 0.05
# Not multiprocessing: forking is unsafe beside threads, and spawning reruns the user's script.
_BOOT = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from fbasmon.budget.worker import main; main()"
)

_Inbox = queue.SimpleQueue[tuple["_Worker", tuple[Any, ...]]]


class _Worker:
    def __init__(self, inbox: _Inbox, *greeting: object) -> None:
        self.job: Job | None = None
        self.started: float | None = None
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # The matrices are small, and a fixed seed keeps the examples the same from run to run.
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "0"},
            # Ctrl-C is for the parent, which then ends its workers.
            process_group=None if sys.platform == "win32" else 0,
        )
        self._greeting = [sys.path, greeting]
        threading.Thread(target=self._listen, args=(inbox,), daemon=True).start()

    def start(self, job: Job) -> None:
        self.job, self.started = job, None
        assert self._process.stdin
        with suppress(OSError):  # a dead worker is reported by `_listen`
            for message in (*self._greeting, job):
                pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()
        self._greeting = []

    def _listen(self, inbox: _Inbox) -> None:
        assert self._process.stdout
        with self._process.stdout as replies, suppress(EOFError, OSError, pickle.PickleError):
            while True:
                inbox.put((self, pickle.load(replies)))
        inbox.put((self, ("died",)))

    @property
    def seconds(self) -> float:
        """How long it has been computing on its job."""
        return 0 if self.started is None else time.monotonic() - self.started

    def megabytes(self) -> float:
        import psutil

        try:
            return psutil.Process(self._process.pid).memory_info().rss / 2**20
        except psutil.Error:
            return 0

    def end(self) -> None:
        self._process.kill()
        self._process.wait()
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()


class Supervisor:
    """The limits of one analysis. The time starts to run when this is made."""

    def __init__(self, seconds: float, megabytes: int, progress: Progress | None = None) -> None:
        self._deadline = time.monotonic() + seconds
        self._patience = min(_PATIENCE, seconds / 8)
        self._patience_with_a_method = min(_PATIENCE_WITH_A_METHOD, seconds / 4)
        self._megabytes = megabytes
        self._progress = progress
        self._too_slow = f"not finished within the budget of {seconds:g} s; raise --budget"
        self._too_large = f"needs more than the budget of {megabytes:,} MB; raise --memory"
        self._inbox: _Inbox = queue.SimpleQueue()
        self._workers: list[_Worker] = []
        self._pending: list[Job] = []
        self._crowded_out: set[Job] = set()
        self._harvest = Harvest()

    def run(self, task: object, jobs: Sequence[Job]) -> Harvest:
        """Do as many of the jobs as fit, the earlier ones first."""
        self._pending, self._workers, self._harvest = list(jobs), [], Harvest()
        try:
            while (left := self._deadline - time.monotonic()) > 0:
                self._drop_answered_jobs()
                self._dispatch(task, left)
                if not any(worker.job for worker in self._workers):
                    break
                with suppress(queue.Empty):
                    self._receive(*self._inbox.get(timeout=min(left, _TICK)))
                self._check_memory()
        finally:
            for worker in self._workers:
                worker.end()
        harvest = self._harvest
        lacking = (name for job in jobs for name in job.yields if name not in harvest.values)
        harvest.reasons = {name: harvest.reasons.get(name, self._too_slow) for name in lacking}
        return harvest

    def _drop_answered_jobs(self) -> None:
        self._pending = [job for job in self._pending if not self._harvest.has(job.yields)]
        for worker in list(self._workers):
            outrun = worker.job and self._harvest.has(worker.job.yields)
            reused = any(job.after == worker.job for job in self._pending)
            if outrun and not reused and worker.seconds > self._patience:
                self._end(worker)

    def _next_job(self, running: list[Job], stalled: bool) -> Job | None:
        unfinished = [*self._pending, *running]
        # A job that ran out of memory beside others gets a second try with the room to itself.
        others = [job for job in running if not job.fallback]
        if self._crowded_out.intersection(others):
            return None
        for job in self._pending:
            waits = job.after in unfinished or (job in self._crowded_out and others)
            if not waits and (stalled or not running or not job.fallback):
                return job
        return None

    def _dispatch(self, task: object, left: float) -> None:
        while True:
            busy = [worker for worker in self._workers if worker.job]
            stalled = any(worker.seconds > self._patience_with_a_method for worker in busy)
            job = self._next_job([worker.job for worker in busy if worker.job], stalled)
            if job is None:
                return
            idle = [worker for worker in self._workers if not worker.job]
            if not idle:
                moving = any(worker.seconds < self._patience for worker in busy)
                if moving or len(busy) >= _MOST_WORKERS:
                    return
                idle = [_Worker(self._inbox, task, left)]
                self._workers += idle
            self._pending.remove(job)
            idle[0].start(job)
            if self._progress:
                self._progress(f"computing {job.label}")

    def _receive(self, worker: _Worker, message: tuple[Any, ...]) -> None:
        match message:
            case _ if worker not in self._workers:
                pass
            case ("value", name, value):
                self._harvest.values.setdefault(name, value)
                if worker.job and self._harvest.has(worker.job.yields):
                    worker.started = None  # it is about to say that it is done
            case ("started",):
                worker.started = time.monotonic()
            case ("done",):
                worker.job = None
            case ("out of memory",):
                self._give_up(worker, self._too_large)
            case ("failed", error):
                self._give_up(worker, f"the computation failed ({error}); please report this")
            case _:
                self._give_up(worker, DIED)

    def _check_memory(self) -> None:
        sizes = {worker: worker.megabytes() for worker in self._workers}
        if sum(sizes.values()) <= self._megabytes:
            return
        if idle := [worker for worker in sizes if not worker.job]:
            self._end(idle[0])
            return
        largest = max(sizes, key=sizes.__getitem__)
        if largest.job is None or largest.job in self._crowded_out:
            self._give_up(largest, self._too_large)
        else:
            # Other workers, or what earlier jobs left in this one, may have taken the room.
            self._crowded_out.add(largest.job)
            self._pending.append(largest.job)
            self._end(largest)

    def _give_up(self, worker: _Worker, reason: str) -> None:
        failed = [worker.job] if worker.job else []
        for job in failed:
            self._harvest.reasons |= dict.fromkeys(job.yields, reason)
            failed += [other for other in self._pending if other.after == job]
        self._pending = [job for job in self._pending if job not in failed]
        self._end(worker)

    def _end(self, worker: _Worker) -> None:
        self._workers.remove(worker)
        worker.end()
