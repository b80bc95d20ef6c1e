"""Which job is next, and whether it is worth another worker.

One worker does everything as long as it keeps moving. When all have stalled, another takes up the
jobs behind them, however many they are, so that a slow figure never costs a quick one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from time import monotonic
from typing import Any

from fbasmon.engine.job import Job, JobResults, UnfinishedError
from fbasmon.engine.process import Process

_PATIENCE = 0.5  # seconds on one job, after which a worker has stalled


@dataclass(eq=False)
class Worker:
    """A process, and what it is doing."""

    process: Process
    ready: bool = False
    task: object = None
    job: Job[Any] | None = None
    started: float = 0
    answered: bool = False
    """It gave its job's last value, and is about to say that it is done."""
    megabytes_before: float = 0
    """What it held when it took its job."""
    spent: dict[Job[Any], float] = field(default_factory=dict)
    """The seconds that each of its finished jobs took. It still has their diagrams."""

    @property
    def seconds(self) -> float:
        """How long it has been on its job."""
        return monotonic() - self.started if self.job else 0


class Schedule:
    """A list of jobs on its way to `results`."""

    def __init__(
        self, jobs: Sequence[Job[Any]], results: JobResults, workers: list[Worker], budget: float
    ) -> None:
        self.results = results
        self._patience = min(_PATIENCE, budget / 8)
        self._pending = list(jobs)
        self._workers = workers
        self._alone: set[Job[Any]] = set()
        self._began: float | None = None
        lost = {job: results.unfinished.get(job.yields[-1]) for job in jobs}
        for job, cause in lost.items():
            if cause:
                self.give_up(job, cause)

    @property
    def _busy(self) -> list[Worker]:
        return [worker for worker in self._workers if worker.job]

    @property
    def _running(self) -> list[Job[Any]]:
        return [worker.job for worker in self._workers if worker.job]

    def is_over(self) -> bool:
        """Forget the jobs that are no longer needed, and say whether that leaves nothing to do."""
        for job in reversed(self._pending.copy()):
            if job not in self._pending:
                continue
            if not self._is_wanted(job):
                self._pending.remove(job)
            elif cause := self._lost_input(job):
                self.give_up(job, cause)
        return not self._pending and not self._busy

    def is_outrun(self, worker: Worker) -> bool:
        """Whether the worker has stalled on a job that others have made needless."""
        stalled = worker.seconds > self._patience and not worker.answered
        return stalled and worker.job is not None and not self._is_wanted(worker.job)

    def _is_wanted(self, job: Job[Any]) -> bool:
        """Whether the job would give a new value, or build what another job is waiting for."""
        if not self.results.answer(job):
            return True
        return not job.fallback and any(other.after is job for other in self._pending)

    def _lost_input(self, job: Job[Any]) -> UnfinishedError | None:
        """Return what stopped a value that the job needs, once no other job can give it."""
        for name in job.needs:
            coming = any(name in other.yields for other in (*self._pending, *self._running))
            if not coming and name not in self.results.values:
                return self.results.unfinished[name]
        return None

    def take(self, worker: Worker) -> Job[Any] | None:
        """Remove and return the next job for an idle worker."""
        job = self._next(worker)
        if job:
            self._pending.remove(job)
            self._began = self._began or monotonic()
        return job

    def wants_a_worker(self) -> bool:
        """Whether a job is waiting that the present workers should not be left to reach."""
        if any(not worker.job for worker in self._workers):
            return False
        return any(self._can_start(job, None) and self._is_held_up(job) for job in self._pending)

    def _is_held_up(self, job: Job[Any]) -> bool:
        # Each further worker has to be waited for longer, as it slows the others down.
        alike = [other for other in self._busy if other.job and other.job.fallback == job.fallback]
        return all(other.seconds > self._patience * 2 ** (len(alike) - 1) for other in alike)

    def retry_alone(self, job: Job[Any]) -> bool:
        """Give a job that others crowded out one more try, with the memory to itself."""
        if job in self._alone:
            return False
        self._alone.add(job)
        self._pending.append(job)
        return True

    def give_up(self, job: Job[Any] | None, cause: UnfinishedError) -> None:
        """Drop a job with all that wait for it. With no job, drop all that have not started."""
        lost = [job] if job else self._pending.copy()
        for job in lost:
            self.results.unfinished |= dict.fromkeys(job.yields, cause)
            lost += [other for other in self._pending if other.after is job]
        self._pending = [job for job in self._pending if job not in lost]

    def _next(self, worker: Worker) -> Job[Any] | None:
        startable = (job for job in self._pending if self._can_start(job, worker))
        # An overdue fallback goes first, but not to a worker whose diagrams are wanted.
        has_diagrams = any(not job.fallback for job in worker.spent)
        second_choice = None
        for job in startable:
            if job.fallback != has_diagrams:
                return job
            second_choice = second_choice or job
        return second_choice

    def _can_start(self, job: Job[Any], worker: Worker | None) -> bool:
        running = self._running
        if job.after in running or job.after in self._pending or not self.results.has(job.needs):
            return False
        others = [other for other in running if not other.fallback]
        if job.delay is not None:
            overdue = self._began is not None and monotonic() - self._began > job.delay
            waiting = (other for other in self._pending if self.results.has(other.needs))
            return overdue or (not others and all(other.fallback for other in waiting))
        if self._alone.intersection(others) or (job in self._alone and others):
            return False
        return not self._is_better_left(job, worker)

    def _is_better_left(self, job: Job[Any], worker: Worker | None) -> bool:
        """Whether another worker has the job's diagrams, and is likely to be free before long."""
        if job.after is None or (worker and job.after in worker.spent):
            return False
        return any(
            holder.seconds < holder.spent[job.after]
            for holder in self._workers
            if job.after in holder.spent
        )
