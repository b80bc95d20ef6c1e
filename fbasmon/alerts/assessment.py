"""From the alerts' state and a snapshot to changes, alerts and the next state."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from time import monotonic

from fbasmon.alerts.attribution import Attribution
from fbasmon.alerts.checks import check_all, source
from fbasmon.alerts.checks.data import INCOMPLETE
from fbasmon.alerts.conditions import Settlement, settle
from fbasmon.alerts.context import Context
from fbasmon.alerts.gaps import Gap, bridge
from fbasmon.alerts.policy import Policy
from fbasmon.alerts.state import DAY, AlertState
from fbasmon.diff.changes import find_changes
from fbasmon.engine.cache import Analyze, Progress
from fbasmon.model.events import Change
from fbasmon.model.figures import top_tier_or_core
from fbasmon.model.history import Observation, SnapshotStore
from fbasmon.model.options import Options
from fbasmon.model.result import Result
from fbasmon.model.snapshot import Snapshot
from fbasmon.model.verification import Fetched
from fbasmon.settings import Settings
from fbasmon.util.errors import StoreError


@dataclass(frozen=True)
class Assessment(Settlement):
    """What one snapshot brought."""

    observation: Observation
    """With the last known values in place of any that the source has lost."""
    options: Options
    """Those of the analysis, anchors included."""
    changes: tuple[Change, ...]
    carried: tuple[str, ...]


class Review:
    """The rules' part in one run, around the analysis of `snapshot` with `options`.

    `state` comes from the last run, and is left as it is. `now` is the time on the clock, if
    that is not the `time` of the run: mutes and a source that stands still go by it. What an
    `imagined` snapshot lacks was taken away on purpose, and is no data gap. A `live` one is
    taken for the network as it is now, so its own dates can show that it is old.
    """

    def __init__(
        self,
        state: AlertState,
        fetched: Fetched,
        time: datetime,
        settings: Settings,
        snapshots: SnapshotStore,
        analyze: Analyze,
        *,
        now: datetime | None = None,
        imagined: bool = False,
        live: bool = False,
    ) -> None:
        self._started, self._is_live = monotonic(), live
        self._fetched, self._time, self._snapshots, self._analyze = (
            fetched,
            time,
            snapshots,
            analyze,
        )
        state = self._state = state.copy_at(time)
        self._policy = Policy(settings, now or time)
        self.options = replace(
            settings.options, anchors=frozenset(settings.anchors or state.anchors)
        )
        self._motion = source.follow_ledger(state, fetched.snapshot, time)
        snapshot = fetched.snapshot.stalled() if self._motion == "still" else fetched.snapshot
        previous = self._previous = _previous(state, snapshots)
        self._gap = Gap(snapshot)
        if previous and not imagined:
            top_tier = state.anchors or analyze(previous, self.options)["core"]["nodes"]
            share = self._policy.threshold("data-gap")
            self._gap = bridge(snapshot, previous, top_tier, state, time, share)
        self.snapshot = self._gap.snapshot

    def comparison(self, result: Result) -> Context:
        """Set the snapshot and its result beside the earlier runs."""
        return Context(
            now=Observation(self.snapshot, result, self._time),
            previous=self._previous,
            previous_address=self._state.previous,
            baselines=self._state.baselines,
            options=self.options,
            watch_entries=self._policy.settings.watch_list,
            snapshots=self._snapshots,
            analyze=self._analyze,
            time=self._time,
            gap=self._gap,
            state=self._state,
            policy=self._policy,
            fetched=self._fetched,
            ledger_motion=self._motion,
            is_live=self._is_live,
        )

    def judge(self, comparison: Context, changes: tuple[Change, ...]) -> Assessment:
        """Apply every rule, and make this run the one that the next is compared with."""
        state, findings = self._state, list(check_all(comparison))
        attribution = Attribution(comparison, self.options.budget - (monotonic() - self._started))
        settled = settle(state, findings, self._policy, self._time, attribution.explain)
        state.remember(comparison.now, self._snapshots.keep(comparison.snapshot), self._time)
        state.judged, state.skipped = True, False
        return Assessment(
            **vars(settled),
            observation=comparison.now,
            options=self.options,
            changes=changes,
            carried=tuple(sorted(self._gap.carried)),
        )


def assess(
    state: AlertState,
    fetched: Fetched,
    time: datetime,
    settings: Settings,
    snapshots: SnapshotStore,
    analyze: Analyze,
    *,
    now: datetime | None = None,
    imagined: bool = False,
    progress: Progress = None,
) -> Assessment:
    """Take a snapshot through a whole `Review`."""
    review = Review(state, fetched, time, settings, snapshots, analyze, now=now, imagined=imagined)
    comparison = review.comparison(analyze(review.snapshot, review.options, progress=progress))
    return review.judge(comparison, find_changes(comparison))


def _previous(state: AlertState, snapshots: SnapshotStore) -> Snapshot | None:
    with suppress(StoreError):  # the store has named the damaged file
        return state.with_states(snapshots.recall(state.previous)) if state.previous else None
    return None


class SnapshotsInMemory:
    """A `SnapshotStore` that stores nothing on disk."""

    def __init__(self) -> None:
        self._snapshots: list[Snapshot] = []

    def keep(self, snapshot: Snapshot) -> str:
        """Keep the snapshot, and return its position."""
        snapshot = snapshot.without_watchers()
        if snapshot not in self._snapshots:
            self._snapshots.append(snapshot)
        return str(self._snapshots.index(snapshot))

    def recall(self, address: str) -> Snapshot:
        """Return a kept snapshot."""
        return self._snapshots[int(address)]


def compare(
    before: Snapshot,
    after: Snapshot,
    settings: Settings,
    analyze: Analyze,
    *,
    now: datetime,
    anchors: Collection[str] = (),
    watch: Collection[str] = (),
    imagined: bool = False,
    progress: Progress = None,
) -> Assessment:
    """Return what a monitor that had long been watching `before` would make of `after`.

    `anchors` are those that `before` was analysed with, and `watch` joins the watch list for
    `after` alone. Unless both snapshots have a time, they are taken to lie a day apart.
    """
    earlier, later = (side.time or side.updated for side in (before, after))
    interval = abs(later - earlier) if earlier and later else DAY
    snapshots = SnapshotsInMemory()

    def judge(
        state: AlertState, snapshot: Snapshot, time: datetime, settings: Settings
    ) -> Assessment:
        timeless = Fetched(replace(snapshot, time=None, ledger=None))
        return assess(
            state,
            timeless,
            time,
            settings,
            snapshots,
            analyze,
            now=now,
            imagined=imagined,
            progress=progress,
        )

    first = judge(
        AlertState(judged=True, anchors=sorted(anchors)), before, now - interval, settings
    )
    state, result = first.state, first.observation.result
    # A top tier that is split anchors the later network too, unless it is just one side of a tie.
    if (selection := result["core_selection"]) and selection["by"] != "smallest-key":
        state.anchors = top_tier_or_core(result)
    # A figure missing on either side leaves the comparison blind, and that is always news.
    state.conditions.pop(INCOMPLETE, None)
    second = judge(state, after, now, replace(settings, watch_list=(*settings.watch_list, *watch)))
    if any(alert.rule == INCOMPLETE for alert in second.alerts):
        return second
    blind = (
        replace(alert, message=f"For the earlier network: {alert.message}")
        for alert in first.alerts
        if alert.rule == INCOMPLETE
    )
    return replace(second, alerts=(*second.alerts, *blind))
