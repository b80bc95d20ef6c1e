"""Hands jobs to worker processes in order, and ends a worker that runs past a limit.

Native code cannot be interrupted from Python, so only a separate process can be held to a budget.
One worker does everything as long as it keeps moving. When a job stalls, another worker takes up
the jobs behind it, so that a slow figure never costs a quick one.
"""

import queue
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Self, TypeVar

from fbasmon.engine.job import Job, JobResults, UnfinishedError
from fbasmon.engine.process import Message, Worker, take_worker

Progress = Callable[[str], None]
T = TypeVar("T")

DIED = "its process died, perhaps for lack of memory on the machine"

# How long a job runs before another worker starts, and before another method is tried. A short
# budget shortens both.
_PATIENCE = 0.5
_PATIENCE_WITH_A_METHOD = 3.0
_MOST_JOBS = 3
_MOST_FALLBACKS = 2  # counted apart, so that stalled jobs cannot keep their own rescue out
_TICK = 0.05
_END = "end"


class Supervisor:
    """Work within one budget, whose time starts to run when this is made.

    Inside a `with` block the workers are kept from one call to the next.
    """

    def __init__(self, seconds: float, megabytes: int, progress: Progress | None = None) -> None:
        self._deadline = time.monotonic() + seconds
        self._patience = min(_PATIENCE, seconds / 8)
        self._patience_with_a_method = min(_PATIENCE_WITH_A_METHOD, seconds / 4)
        self._megabytes = megabytes
        self._progress = progress
        self._too_slow = UnfinishedError(
            "time", f"not finished within the budget of {seconds:g} s; raise --budget"
        )
        self._too_large = UnfinishedError(
            "memory", f"needs more than the budget of {megabytes:,} MB; raise --memory"
        )
        self._inbox: queue.SimpleQueue[tuple[Worker, Message]] = queue.SimpleQueue()
        self._workers: list[Worker] = []
        self._pending: list[Job[Any]] = []
        self._crowded_out: set[Job[Any]] = set()
        self._results = JobResults()
        self._task: object = None
        self._keeps_workers = False

    def __enter__(self) -> Self:
        self._keeps_workers = True
        return self

    def __exit__(self, *_: object) -> None:
        self._keeps_workers = False
        self._dismiss()

    def call(self, label: str, work: Callable[[], T]) -> T:
        """Return what `work` returns in a worker, or raise `UnfinishedError`.

        `work` travels by pickle, so it is a `partial` of a module's function.
        """
        (answer,) = self.stream(label, partial(_once, work))
        return answer

    def stream(self, label: str, work: Callable[[], Iterable[T]]) -> Iterator[T]:
        """Yield a generator's values as they come. If it is cut short, raise `UnfinishedError`."""
        job: Job[None] = Job(label, partial(_numbered, work), (_END,))
        for name in self._arrivals(None, [job]):
            if name != _END:
                yield self._results.values[name]
        if unfinished := self._results.unfinished.get(_END):
            raise unfinished

    def run(self, task: T, jobs: Sequence[Job[T]]) -> JobResults:
        """Do as many of the jobs as fit, the earlier ones first."""
        for _ in self._arrivals(task, jobs):
            pass
        return self._results

    def _arrivals(self, task: T, jobs: Sequence[Job[T]]) -> Iterator[str]:
        """Do the jobs, and yield the name of each value that comes in."""
        self._task, self._pending, self._results = task, list(jobs), JobResults()
        try:
            while (left := self._deadline - time.monotonic()) > 0:
                self._drop_answered_jobs()
                self._dispatch()
                if not self._pending and not any(worker.job for worker in self._workers):
                    break
                known = len(self._results.values)
                with suppress(queue.Empty):
                    self._receive(*self._inbox.get(timeout=min(left, _TICK)))
                self._check_memory()
                if len(self._results.values) > known:
                    yield next(reversed(self._results.values))
        finally:
            self._dismiss()
        results = self._results
        lacking = (name for job in jobs for name in job.yields if name not in results.values)
        results.unfinished = {
            name: results.unfinished.get(name, self._too_slow) for name in lacking
        }

    def _dismiss(self) -> None:
        for worker in list(self._workers):
            if worker.job or not self._keeps_workers:
                self._end(worker)

    def _drop_answered_jobs(self) -> None:
        self._pending = [job for job in self._pending if not self._results.has(job.yields)]
        for worker in list(self._workers):
            outrun = worker.job and self._results.has(worker.job.yields)
            reused = any(job.after == worker.job for job in self._pending)
            if outrun and not reused and worker.seconds > self._patience:
                self._end(worker)

    def _next_job(self, running: list[Job[Any]], stalled: bool) -> Job[Any] | None:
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
            idle = next(
                (worker for worker in self._workers if worker.ready and not worker.job), None
            )
            if idle is None:
                loading = any(not worker.ready for worker in self._workers)
                moving = any(worker.seconds < self._patience for worker in busy)
                if not loading and (job.fallback or not moving):
                    self._workers.append(take_worker())
                    self._workers[-1].listen(self._inbox.put)
                return
            self._pending.remove(job)
            idle.job, idle.started = job, time.monotonic()
            # A worker keeps its task, and with it the diagrams that earlier jobs have built.
            idle.send((job.compute,) if idle.task is self._task else (job.compute, self._task))
            idle.task = self._task
            if self._progress:
                self._progress(f"computing {job.label}")

    def _receive(self, worker: Worker, message: Message) -> None:
        match message:
            case _ if worker not in self._workers:
                pass
            case ("value", name, value):
                self._results.values.setdefault(name, value)
                if worker.job and self._results.has(worker.job.yields):
                    worker.started = None  # it is about to say that it is done
            case ("ready",):
                worker.send(self._deadline - time.monotonic())
                worker.ready = True
            case ("done",):
                worker.job = worker.started = None
            case ("out of memory",):
                self._give_up(worker, self._too_large)
            case ("failed", reason, why):
                self._give_up(worker, UnfinishedError(reason, why))
            case _:
                self._give_up(worker, UnfinishedError("died", DIED))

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

    def _give_up(self, worker: Worker, cause: UnfinishedError) -> None:
        # If a worker cannot even load, nor will the next one.
        failed = [worker.job] if worker.job else [] if worker.ready else list(self._pending)
        for job in failed:
            self._results.unfinished |= dict.fromkeys(job.yields, cause)
            failed += [other for other in self._pending if other.after == job]
        self._pending = [job for job in self._pending if job not in failed]
        self._end(worker)

    def _end(self, worker: Worker) -> None:
        self._workers.remove(worker)
        worker.end()


def _once(work: Callable[[], T]) -> Iterator[T]:
    yield work()


def _numbered(work: Callable[[], Iterable[object]], _task: None) -> Iterator[tuple[str, object]]:
    yield from ((str(number), value) for number, value in enumerate(work()))
    yield _END, None
