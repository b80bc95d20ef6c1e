"""What an imagined outage, betrayal or configuration would do to a network."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from fbasmon import analysis
from fbasmon.analysis import Fall
from fbasmon.analysis.fbas import waves
from fbasmon.changes import MemoryLibrary, compare
from fbasmon.changes.findings import raised
from fbasmon.changes.library import Progress
from fbasmon.changes.policy import Policy
from fbasmon.changes.who import Directory
from fbasmon.changes.words import Words
from fbasmon.errors import UsageError
from fbasmon.model.events import Alert, Change
from fbasmon.model.history import OpenAlert
from fbasmon.model.options import Options
from fbasmon.model.result import Missing, Result
from fbasmon.model.snapshot import Node, Snapshot
from fbasmon.settings import Settings
from fbasmon.sources import CoreConfig
from fbasmon.sources.strkey import is_public_key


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


def find_nodes(directory: Directory, names: Sequence[str]) -> frozenset[str]:
    """Return the nodes that these names stand for."""
    return frozenset(key for name in names for key in directory.one(name).keys)


def find_own_key(directory: Directory, name: str) -> str:
    """Return the key of the node that is to run a configuration. It may be new to the network."""
    if is_public_key(name.strip()):
        return name.strip()
    match = directory.one(name)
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
    library = MemoryLibrary()
    own = [f"key:{scenario.config.own_key}"] if scenario.config else []
    configured = _deployed(snapshot, scenario.config) if scenario.config else snapshot
    # A faulty node can also just stop, so the rules on outages count it as down.
    imagined = _with_down(configured, scenario.named)
    step = compare(snapshot, imagined, settings, library, now=now, watch=own, progress=progress)

    if progress:
        progress("Following the cascade")
    before = library.analyze(snapshot, settings.options)
    effect = _Effect(snapshot, configured, before, scenario, step.options)
    words = Words(imagined, settings.isp_aliases)
    betrayal = _betrayal(effect.disjoint_quorums, scenario, words, Policy(settings, now))
    result = step.observation.result
    is_split = result["verdict"] == "split"
    return Forecast(
        imagined,
        (
            *_premises(scenario, snapshot, words, before),
            *(c for c in step.changes if c.kind != "down"),
        ),
        (*(() if is_split else betrayal), *step.alerts),
        step.open_alerts,
        tuple(sorted(effect.already_down)),
        effect.cascade,
        effect.befouled,
        result["disjoint_quorums"] if is_split else effect.disjoint_quorums,
        effect.missing,
    )


def _deployed(snapshot: Snapshot, config: CoreConfig) -> Snapshot:
    """Give the node its new quorum set, and switch it on."""
    key = config.own_key or ""
    from_file = next((node for node in config.nodes if node.key == key), Node(key))
    node = snapshot.by_key.get(key, from_file)
    validating = True if node.validating is False else node.validating
    nodes = {
        **snapshot.by_key,
        key: replace(node, quorum_set=config.quorum_set, validating=validating),
    }
    return replace(snapshot, nodes=tuple(nodes.values()))


def _with_down(snapshot: Snapshot, keys: frozenset[str]) -> Snapshot:
    nodes = (
        replace(node, validating=False) if node.key in keys else node for node in snapshot.nodes
    )
    return replace(snapshot, nodes=tuple(nodes))


class _Effect:
    """Whom the scenario hits: on its own, or together with the outages that the source reports.

    A node that those outages already stop counts only if the scenario alone would stop it too.
    """

    def __init__(
        self,
        source: Snapshot,
        configured: Snapshot,
        before: Result,
        scenario: Scenario,
        options: Options,
    ) -> None:
        self.already_down = (configured.down & configured.quorum_sets.keys()) - scenario.named
        down, faulty = scenario.down, scenario.faulty
        alone = together = analysis.impact(configured, down=down, faulty=faulty, options=options)
        stuck: set[str] = set()
        unsafe: tuple[str, ...] | None = ()
        self.missing = alone.missing
        if self.already_down:
            together = analysis.impact(
                configured, down=down | self.already_down, faulty=faulty, options=options
            )
            today = analysis.impact(source, down=source.down, options=options)
            stuck, unsafe = set(today.halted), today.befouled
            self.missing = alone.missing or together.missing or today.missing

        falls = {fall.key: fall for fall in together.cascade if fall.key not in stuck}
        falls |= {fall.key: fall for fall in alone.cascade}
        falls |= {fall.key: fall for fall in _unsatisfiable(configured, before, scenario)}
        self.cascade = tuple(sorted(falls.values(), key=lambda fall: (fall.step, fall.key)))
        # Nodes that are down today can come back, so they are no protection against a split.
        self.disjoint_quorums = alone.disjoint_quorums
        self.befouled: tuple[str, ...] | None = None
        if alone.befouled is not None and together.befouled is not None and unsafe is not None:
            newly = set(together.befouled).difference(unsafe)
            self.befouled = tuple(sorted({*alone.befouled, *newly, *falls}))


def _unsatisfiable(configured: Snapshot, before: Result, scenario: Scenario) -> list[Fall]:
    """Return the nodes that the new configuration leaves with no quorum even when all are up."""
    if scenario.config is None:
        return []
    quorum_sets = configured.quorum_sets
    concerned = {*before["network"]["nodes"], scenario.config.own_key} - scenario.named
    stopped = set(configured.listed - quorum_sets.keys())
    falls = []
    for step, wave in enumerate(waves(quorum_sets, quorum_sets), 1):
        for key in wave & concerned:
            falls.append(Fall(key, step, tuple(sorted(quorum_sets[key].listed & stopped))))
        stopped |= wave
    return falls


def _betrayal(
    sides: Sequence[Sequence[str]] | None, scenario: Scenario, words: Words, policy: Policy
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


def _premises(scenario: Scenario, source: Snapshot, words: Words, before: Result) -> list[Change]:
    """Say what was imagined, and what is odd about the configuration."""
    tier = frozenset(before["top_tier"] or ())
    found = []
    for kind, keys in (("faulty", scenario.faulty), ("down", scenario.down - scenario.faulty)):
        if shown := tuple(sorted(keys & source.quorum_sets.keys() or keys)):
            message = f"{kind.capitalize()}: {words.counted(shown)}."
            found.append(Change(kind, message, shown, not tier.isdisjoint(keys)))
    return sorted(found, key=lambda change: not change.top_tier)


def config_warnings(config: CoreConfig, snapshot: Snapshot) -> list[str]:
    """Return what an operator should know about a configuration before deploying it."""
    words = Words(Snapshot(config.nodes))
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
