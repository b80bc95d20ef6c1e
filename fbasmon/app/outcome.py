"""What came of a run."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Self

from fbasmon.alerts import Assessment
from fbasmon.model.events import Alert, Change
from fbasmon.model.history import Observation, OpenAlert, Run, RunDetails
from fbasmon.model.verification import Fetched, Verification


@dataclass(frozen=True)
class Outcome:
    """All that the terminal, the JSON and the job summary say of a run."""

    observation: Observation | None
    """`None` if the fetch or the analysis failed."""
    changes: tuple[Change, ...] = ()
    alerts: tuple[Alert, ...] = ()
    open_alerts: tuple[OpenAlert, ...] = ()
    details: RunDetails = field(default_factory=RunDetails)
    """Where the snapshot came from, and what was wrong with it."""
    blind: str | None = None
    """Why it has not seen the network as it is, as a clause. A failure says it better."""
    is_past: bool = False
    """The store has later runs, so this one's changes went into the history and no further."""
    is_news: bool = True
    """The site has something new to show."""
    site: Path | None = None
    """Where the site is, if it was published."""
    failures: tuple[str, ...] = ()
    """A line for each thing that could not be done."""
    warnings: tuple[str, ...] = ()
    """A line for each thing that the operator should look into."""

    @classmethod
    def of(cls, assessment: Assessment, fetched: Fetched, stored: Run) -> Self:
        """The outcome of a snapshot that was judged, at the time that the store gave it."""
        return cls(
            replace(assessment.observation, time=stored.time),
            assessment.changes,
            assessment.alerts,
            assessment.open_alerts,
            replace(RunDetails.of(fetched), carried=assessment.carried),
        )

    @property
    def verification(self) -> Verification:
        """How far signatures bear the run out."""
        return self.details.verification

    @property
    def time(self) -> datetime | None:
        """The run's time, if it saw the present."""
        return self.observation.time if self.observation and not self.is_past else None

    def failing(self, *failures: str | None) -> Self:
        """Add the failures that are not `None`."""
        return replace(self, failures=(*self.failures, *filter(None, failures)))

    def published(self, site: Path, failure: str | None) -> Self:
        """Add where the site is, or why it is not there."""
        return self.failing(failure) if failure else replace(self, site=site)
