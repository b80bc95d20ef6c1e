"""Hands jobs to worker processes in order, and ends a worker that runs past a limit.

Native code cannot be interrupted from Python, so only a separate process can be held to a budget.
One worker does everything as long as it keeps moving. When a job stalls, another worker takes up
the jobs behind it, so that a slow figure never costs a quick one.
"""

import queue
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from fbasmon.engine.job import Job, JobResults
from fbasmon.engine.process import Message, Worker, take_worker

Progress = Callable[[str], None]

DIED = "its process died, perhaps for lack of memory on the machine"

# How long a job runs before another worker starts, and before another method is tried. A short
# budget shortens both.
_PATIENCE = 0.5
_PATIENCE_WITH_A_METHOD = 3.0
_MOST_JOBS = 3
_MOST_FALLBACKS = 2  # counted apart, so that stalled jobs cannot keep their own rescue out
_TICK = 0.05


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
        self._inbox: queue.SimpleQueue[tuple[Worker, Message]] = queue.SimpleQueue()
        self._workers: list[Worker] = []
        self._pending: list[Job] = []
        self._crowded_out: set[Job] = set()
        self._results = JobResults()

    def run(self, task: object, jobs: Sequence[Job]) -> JobResults:
        """Do as many of the jobs as fit, the earlier ones first."""
        self._pending, self._workers, self._results = list(jobs), [], JobResults()
        try:
            while (left := self._deadline - time.monotonic()) > 0:
                self._drop_answered_jobs()
                self._dispatch()
                if not self._pending and not any(worker.job for worker in self._workers):
                    break
                with suppress(queue.Empty):
                    self._receive(task, *self._inbox.get(timeout=min(left, _TICK)))
                self._check_memory()
        finally:
            for worker in self._workers:
                worker.end()
        results = self._results
        lacking = (name for job in jobs for name in job.yields if name not in results.values)
        results.reasons = {name: results.reasons.get(name, self._too_slow) for name in lacking}
        return results

    def _drop_answered_jobs(self) -> None:
        self._pending = [job for job in self._pending if not self._results.has(job.yields)]
        for worker in list(self._workers):
            outrun = worker.job and self._results.has(worker.job.yields)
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
            if job.fallback:
                has_room = not running or (stalled and len(running) - len(others) < _MOST_FALLBACKS)
            else:
                has_room = len(others) < _MOST_JOBS
            if has_room and not waits:
                return job
        return None

    def _dispatch(self) -> None:
        while True:
            busy = [worker for worker in self._workers if worker.job]
            stalled = any(worker.seconds > self._patience_with_a_method for worker in busy)
            job = self._next_job([worker.job for worker in busy if worker.job], stalled)
            if job is None:
                return
            idle = next((each for each in self._workers if each.ready and not each.job), None)
            if idle is None:
                loading = any(not worker.ready for worker in self._workers)
                moving = any(worker.seconds < self._patience for worker in busy)
                if not loading and (job.fallback or not moving):
                    self._workers.append(take_worker())
                    self._workers[-1].listen(self._inbox.put)
                return
            self._pending.remove(job)
            idle.job, idle.started = job, time.monotonic()
            idle.send(job)
            if self._progress:
                self._progress(f"computing {job.label}")

    def _receive(self, task: object, worker: Worker, message: Message) -> None:
        match message:
            case _ if worker not in self._workers:
                pass
            case ("value", name, value):
                self._results.values.setdefault(name, value)
                if worker.job and self._results.has(worker.job.yields):
                    worker.started = None  # it is about to say that it is done
            case ("ready",):
                worker.send((task, self._deadline - time.monotonic()))
                worker.ready = True
            case ("done",):
                worker.job = worker.started = None
            case ("out of memory",):
                self._give_up(worker, self._too_large)
            case ("failed", reason):
                self._give_up(worker, reason)
            case _:
                self._give_up(worker, DIED)

    def _check_memory(self) -> None:
        sizes = {worker: worker.megabytes() for worker in self._workers}
        if sum(sizes.values()) <= self._megabytes:
            return
        idle = [worker for worker in sizes if worker.ready and not worker.job]
        if idle and len(sizes) > 1:
            self._end(idle[0])
            return
        largest = max(sizes, key=sizes.__getitem__)
        if largest in idle:
            return  # its next job will show whether there is room
        if largest.job is None or largest.job in self._crowded_out:
            self._give_up(largest, self._too_large)
        else:
            # Other workers, or what earlier jobs left in this one, may have taken the room.
            self._crowded_out.add(largest.job)
            self._pending.append(largest.job)
            self._end(largest)

    def _give_up(self, worker: Worker, reason: str) -> None:
        # If a worker cannot even load, nor will the next one.
        failed = [worker.job] if worker.job else [] if worker.ready else list(self._pending)
        for job in failed:
            self._results.reasons |= dict.fromkeys(job.yields, reason)
            failed += [other for other in self._pending if other.after == job]
        self._pending = [job for job in self._pending if job not in failed]
        self._end(worker)

    def _end(self, worker: Worker) -> None:
        self._workers.remove(worker)
        worker.end()
