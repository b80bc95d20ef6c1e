"""A unit of work, and what came of a list of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from fbasmon.model.result import Missing, Reason

T = TypeVar("T")
Compute = Callable[[T], Iterable[tuple[str, object]]]
"""It travels to a worker by pickle, so it is a module's function or a `partial` of one."""


@dataclass(frozen=True)
class Deferred(Generic[T]):
    """Work that can only be stated once other jobs have given the values that it `needs`."""

    needs: tuple[str, ...]
    make: Callable[[Mapping[str, Any]], Compute[T]]


@dataclass(eq=False)
class Job(Generic[T]):
    """A generator that takes what all jobs of a list share, and yields (name, value)."""

    label: str
    compute: Compute[T] | Deferred[T]
    yields: tuple[str, ...]
    """For these the first answer stands. Any other name may be yielded again, with a better one."""
    after: Job[T] | None = None
    """The job whose work this one reuses, and could not outrun."""
    delay: float | None = None
    """Makes this a fallback for other jobs, started only if they fail or take this many seconds."""
    unless: tuple[str, ...] = ()
    """Other names that make it needless once they are in."""
    seconds: float | None = None
    """Its own allowance within the budget."""

    @property
    def fallback(self) -> bool:
        """Whether it stands in for other jobs."""
        return self.delay is not None

    @property
    def needs(self) -> tuple[str, ...]:
        """The values without which it cannot start."""
        return self.compute.needs if isinstance(self.compute, Deferred) else ()

    def stated(self, values: Mapping[str, Any]) -> Compute[T]:
        """Return its work, given the values that it needs."""
        return self.compute.make(values) if isinstance(self.compute, Deferred) else self.compute


class UnfinishedError(Exception):
    """A job gave no answer. `why` says so in a sentence for the user."""

    def __init__(self, reason: Reason, why: str) -> None:
        super().__init__(reason, why)
        self.reason, self.why = reason, why

    def __str__(self) -> str:
        return self.why

    def missing(self, what: str) -> Missing:
        """Return the entry of `missing` for a figure that this cost."""
        return {"what": what, "why": self.why, "reason": self.reason}


@dataclass
class JobResults:
    """The values that were computed, and what stopped each that was not."""

    values: dict[str, Any] = field(default_factory=dict)
    unfinished: dict[str, UnfinishedError] = field(default_factory=dict)

    def has(self, names: Iterable[str]) -> bool:
        """Whether all these values are in."""
        return all(name in self.values for name in names)

    def answer(self, job: Job[Any]) -> bool:
        """Whether they leave the job nothing to add."""
        return self.has(job.yields) or (bool(job.unless) and self.has(job.unless))


def run_here(task: T, jobs: Sequence[Job[T]]) -> JobResults:
    """Do the jobs one after another in this process, with no limit."""
    results = JobResults()
    for job in jobs:
        if not results.answer(job):
            results.values = dict(job.stated(results.values)(task)) | results.values
    return results
