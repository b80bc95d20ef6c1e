"""A unit of work, and what came of a list of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from fbasmon.model.result import Missing, Reason

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Job(Generic[T]):
    """A generator that takes what all jobs of a list share, and yields (name, value)."""

    label: str
    compute: Callable[[T], Iterable[tuple[str, object]]]
    """It travels to a worker by pickle: a module's function, or a `partial` of one."""
    yields: tuple[str, ...]
    after: Job[T] | None = None
    """The job whose work this one reuses, and could not outrun."""
    fallback: bool = False
    """Another method for an earlier job's names, tried if that stalls. The first answer stands."""


class UnfinishedError(Exception):
    """A job gave no answer. `why` says so in a sentence for the user."""

    def __init__(self, reason: Reason, why: str) -> None:
        super().__init__(reason, why)
        self.reason, self.why = reason, why

    def __str__(self) -> str:
        return self.why

    def missing(self, what: str) -> Missing:
        """Return the entry of `missing` for a figure that this cost."""
        return {"what": what, "why": self.why}


@dataclass
class JobResults:
    """The values that were computed, and what stopped each that was not."""

    values: dict[str, Any] = field(default_factory=dict)
    unfinished: dict[str, UnfinishedError] = field(default_factory=dict)

    def has(self, names: Iterable[str]) -> bool:
        """Whether all these values are in."""
        return all(name in self.values for name in names)


def run_here(task: T, jobs: Sequence[Job[T]]) -> JobResults:
    """Do the jobs one after another in this process, with no limit."""
    results = JobResults()
    for job in jobs:
        if not results.has(job.yields):
            results.values = dict(job.compute(task)) | results.values
    return results
