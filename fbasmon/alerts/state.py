"""What one run hands to the next. It is stored as JSON, so fields may be added but never changed.

Earlier runs are remembered by the address of their snapshot and analysed with today's settings.
A new setting or a new engine therefore never looks like a change in the network.
"""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Literal

from fbasmon.diff.moves import MarginName
from fbasmon.model.events import Alert, AlertMessage, Severity
from fbasmon.model.figures import (
    BASELINES,
    comparable,
    is_missing,
    top_tier_or_core,
)
from fbasmon.model.history import Observation
from fbasmon.model.result import MEASURES, Measure, Result
from fbasmon.model.snapshot import Snapshot
from fbasmon.util.errors import StoreError

FORMAT = 1
DAY = timedelta(days=1)
LOOKBACK = timedelta(days=30)

Loss = Literal["entry", "quorum set", "organization"]

_MOST_SETBACKS = 20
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
    by_nodes: bool = False
    """It was found by counting nodes, since no organization was known."""


@dataclass(frozen=True)
class Setback:
    """Margins that fell together and raised an alert, and are not yet back."""

    rule: str
    severity: Severity
    keys: tuple[str, ...]
    margins: tuple[MarginName, ...]
    address: str
    """Of the network before the fall."""
    time: datetime | None = field(default=None, compare=False)
    """Of the run that saw the fall."""

    def by_node(self) -> list["Setback"]:
        """One for each node whose own margins fell, since each recovers by itself."""
        return [
            replace(
                self,
                keys=(key,) if key else self.keys,
                margins=tuple(name for name in self.margins if name.key == key),
            )
            for key in dict.fromkeys(name.key for name in self.margins)
        ]


@dataclass
class Recent:
    """An alert that was raised within a day, or that is flapping."""

    rule: str
    condition: str | None
    keys: tuple[str, ...]
    raised_at: datetime
    severity: Severity
    """As it was raised last."""
    peak: Severity
    ended: bool = False
    texts: list[str] = field(default_factory=list)
    """What it has said, if it is an event."""
    flapping: bool = False
    latest: AlertMessage | None = None
    """While it flaps: the last news of it, which `steady_runs` runs have followed."""
    steady_runs: int = 0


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
    publishing: str = ""
    """The same for whether each publishes history. With both, its live figures are found again."""
    judged: bool = False
    """Whether any run has been judged. If not, the next is a first run."""
    skipped: bool = False
    """The last run was not judged, but added by a backfill or left last by `forget`."""
    anchors: list[str] = field(default_factory=list)
    baselines: dict[str, str] = field(default_factory=dict)
    """For each figure, the address of the last run that was not split and had that figure."""
    peaks: list[Peak] = field(default_factory=list)
    censuses: list[Census] = field(default_factory=list)
    carried: dict[str, int] = field(default_factory=dict)
    """For how many runs each node's last known values have stood in."""
    believed: dict[str, Loss] = field(default_factory=dict)
    """While a data gap is open: the losses in it that are already taken as true."""
    collapsed_from: int | None = None
    """While most of the network is missing: how many nodes had a quorum set before."""
    conditions: dict[str, Open] = field(default_factory=dict)
    setbacks: list[Setback] = field(default_factory=list)
    recent: list[Recent] = field(default_factory=list)
    watched_down: list[str] = field(default_factory=list)
    """The watched nodes that were down when the source last said."""
    failed_fetches: int = 0
    """How many runs in a row got no snapshot, or one from the past."""
    source_time: datetime | None = None
    still_runs: int = 0
    """How many runs in a row have seen `source_time`, the first of them at `still_since`."""
    still_since: datetime | None = None
    is_stale: bool = False
    """Whether `stale-source` holds, even if that rule is muted."""
    ledger: int | None = None
    """The source's newest, first seen at `ledger_since`."""
    ledger_since: datetime | None = None
    stuck_ledger: int | None = None
    """The last one at which the source was seen to stand still."""
    fallback_runs: int = 0
    unverified_runs: int = 0
    mismatches: dict[str, int] = field(default_factory=dict)
    """For how many runs in a row the source has been wrong about each node."""

    def __post_init__(self) -> None:
        if "verdict" in self.baselines:  # the first release kept none for the exposure
            self.baselines.setdefault("exposure", self.baselines["verdict"])
        if self.format > FORMAT:
            raise StoreError("A newer fbasmon wrote the state of the alerts. Upgrade fbasmon.")

    def copy_at(self, time: datetime) -> "AlertState":
        """A copy with no time later than this one, such as a run that was forgotten can leave."""
        state = deepcopy(self)
        state.peaks = [replace(peak, time=min(peak.time, time)) for peak in state.peaks]
        state.censuses = [census for census in state.censuses if census.time <= time]
        state.ledger_since = state.ledger_since and min(state.ledger_since, time)
        for name, held in state.conditions.items():
            state.conditions[name] = replace(held, since=min(held.since, time))
        for recent in state.recent:
            recent.raised_at = min(recent.raised_at, time)
        return state

    def note_setback(self, setback: Setback) -> None:
        """Keep a setback until its margins are back, or until many later ones have followed."""
        new = setback.by_node()
        kept = [*(other for other in self.setbacks if other not in new), *new]
        newest = [*dict.fromkeys((s.rule, s.address) for s in reversed(kept))][:_MOST_SETBACKS]
        self.setbacks = [s for s in kept if (s.rule, s.address) in newest]

    def remember(self, observation: Observation, address: str, time: datetime) -> None:
        """Make this run the one that the next is compared with."""
        snapshot, result = observation.snapshot.without_watchers(), observation.result
        self.previous = address
        self.validating = "".join(_SIGNS[node.validating] for node in snapshot.nodes)
        self.publishing = "".join(_SIGNS[node.publishes_history] for node in snapshot.nodes)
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
        paths = (*BASELINES, "exposure")
        self.baselines |= {path: address for path in paths if not is_missing(result, path)}
        self.peaks = _standing([*self.peaks, Peak(time, address, effective_numbers(result))])

    def with_states(self, previous: Snapshot) -> Snapshot:
        """Put back who was validating, which a kept snapshot leaves out."""
        # An older release leaves `publishing` out.
        publishing = self.publishing or "?" * len(self.validating)
        nodes = tuple(
            replace(node, validating=_STATES[up], publishes_history=_STATES[publishes])
            for node, up, publishes in zip(previous.nodes, self.validating, publishing, strict=True)
        )
        return replace(previous, nodes=nodes)

    def recent_peaks(self, time: datetime) -> list[Peak]:
        """The peaks of the last 30 days and, however old, the last run to have each measure."""
        last = {measure: peak for peak in self.peaks for measure in peak.values}
        always = [*last.values(), *self.peaks[-1:]]
        return [peak for peak in self.peaks if time - peak.time <= LOOKBACK or peak in always]


def effective_numbers(result: Result) -> dict[Measure, float]:
    """Return the effective number of organizations by measure; of nodes, if none is known."""
    found = {name: result["concentration"][name]["effective_organizations"] for name in MEASURES}
    return {measure: value for measure, value in found.items() if value is not None}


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
