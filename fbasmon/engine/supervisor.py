"""Runs jobs in worker processes, and ends a worker that runs past a limit.

Native code cannot be interrupted from Python, so only a separate process can be held to a budget.
"""

import queue
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from time import monotonic
from typing import Self, TypeVar

from fbasmon.engine.job import Job, JobResults, UnfinishedError
from fbasmon.engine.process import Message, cannot_start, take_process
from fbasmon.engine.schedule import Schedule, Worker
from fbasmon.util.text import plain

Progress = Callable[[str], None]
T = TypeVar("T")

_TICK = 0.05
_END = "end"
_UNCAUGHT = 1  # Python's exit code after a traceback
_WORTH_A_RETRY = 0.25  # the share of the memory that others must have taken from a job


class Supervisor:
    """Work within one budget, whose time starts to run when this is made.

    Inside a `with` block the workers are kept from one call to the next. A worker that cannot start
    raises `FbasmonError`.
    """

    def __init__(self, seconds: float, megabytes: int, progress: Progress | None = None) -> None:
        self._budget, self._megabytes, self._progress = seconds, megabytes, progress
        self._deadline = monotonic() + seconds
        self._too_slow = UnfinishedError(
            "time", f"not finished within the budget of {seconds:g} s; raise --budget"
        )
        self._too_large = UnfinishedError(
            "memory", f"needs more than the budget of {megabytes:,} MB; raise --memory"
        )
        self._inbox: queue.SimpleQueue[tuple[Worker, Message]] = queue.SimpleQueue()
        self._workers: list[Worker] = []
        self._schedule = Schedule((), JobResults(), self._workers, seconds)
        self._keeps_workers = False
        self._room_for_more = True
        self._measured = monotonic()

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
        for name in self._arrivals(None, [job], JobResults()):
            if name != _END:
                yield self._schedule.results.values[name]
        if unfinished := self._schedule.results.unfinished.get(_END):
            raise unfinished

    def run(self, task: T, jobs: Sequence[Job[T]], known: JobResults | None = None) -> JobResults:
        """Do as many of the jobs as fit, the earlier ones first, and none that is `known`."""
        for _ in self._arrivals(task, jobs, known or JobResults()):
            pass
        return self._schedule.results

    def _arrivals(self, task: T, jobs: Sequence[Job[T]], results: JobResults) -> Iterator[str]:
        """Do the jobs, and yield the name of each value that comes in."""
        self._schedule = Schedule(jobs, results, self._workers, self._budget)
        try:
            while (left := self._deadline - monotonic()) > 0 and not self._schedule.is_over():
                self._dispatch(task)
                known = len(results.values)
                with suppress(queue.Empty):
                    self._receive(*self._inbox.get(timeout=min(left, _TICK)))
                self._check_time()
                self._check_memory()
                if len(results.values) > known:
                    yield next(reversed(results.values))
        finally:
            self._dismiss()
        results.unfinished = {
            name: results.unfinished.get(name, self._too_slow)
            for job in jobs
            for name in job.yields
            if name not in results.values and not results.answer(job)
        }

    def _dispatch(self, task: object) -> None:
        for worker in self._workers:
            if worker.ready and not worker.job and (job := self._schedule.take(worker)):
                # A worker keeps its task, and with it the diagrams that earlier jobs have built.
                compute = job.stated(self._schedule.results.values)
                worker.process.send((compute,) if worker.task is task else (compute, task))
                worker.task, worker.job, worker.started = task, job, monotonic()
                worker.answered = False
                if self._progress:
                    self._progress(f"computing {job.label}")
        if (self._room_for_more or not self._workers) and self._schedule.wants_a_worker():
            new = Worker(take_process())
            self._workers.append(new)
            new.process.listen(lambda message: self._inbox.put((new, message)))

    def _receive(self, worker: Worker, message: Message) -> None:
        values = self._schedule.results.values
        match message:
            case _ if worker not in self._workers:
                pass
            case ("value", str(name), value):
                if name not in values or (worker.job and name not in worker.job.yields):
                    values[name] = value
                worker.answered = bool(worker.job and self._schedule.results.has(worker.job.yields))
            case ("ready",):
                worker.process.send(self._deadline - monotonic())
                worker.ready = True
            case ("done",) if worker.job:
                worker.spent[worker.job], worker.job = worker.seconds, None
            case ("out of memory",):
                self._give_up(worker, self._too_large)
            case ("imprecise", str(why)):
                self._schedule.give_up(worker.job, UnfinishedError("precision", why))
                worker.job = None
            case ("ended", int(code), str(last_line)):
                self._note_end(worker, code, plain(last_line))

    def _note_end(self, worker: Worker, code: int, last_line: str) -> None:
        if not worker.ready:
            self._end(worker)
            if not self._workers:
                raise cannot_start(last_line or f"it ended with code {code}")
            self._room_for_more = False
        elif code == _UNCAUGHT:
            why = f"the computation failed ({last_line}); please report this"
            self._give_up(worker, UnfinishedError("error", why))
        else:
            why = f"its process died ({last_line or 'perhaps for lack of memory on the machine'})"
            self._give_up(worker, UnfinishedError("died", why))

    def _check_time(self) -> None:
        """End the workers whose job another has answered, or has used up its own allowance."""
        for worker in self._workers.copy():
            if not (job := worker.job):
                continue
            if job.seconds is not None and worker.seconds > job.seconds:
                self._give_up(worker, self._too_slow)
            elif self._schedule.is_outrun(worker):
                self._end(worker)

    def _check_memory(self) -> None:
        if monotonic() - self._measured < _TICK / 2:
            return
        self._measured = monotonic()
        sizes = {worker: worker.process.megabytes() for worker in self._workers}
        for worker, size in sizes.items():
            if worker.seconds <= _TICK:
                worker.megabytes_before = size
        if (total := sum(sizes.values())) <= self._megabytes:
            return
        spare = [worker for worker in sizes if not worker.job]
        largest = max(sizes, key=sizes.__getitem__)
        if spare and len(sizes) > 1:
            self._room_for_more &= spare[-1].ready
            self._end(spare[-1])
        elif not largest.ready:
            self._schedule.give_up(None, self._too_large)
            self._end(largest)
        elif largest.job:  # if it is idle, its next job will show whether there is room
            # Other workers, or what earlier jobs left in this one, may have taken the room.
            taken = total - sizes[largest] + (largest.megabytes_before if largest.spent else 0)
            if taken > _WORTH_A_RETRY * self._megabytes and self._schedule.retry_alone(largest.job):
                self._end(largest)
            else:
                self._give_up(largest, self._too_large)

    def _give_up(self, worker: Worker, cause: UnfinishedError) -> None:
        if worker.job:
            self._schedule.give_up(worker.job, cause)
        self._end(worker)

    def _dismiss(self) -> None:
        for worker in self._workers.copy():
            if worker.job or not self._keeps_workers:
                self._end(worker)

    def _end(self, worker: Worker) -> None:
        self._workers.remove(worker)
        worker.process.end()
        self._room_for_more |= worker.job is not None


def _once(work: Callable[[], T]) -> Iterator[T]:
    yield work()


def _numbered(work: Callable[[], Iterable[object]], _task: None) -> Iterator[tuple[str, object]]:
    yield from ((str(number), value) for number, value in enumerate(work()))
    yield _END, None
