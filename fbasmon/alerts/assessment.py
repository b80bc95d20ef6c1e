"""One step of the monitor's life: from a memory and a snapshot to alerts and a new memory."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from time import monotonic
from typing import Any

from fbasmon.alerts.attribution import Attribution
from fbasmon.alerts.checks import check_all
from fbasmon.alerts.checks.data import fetch_succeeded
from fbasmon.alerts.conditions import Ledger
from fbasmon.alerts.gaps import Gap, bridge
from fbasmon.alerts.policy import Policy
from fbasmon.alerts.state import DAY, Memory
from fbasmon.diff.changes import changes
from fbasmon.diff.comparison import Scene
from fbasmon.engine.cache import Library, Progress
from fbasmon.model.events import Alert, Change
from fbasmon.model.figures import top_tier_or_core
from fbasmon.model.history import Observation, OpenAlert
from fbasmon.model.options import Options
from fbasmon.model.snapshot import Snapshot
from fbasmon.settings import Settings
from fbasmon.util.errors import StoreError

_INCOMPLETE = "analysis-incomplete"


@dataclass(frozen=True)
class Step:
    """What one snapshot brought."""

    memory: dict[str, Any]
    """JSON, for the next step."""
    observation: Observation
    """With the last known values in place of any that the source has lost."""
    options: Options
    """Those of the analysis, anchors included."""
    changes: tuple[Change, ...]
    alerts: tuple[Alert, ...]
    carried: tuple[str, ...]
    open_alerts: tuple[OpenAlert, ...]


def advance(
    memory: Mapping[str, Any],
    snapshot: Snapshot,
    time: datetime,
    settings: Settings,
    library: Library,
    *,
    now: datetime | None = None,
    progress: Progress = None,
) -> Step:
    """Analyse a snapshot, compare it with the past and apply every rule.

    `memory` comes from the last step, or is `{}`. `now` is the time on the clock, if that is not
    the `time` of the run: mutes and a source that stands still go by it.
    """
    started = monotonic()
    past, policy = Memory.from_json(memory), Policy(settings, now or time)
    options = replace(settings.options, anchors=frozenset(settings.anchors or past.anchors))
    previous = _previous(past, library)

    gap = Gap(snapshot)
    if previous:
        top_tier = past.anchors or _core(previous, options, library)
        gap = bridge(snapshot, previous, top_tier, past, time, policy.threshold("data-gap"))
    result = library.analyze(gap.snapshot, options, progress=progress)
    observation = Observation(gap.snapshot, result, time)
    network = gap.snapshot.without_watchers()
    scene = Scene(network, result, time, gap, previous, past, options, policy, library)

    found = changes(scene)
    findings = [*check_all(scene), *fetch_succeeded(past, policy, snapshot.time)]
    attribution = Attribution(scene, options.budget - (monotonic() - started))
    ledger = Ledger(past, policy, time, attribution.explain)
    alerts = ledger.settle(findings)

    past.remember(observation, library.keep(network), time)
    past.judged = True
    carried = tuple(sorted(gap.carried))
    return Step(past.to_json(), observation, options, found, alerts, carried, ledger.open_alerts())


def _previous(memory: Memory, library: Library) -> Snapshot | None:
    with suppress(StoreError):  # the store has named the damaged file
        return memory.with_states(library.recall(memory.previous)) if memory.previous else None
    return None


def _core(snapshot: Snapshot, options: Options, library: Library) -> list[str]:
    return library.analyze(snapshot, options)["core"]["nodes"]


def compare(
    before: Snapshot,
    after: Snapshot,
    settings: Settings,
    library: Library,
    *,
    now: datetime,
    anchors: Collection[str] = (),
    watch: Collection[str] = (),
    progress: Progress = None,
) -> Step:
    """Return what a monitor that had long been watching `before` would make of `after`.

    `anchors` are those that `before` was analysed with, and `watch` joins the watch list for
    `after` alone. Unless both snapshots have a time, they are taken to lie a day apart.
    """
    earlier, later = (each.time or each.updated for each in (before, after))
    interval = abs(later - earlier) if earlier and later else DAY

    def judge(memory: Memory, snapshot: Snapshot, time: datetime, settings: Settings) -> Step:
        timeless = replace(snapshot, time=None)
        return advance(
            memory.to_json(), timeless, time, settings, library, now=now, progress=progress
        )

    first = judge(Memory(judged=True, anchors=sorted(anchors)), before, now - interval, settings)
    memory, result = Memory.from_json(first.memory), first.observation.result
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
