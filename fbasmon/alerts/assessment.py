"""From the alerts' state and a snapshot to changes, alerts and the next state."""

from collections.abc import Collection
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import datetime
from time import monotonic

from fbasmon.alerts.attribution import Attribution
from fbasmon.alerts.checks import check_all
from fbasmon.alerts.checks.data import fetch_succeeded
from fbasmon.alerts.conditions import OpenConditions
from fbasmon.alerts.context import Context
from fbasmon.alerts.gaps import Gap, bridge
from fbasmon.alerts.policy import Policy
from fbasmon.alerts.state import DAY, AlertState
from fbasmon.diff.changes import changes
from fbasmon.engine.cache import Analyze, Progress
from fbasmon.model.events import Alert, AlertMessage, Change
from fbasmon.model.figures import top_tier_or_core
from fbasmon.model.history import Observation, OpenAlert, SnapshotStore
from fbasmon.model.options import Options
from fbasmon.model.snapshot import Snapshot
from fbasmon.model.verification import Fetched
from fbasmon.settings import Settings
from fbasmon.util.errors import StoreError

_INCOMPLETE = "analysis-incomplete"


@dataclass(frozen=True)
class Assessment:
    """What one snapshot brought."""

    state: AlertState
    """For the next run."""
    observation: Observation
    """With the last known values in place of any that the source has lost."""
    options: Options
    """Those of the analysis, anchors included."""
    changes: tuple[Change, ...]
    alerts: tuple[Alert, ...]
    carried: tuple[str, ...]
    open_alerts: tuple[OpenAlert, ...]
    messages: tuple[AlertMessage, ...]
    """What to deliver."""


def assess(
    state: AlertState,
    fetched: Fetched,
    time: datetime,
    settings: Settings,
    snapshots: SnapshotStore,
    analyze: Analyze,
    *,
    now: datetime | None = None,
    progress: Progress = None,
) -> Assessment:
    """Analyse a snapshot, compare it with the past and apply every rule.

    `state` comes from the last run, and is left as it is. `now` is the time on the clock, if
    that is not the `time` of the run: mutes and a source that stands still go by it.
    """
    started, snapshot = monotonic(), fetched.snapshot
    past, policy = deepcopy(state), Policy(settings, now or time)
    options = replace(settings.options, anchors=frozenset(settings.anchors or past.anchors))
    previous = _previous(past, snapshots)

    gap = Gap(snapshot)
    if previous:
        top_tier = past.anchors or analyze(previous, options)["core"]["nodes"]
        gap = bridge(snapshot, previous, top_tier, past, time, policy.threshold("data-gap"))
    result = analyze(gap.snapshot, options, progress=progress)
    observation = Observation(gap.snapshot, result, time)
    context = Context(
        now=observation,
        previous=previous,
        previous_address=past.previous,
        baselines=past.baselines,
        options=options,
        watch_entries=settings.watch_list,
        snapshots=snapshots,
        analyze=analyze,
        time=time,
        gap=gap,
        state=past,
        policy=policy,
    )

    found = changes(context)
    findings = [*check_all(context), *fetch_succeeded(past, policy, snapshot.time)]
    attribution = Attribution(context, options.budget - (monotonic() - started))
    conditions = OpenConditions(past, policy, time, attribution.explain)
    alerts = conditions.settle(findings)

    past.remember(observation, snapshots.keep(context.snapshot), time)
    past.judged = True
    carried = tuple(sorted(gap.carried))
    standing, messages = conditions.open_alerts(), tuple(AlertMessage(**vars(a)) for a in alerts)
    return Assessment(past, observation, options, found, alerts, carried, standing, messages)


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
        timeless = Fetched(replace(snapshot, time=None))
        return assess(
            state, timeless, time, settings, snapshots, analyze, now=now, progress=progress
        )

    first = judge(
        AlertState(judged=True, anchors=sorted(anchors)), before, now - interval, settings
    )
    state, result = first.state, first.observation.result
    # A top tier that is split anchors the later network too, unless it is just one side of a tie.
    if (selection := result["core_selection"]) and selection["by"] != "smallest-key":
        state.anchors = top_tier_or_core(result)
    # A figure missing on either side leaves the comparison blind, and that is always news.
    state.conditions.pop(_INCOMPLETE, None)
    second = judge(state, after, now, replace(settings, watch_list=(*settings.watch_list, *watch)))
    if any(alert.rule == _INCOMPLETE for alert in second.alerts):
        return second
    blind = (
        replace(alert, message=f"For the earlier network: {alert.message}")
        for alert in first.alerts
        if alert.rule == _INCOMPLETE
    )
    return replace(second, alerts=(*second.alerts, *blind))
