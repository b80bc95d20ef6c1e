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
from fbasmon.alerts.conditions import Ledger
from fbasmon.alerts.gaps import Gap, bridge
from fbasmon.alerts.policy import Policy
from fbasmon.alerts.state import DAY, AlertState
from fbasmon.diff.changes import changes
from fbasmon.diff.comparison import Scene
from fbasmon.engine.cache import Analyze, Progress
from fbasmon.model.events import Alert, Change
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
    network = gap.snapshot.without_watchers()
    scene = Scene(network, result, time, gap, previous, past, options, policy, snapshots, analyze)

    found = changes(scene)
    findings = [*check_all(scene), *fetch_succeeded(past, policy, snapshot.time)]
    attribution = Attribution(scene, options.budget - (monotonic() - started))
    ledger = Ledger(past, policy, time, attribution.explain)
    alerts = ledger.settle(findings)

    past.remember(observation, snapshots.keep(network), time)
    past.judged = True
    carried = tuple(sorted(gap.carried))
    return Assessment(past, observation, options, found, alerts, carried, ledger.open_alerts())


def _previous(memory: AlertState, snapshots: SnapshotStore) -> Snapshot | None:
    with suppress(StoreError):  # the store has named the damaged file
        return memory.with_states(snapshots.recall(memory.previous)) if memory.previous else None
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
    earlier, later = (each.time or each.updated for each in (before, after))
    interval = abs(later - earlier) if earlier and later else DAY
    snapshots = SnapshotsInMemory()

    def judge(
        memory: AlertState, snapshot: Snapshot, time: datetime, settings: Settings
    ) -> Assessment:
        timeless = Fetched(replace(snapshot, time=None))
        return assess(
            memory, timeless, time, settings, snapshots, analyze, now=now, progress=progress
        )

    first = judge(
        AlertState(judged=True, anchors=sorted(anchors)), before, now - interval, settings
    )
    memory, result = first.state, first.observation.result
    # A top tier that is split anchors the later network too, unless it is just one side of a tie.
    if (selection := result["core_selection"]) and selection["by"] != "smallest-key":
        memory.anchors = top_tier_or_core(result)
    # A figure missing on either side leaves the comparison blind, and that is always news.
    memory.conditions.pop(_INCOMPLETE, None)
    step = judge(memory, after, now, replace(settings, watch_list=(*settings.watch_list, *watch)))
    if any(alert.rule == _INCOMPLETE for alert in step.alerts):
        return step
    blind = (
        replace(alert, message=f"For the earlier network: {alert.message}")
        for alert in first.alerts
        if alert.rule == _INCOMPLETE
    )
    return replace(step, alerts=(*step.alerts, *blind))
