"""What an imagined outage, betrayal or configuration would do to a network."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from datetime import datetime

from fbasmon import engine
from fbasmon.alerts import compare
from fbasmon.alerts.findings import raised
from fbasmon.alerts.policy import Policy
from fbasmon.app.deployment import Deployment, deploy
from fbasmon.diff.comparison import working
from fbasmon.engine.cache import Progress, ResultCache
from fbasmon.model.cascade import Fall, cascade
from fbasmon.model.events import Alert, Change
from fbasmon.model.figures import top_tier_or_core
from fbasmon.model.history import OpenAlert
from fbasmon.model.options import Options
from fbasmon.model.result import Missing, Result
from fbasmon.model.snapshot import Snapshot
from fbasmon.naming.lookup import watched_nodes
from fbasmon.naming.phrases import Phrases
from fbasmon.settings import Settings

_Sides = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Scenario:
    """What to imagine, by key."""

    down: frozenset[str] = frozenset()
    faulty: frozenset[str] = frozenset()
    deployments: tuple[Deployment, ...] = ()

    @property
    def named(self) -> frozenset[str]:
        """The nodes that fail."""
        return self.down | self.faulty


@dataclass(frozen=True)
class Forecast:
    """The answer. Its lists of keys leave out the nodes that were named."""

    snapshot: Snapshot
    """The imagined network."""
    before: Result
    after: Result
    own: tuple[str, ...]
    """The nodes that get a configuration or are watched."""
    changes: tuple[Change, ...]
    alerts: tuple[Alert, ...]
    open_alerts: tuple[OpenAlert, ...]
    already_down: tuple[str, ...]
    cascade: tuple[Fall, ...]
    befouled: tuple[str, ...] | None
    misled: tuple[str, ...] | None
    """The befouled nodes that keep running."""
    disjoint_quorums: _Sides | None
    missing: tuple[Missing, ...]

    @property
    def halted(self) -> tuple[str, ...]:
        """The nodes that the scenario leaves without a quorum."""
        return tuple(sorted(fall.key for fall in self.cascade))


def imagine(
    source: Snapshot,
    scenario: Scenario,
    settings: Settings,
    *,
    now: datetime,
    progress: Progress = None,
) -> Forecast:
    """Return what the monitor would report if the scenario came true, and whom it would hit."""
    cache = ResultCache()
    configured, deployed = deploy(source, scenario.deployments)
    stopped = scenario.down | {deployed[key] for key in scenario.named & deployed.keys()}
    # A faulty node can also just stop, so the rules on outages count it as down.
    imagined = _with_down(configured, stopped | scenario.faulty)
    watch = [f"key:{key}" for key in deployed.values()]
    assessment = compare(
        source,
        imagined,
        settings,
        cache.analyze,
        now=now,
        watch=watch,
        imagined=True,
        progress=progress,
    )
    before, after = cache.analyze(source, settings.options), assessment.observation.result

    if progress:
        progress("Following the cascade")
    options = assessment.options
    impact = engine.impact(configured, down=stopped, faulty=scenario.faulty, options=options)
    # Outages in the source help to halt nodes. They tell no lies, and prevent no split.
    concerned = working(source).intersection(before["network"]["nodes"]).union(deployed.values())
    with_outages = [f for f in cascade(imagined.quorum_sets, imagined.down) if f.key in concerned]
    falls = {fall.key: fall for fall in (*with_outages, *impact.cascade)}
    befouled = None if impact.befouled is None else {*impact.befouled, *falls}

    words = Phrases(imagined, settings.isp_aliases)
    alerts = assessment.alerts
    sides: _Sides | None = after["disjoint_quorums"]
    if after["verdict"] != "split":
        sides = _running_sides(impact.disjoint_quorums, imagined, scenario.faulty, options)
        culprits = scenario.faulty.intersection(after["core"]["nodes"])
        alerts = (*_betrayal(sides, culprits, words, Policy(settings, now)), *alerts)
    changes = [change for change in assessment.changes if change.kind != "down"]
    changes = [*_premises(scenario, source, words, before), *changes]
    watched = watched_nodes(source, settings.watch_list, settings.isp_aliases)
    forecast = Forecast(
        snapshot=imagined,
        before=before,
        after=after,
        own=tuple(sorted(set(deployed).union(*watched.values()))),
        changes=tuple(sorted(changes, key=lambda change: not change.top_tier)),
        alerts=alerts,
        open_alerts=assessment.open_alerts,
        already_down=tuple(
            sorted(configured.down.intersection(configured.quorum_sets) - scenario.named)
        ),
        cascade=tuple(sorted(falls.values(), key=lambda fall: (fall.step, fall.key))),
        befouled=None if befouled is None else tuple(sorted(befouled)),
        misled=None if befouled is None else tuple(sorted(befouled & working(imagined))),
        disjoint_quorums=sides,
        missing=(*impact.missing, *_missing_exposure(before, after)),
    )
    watchers = [deployment.key for deployment in scenario.deployments if not deployment.validates]
    return _under_own_keys(forecast, {deployed[key]: key for key in watchers})


def _with_down(snapshot: Snapshot, keys: Set[str]) -> Snapshot:
    nodes = (
        replace(node, validating=False) if node.key in keys else node for node in snapshot.nodes
    )
    return replace(snapshot, nodes=tuple(nodes))


def _running_sides(
    sides: _Sides | None, imagined: Snapshot, faulty: frozenset[str], options: Options
) -> _Sides | None:
    """Prefer a split that needs none of the nodes that are down to come back."""
    if sides and imagined.down & {*sides[0], *sides[1]}:
        running = engine.impact(imagined, down=imagined.down, faulty=faulty, options=options)
        sides = running.disjoint_quorums or sides
    return sides and [list(side) for side in sides]


def _betrayal(
    sides: _Sides | None, culprits: frozenset[str], words: Phrases, policy: Policy
) -> tuple[Alert, ...]:
    rule = "intersection-lost"
    if not sides or not policy.speaks(rule):
        return ()
    one, other = map(words.counted, sides)
    message = (
        f"The network can be split: {words.counted(culprits)} can lead {one} to one ledger "
        f"and {other} to another."
    )
    return (policy.rated(raised(rule, "critical", message, culprits)),)


def _premises(scenario: Scenario, source: Snapshot, words: Phrases, before: Result) -> list[Change]:
    """Say which failures were imagined."""
    tier = frozenset(top_tier_or_core(before))
    found = []
    for kind, keys in (("faulty", scenario.faulty), ("down", scenario.down - scenario.faulty)):
        if shown := tuple(sorted(keys & source.quorum_sets.keys() or keys)):
            message = f"{kind.capitalize()}: {words.subject(shown, tier)}."
            found.append(Change(kind, message, shown, not tier.isdisjoint(keys)))
    return found


def _missing_exposure(before: Result, after: Result) -> list[Missing]:
    return [
        {**gap, "what": f"exposure.{when}"}
        for when, result in (("before", before), ("after", after))
        for gap in [gap for gap in result["missing"] if gap["what"].startswith("exposure")][:1]
    ]


def _under_own_keys(forecast: Forecast, watchers: Mapping[str, str]) -> Forecast:
    """Report each watcher under its own key and as not validating, whatever stood in for it."""

    def own(keys: Iterable[str]) -> tuple[str, ...]:
        return tuple(sorted({watchers.get(key, key) for key in keys}))

    def alert(found: Alert) -> Alert:
        return replace(found, keys=own(found.keys))

    if not watchers:
        return forecast
    after = forecast.after.copy()
    if exposure := after.get("exposure"):
        after["exposure"] = {
            watchers.get(key, key): {**margins, "live": None} if key in watchers else margins
            for key, margins in exposure.items()
        }
    return replace(
        forecast,
        after=after,
        changes=tuple(replace(change, keys=own(change.keys)) for change in forecast.changes),
        alerts=tuple(map(alert, forecast.alerts)),
        open_alerts=tuple(replace(o, alert=alert(o.alert)) for o in forecast.open_alerts),
        cascade=tuple(replace(f, key=watchers.get(f.key, f.key)) for f in forecast.cascade),
        befouled=forecast.befouled and own(forecast.befouled),
        misled=forecast.misled and own(forecast.misled),
    )
