"""What an imagined outage, betrayal or configuration would do to a network."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from fbasmon import engine
from fbasmon.alerts import compare
from fbasmon.alerts.findings import raised
from fbasmon.alerts.policy import Policy
from fbasmon.diff.comparison import working
from fbasmon.engine.cache import Progress, ResultCache
from fbasmon.model.cascade import Fall, cascade
from fbasmon.model.events import Alert, Change
from fbasmon.model.figures import top_tier_or_core
from fbasmon.model.history import OpenAlert
from fbasmon.model.result import Missing, Result
from fbasmon.model.snapshot import Node, Snapshot
from fbasmon.naming.lookup import Lookup
from fbasmon.naming.phrases import Phrases
from fbasmon.settings import Settings
from fbasmon.sources import CoreConfig
from fbasmon.util.errors import UsageError
from fbasmon.util.strkey import is_public_key


@dataclass(frozen=True)
class Scenario:
    """What to imagine, by key."""

    down: frozenset[str] = frozenset()
    faulty: frozenset[str] = frozenset()
    config: CoreConfig | None = None
    """To be deployed on its `own_key`."""

    @property
    def named(self) -> frozenset[str]:
        """The nodes that fail."""
        return self.down | self.faulty


@dataclass(frozen=True)
class Forecast:
    """The answer. Its lists of keys leave out the nodes that were named."""

    snapshot: Snapshot
    """The imagined network."""
    changes: tuple[Change, ...]
    alerts: tuple[Alert, ...]
    open_alerts: tuple[OpenAlert, ...]
    already_down: tuple[str, ...]
    cascade: tuple[Fall, ...]
    befouled: tuple[str, ...] | None
    disjoint_quorums: Sequence[Sequence[str]] | None
    missing: tuple[Missing, ...]

    @property
    def halted(self) -> tuple[str, ...]:
        """The nodes that the scenario leaves without a quorum."""
        return tuple(sorted(fall.key for fall in self.cascade))


def find_nodes(lookup: Lookup, names: Sequence[str]) -> frozenset[str]:
    """Return the nodes that these names stand for."""
    return frozenset(key for name in names for key in lookup.one(name).keys)


def find_own_key(lookup: Lookup, name: str) -> str:
    """Return the key of the node that is to run a configuration. It may be new to the network."""
    if is_public_key(name.strip()):
        return name.strip()
    match = lookup.one(name)
    if len(match.keys) > 1:
        raise UsageError(
            f"--as needs one node, but {match.name} has {len(match.keys)}. Give a key."
        )
    return min(match.keys)


def imagine(
    snapshot: Snapshot,
    scenario: Scenario,
    settings: Settings,
    *,
    now: datetime,
    progress: Progress = None,
) -> Forecast:
    """Return what the monitor would report if the scenario came true, and whom it would hit."""
    cache = ResultCache()
    own = [f"key:{scenario.config.own_key}"] if scenario.config else []
    configured = _deployed(snapshot, scenario.config) if scenario.config else snapshot
    # A faulty node can also just stop, so the rules on outages count it as down.
    imagined = _with_down(configured, scenario.named)
    assessment = compare(
        snapshot, imagined, settings, cache.analyze, now=now, watch=own, progress=progress
    )

    if progress:
        progress("Following the cascade")
    before = cache.analyze(snapshot, settings.options)
    impact = engine.impact(
        configured, down=scenario.down, faulty=scenario.faulty, options=assessment.options
    )
    # Outages in the source help to halt nodes. They tell no lies, and prevent no split.
    falls = {
        fall.key: fall for fall in (*_falls(snapshot, imagined, before, scenario), *impact.cascade)
    }

    words = Phrases(imagined, settings.isp_aliases)
    premises = _premises(scenario, snapshot, words, before)
    alerts, sides = assessment.alerts, assessment.observation.result["disjoint_quorums"]
    if assessment.observation.result["verdict"] != "split":
        sides = [list(side) for side in impact.disjoint_quorums or ()] or None
        alerts = (*_betrayal(sides, scenario, words, Policy(settings, now)), *alerts)
    return Forecast(
        snapshot=imagined,
        changes=tuple(
            sorted(
                (*premises, *(change for change in assessment.changes if change.kind != "down")),
                key=lambda change: not change.top_tier,
            )
        ),
        alerts=alerts,
        open_alerts=assessment.open_alerts,
        already_down=tuple(
            sorted(configured.down.intersection(configured.quorum_sets) - scenario.named)
        ),
        cascade=tuple(sorted(falls.values(), key=lambda fall: (fall.step, fall.key))),
        befouled=None if impact.befouled is None else tuple(sorted({*impact.befouled, *falls})),
        disjoint_quorums=sides,
        missing=impact.missing,
    )


def _deployed(snapshot: Snapshot, config: CoreConfig) -> Snapshot:
    """Give the node its new quorum set, and switch it on."""
    key = config.own_key or ""
    # The file's names stand in for nodes that the source does not have.
    nodes = {node.key: node for node in (Node(key), *config.nodes, *snapshot.nodes)}
    validating = True if nodes[key].validating is False else nodes[key].validating
    nodes[key] = replace(nodes[key], quorum_set=config.quorum_set, validating=validating)
    return replace(snapshot, nodes=tuple(nodes.values()))


def _with_down(snapshot: Snapshot, keys: frozenset[str]) -> Snapshot:
    nodes = (
        replace(node, validating=False) if node.key in keys else node for node in snapshot.nodes
    )
    return replace(snapshot, nodes=tuple(nodes))


def _falls(source: Snapshot, imagined: Snapshot, before: Result, scenario: Scenario) -> list[Fall]:
    """Return the nodes that work today, or get the configuration, and would have no quorum."""
    concerned = set(working(source).intersection(before["network"]["nodes"]))
    if scenario.config and scenario.config.own_key:
        concerned.add(scenario.config.own_key)
    return [fall for fall in cascade(imagined.quorum_sets, imagined.down) if fall.key in concerned]


def _betrayal(
    sides: Sequence[Sequence[str]] | None, scenario: Scenario, words: Phrases, policy: Policy
) -> tuple[Alert, ...]:
    rule = "intersection-lost"
    if not sides or not policy.speaks(rule):
        return ()
    one, other = map(words.counted, sides)
    message = (
        f"The network can be split: {words.counted(scenario.faulty)} can lead {one} to one ledger "
        f"and {other} to another."
    )
    return (policy.rated(raised(rule, "critical", message, scenario.faulty)),)


def _premises(scenario: Scenario, source: Snapshot, words: Phrases, before: Result) -> list[Change]:
    """Say which failures were imagined."""
    tier = frozenset(top_tier_or_core(before))
    found = []
    for kind, keys in (("faulty", scenario.faulty), ("down", scenario.down - scenario.faulty)):
        if shown := tuple(sorted(keys & source.quorum_sets.keys() or keys)):
            message = f"{kind.capitalize()}: {words.subject(shown, tier)}."
            found.append(Change(kind, message, shown, not tier.isdisjoint(keys)))
    return found


def config_warnings(config: CoreConfig, snapshot: Snapshot) -> list[str]:
    """Return what an operator should know about a configuration before deploying it."""
    words = Phrases(Snapshot(config.nodes))
    others = config.quorum_set.listed - {config.own_key}
    found = [warning.message for warning in config.warnings]
    if unknown := others - snapshot.quorum_sets.keys():
        found.append(
            f"The file lists {words.nodes(unknown)}, for which the source has no quorum set. "
            "Such a node counts as absent."
        )
    if down := (others - unknown) & snapshot.down:
        found.append(f"The file lists {words.nodes(down)}, which the source reports as down.")
    return found
