"""A unit of work, and what came of a list of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Job:
    """A generator function that takes the task and `arguments`, and yields (name, value)."""

    label: str
    function: str
    """`module:name`, so that only a worker has to import it."""
    yields: tuple[str, ...]
    arguments: tuple[object, ...] = ()
    after: "Job | None" = None
    """The job whose work this one reuses, and could not outrun."""
    fallback: bool = False
    """Another method for an earlier job's names, tried if that stalls. The first answer stands."""

    def run(self, task: object) -> Iterator[tuple[str, Any]]:
        """Do the job in this process."""
        module, name = self.function.split(":")
        yield from getattr(import_module(module), name)(task, *self.arguments)


@dataclass
class JobResults:
    """The values that were computed, and the reason for each that was not."""

    values: dict[str, Any] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)

    def has(self, names: Iterable[str]) -> bool:
        """Whether all these values are in."""
        return all(name in self.values for name in names)


def run_here(task: object, jobs: Sequence[Job]) -> JobResults:
    """Do the jobs one after another in this process, with no limit."""
    results = JobResults()
    for job in jobs:
        if not results.has(job.yields):
            results.values = dict(job.run(task)) | results.values
    return results
