"""What one run hands to the next. It is stored as JSON, so fields may be added but never changed.

Earlier runs are remembered by the address of their snapshot and analysed with today's settings.
A new setting or a new engine therefore never looks like a change in the network.
"""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from fbasmon.model.events import Alert, Severity
from fbasmon.model.figures import (
    BASELINES,
    comparable,
    effective_organizations,
    is_missing,
    top_tier_or_core,
)
from fbasmon.model.history import Observation
from fbasmon.model.result import Measure
from fbasmon.model.snapshot import Snapshot
from fbasmon.util.errors import StoreError

FORMAT = 1
DAY = timedelta(days=1)
LOOKBACK = timedelta(days=30)

_STATES = {"+": True, "-": False, "?": None}
_SIGNS = {state: sign for sign, state in _STATES.items()}


@dataclass(frozen=True)
class Open:
    """A condition that has been raised and not resolved."""

    alert: Alert
    """As it stands now, before the settings have had their say."""
    since: datetime
    peak: Severity
    """The highest that it was raised at. The recovery must reach all who heard the alarm."""
    scope: tuple[str, ...] = ()
    """The nodes that it has taken in."""


@dataclass(frozen=True)
class Peak:
    """A run that is, under some measure, at least as decentralized as every later one."""

    time: datetime
    address: str
    values: dict[Measure, float]


@dataclass(frozen=True)
class Census:
    """How many nodes had a quorum set."""

    time: datetime
    nodes: int


@dataclass
class AlertState:
    """Everything that the rules know of the past."""

    format: int = FORMAT
    previous: str | None = None
    """The address of the last run's snapshot, carried values included."""
    validating: str = ""
    """One sign for each of its nodes: up (+), down (-) or not reported (?)."""
    judged: bool = False
    """Whether any run has been judged. If not, the next is a first run."""
    anchors: list[str] = field(default_factory=list)
    baselines: dict[str, str] = field(default_factory=dict)
    """For each figure, the address of the last run that was not split and had that figure."""
    peaks: list[Peak] = field(default_factory=list)
    censuses: list[Census] = field(default_factory=list)
    carried: dict[str, int] = field(default_factory=dict)
    """For how many runs each node's last known values have stood in."""
    collapsed_from: int | None = None
    """While most of the network is missing: how many nodes had a quorum set before."""
    conditions: dict[str, Open] = field(default_factory=dict)
    failed_fetches: int = 0
    source_time: datetime | None = None
    still_runs: int = 0
    """How many runs in a row have seen `source_time`, the first of them at `still_since`."""
    still_since: datetime | None = None

    def __post_init__(self) -> None:
        if self.format > FORMAT:
            raise StoreError("A newer fbasmon wrote the state of the alerts. Upgrade fbasmon.")

    def remember(self, observation: Observation, address: str, time: datetime) -> None:
        """Make this run the one that the next is compared with."""
        snapshot, result = observation.snapshot.without_watchers(), observation.result
        self.previous = address
        self.validating = "".join(_SIGNS[node.validating] for node in snapshot.nodes)
        count = len(snapshot.quorum_sets)
        self.censuses = [
            *(
                census
                for census in self.censuses
                if census.nodes > count and time - census.time <= DAY
            ),
            Census(time, count),
        ]
        if not comparable(result):
            return
        self.anchors = top_tier_or_core(result)
        self.baselines |= {path: address for path in BASELINES if not is_missing(result, path)}
        self.peaks = _standing([*self.peaks, Peak(time, address, effective_organizations(result))])

    def with_states(self, previous: Snapshot) -> Snapshot:
        """Put back who was validating, which a kept snapshot leaves out."""
        states = zip(previous.nodes, self.validating, strict=True)
        nodes = tuple(replace(node, validating=_STATES[sign]) for node, sign in states)
        return replace(previous, nodes=nodes)

    def recent_peaks(self, time: datetime) -> list[Peak]:
        """The peaks of the last 30 days and, however old, the last run to have each measure."""
        last = {measure: peak for peak in self.peaks for measure in peak.values}
        always = [*last.values(), *self.peaks[-1:]]
        return [peak for peak in self.peaks if time - peak.time <= LOOKBACK or peak in always]


def _standing(peaks: list[Peak]) -> list[Peak]:
    """Drop each peak that is too old or that a later one equals, so the list stays short."""
    recent = AlertState(peaks=peaks).recent_peaks(peaks[-1].time)
    return [
        peak
        for position, peak in enumerate(recent, 1)
        if not any(
            all(later.values.get(measure, 0) >= value for measure, value in peak.values.items())
            for later in recent[position:]
        )
    ]
