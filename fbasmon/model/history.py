"""Stored runs, as the alert rules and the site read them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol, Self

from fbasmon.model.advice import Advice
from fbasmon.model.events import Alert, Change
from fbasmon.model.result import Result
from fbasmon.model.snapshot import Snapshot
from fbasmon.model.verification import Fetched, Verification


@dataclass(frozen=True)
class Observation:
    """A snapshot with its result."""

    snapshot: Snapshot
    result: Result
    time: datetime | None = None


@dataclass(frozen=True)
class Run:
    """A stored run, identified by its time: UTC, in whole seconds."""

    time: datetime
    digest: str
    """Equal for two runs if their observations, changes and alerts are equal but for the time."""

    @property
    def id(self) -> str:
        """The time, in a form that suits a file name."""
        return f"{self.time:%Y%m%dT%H%M%SZ}"


@dataclass(frozen=True)
class RunDetails:
    """What a run found besides its observation."""

    source: str = ""
    """Where the snapshot came from, with no credential and no directory."""
    changes: tuple[Change, ...] = ()
    alerts: tuple[Alert, ...] = ()
    carried: tuple[str, ...] = ()
    """Nodes whose last known values stand in during a data gap."""
    backfilled: bool = False
    source_failures: tuple[str, ...] = ()
    """For each source that was tried before this one, a line that names it and the cause."""
    verification: Verification = field(default_factory=Verification)
    carried_since: datetime | None = None
    """With archives alone: when a source last gave the names, hosts and followers."""

    @classmethod
    def of(cls, fetched: Fetched) -> Self:
        """What is known of a run before it is compared with any other."""
        return cls(
            fetched.source,
            source_failures=fetched.source_failures,
            verification=fetched.verification,
            carried_since=fetched.carried_since,
        )


@dataclass(frozen=True)
class OpenAlert:
    """A condition that has been raised and not resolved."""

    alert: Alert
    since: datetime


def still_open(open_alerts: Sequence[OpenAlert], alerts: Sequence[Alert]) -> list[OpenAlert]:
    """Return those that a run's alerts do not raise. A new one may be worded in two ways."""
    new = {(alert.rule, alert.keys) for alert in alerts if alert.state == "raised"}
    return [held for held in open_alerts if (held.alert.rule, held.alert.keys) not in new]


@dataclass(frozen=True)
class FailedRun:
    """A run that added nothing to the present, so that the figures are those of an earlier one."""

    rule: str
    """The rule that it counts towards."""
    why: str


class SnapshotStore(Protocol):
    """Where the networks that later runs are compared with are kept."""

    def keep(self, snapshot: Snapshot) -> str:
        """Keep the snapshot's configured network, and return an address for it."""

    def recall(self, address: str) -> Snapshot:
        """Return a kept network, or raise `StoreError`."""


class History(Protocol):
    """Read access to a store. Loading a damaged run raises `StoreError`."""

    @property
    def demo(self) -> bool:
        """Whether the runs are invented."""

    @property
    def network(self) -> str | None:
        """The network's passphrase, or `None` if the store has not recorded it yet."""

    @property
    def id(self) -> str | None:
        """What tells this store from others, or `None` if it began without such a thing."""

    def latest(self) -> Run | None:
        """The run with the latest time."""

    def runs(self) -> Sequence[Run]:
        """Every run, oldest first, including any that is damaged."""

    def run_count(self) -> int:
        """How many runs there are."""

    def milestones(self) -> Sequence[Run]:
        """The first run and each in which something changed, oldest first. Cheap at any age.

        Something changed if the run has changes or alerts, or if its configured network, its
        result or the size of a live margin differs from that of the run before.
        """

    def observation(self, run: Run) -> Observation:
        """The run's snapshot and result, with who was validating and the live margins."""

    def details(self, run: Run) -> RunDetails:
        """The run's changes and alerts."""

    def advice(self, run: Run) -> Advice | None:
        """The hosting advice, which is kept only for the network of the latest run."""

    def open_alerts(self) -> Sequence[OpenAlert]:
        """The conditions that are open now."""

    def failed_run(self) -> FailedRun | None:
        """The last run, if it failed."""
