"""The present, and whichever past each figure is compared with."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from fbasmon.diff.edits import Pair
from fbasmon.engine.cache import Analyze
from fbasmon.model.fbas import greatest_quorum
from fbasmon.model.groups import GROUPINGS, groups
from fbasmon.model.history import Observation, SnapshotStore
from fbasmon.model.options import Options
from fbasmon.model.ownership import changed_hands, filled, transplanted
from fbasmon.model.result import Result
from fbasmon.model.snapshot import Snapshot
from fbasmon.naming.lookup import Lookup
from fbasmon.naming.names import Names
from fbasmon.naming.phrases import Phrases
from fbasmon.util.errors import StoreError


def working(snapshot: Snapshot) -> frozenset[str]:
    """Return the nodes that are validating and have a quorum among those that are."""
    return greatest_quorum(snapshot.quorum_sets, snapshot.quorum_sets.keys() - snapshot.down)


@dataclass(kw_only=True)
class Comparison:
    """Every earlier observation comes filled with what has been learned since."""

    now: Observation
    previous: Snapshot | None
    """The last run's snapshot as it was, with who was validating."""
    previous_address: str | None
    baselines: Mapping[str, str]
    """For each figure, the address of the last run that was not split and had it."""
    options: Options
    watch_entries: tuple[str, ...]
    snapshots: SnapshotStore
    analyze: Analyze
    _recalled: dict[str, Observation | None] = field(default_factory=dict)

    @cached_property
    def snapshot(self) -> Snapshot:
        """This run's network, without its watchers."""
        return self.now.snapshot.without_watchers()

    @property
    def result(self) -> Result:
        """This run's result."""
        return self.now.result

    @property
    def last(self) -> Observation | None:
        """The run before this one."""
        return self.recall(self.previous_address)

    def baseline(self, figure: str) -> Observation | None:
        """The last run that was not split and had this figure."""
        return self.recall(self.baselines.get(figure))

    def recall(self, address: str | None) -> Observation | None:
        """An earlier run, unless the store has lost it."""
        if address is None:
            return None
        if address not in self._recalled:
            self._recalled[address] = None
            with suppress(StoreError):  # the store has named the damaged file
                self._recalled[address] = self._observe(address)
        return self._recalled[address]

    def _observe(self, address: str) -> Observation:
        is_last = address == self.previous_address and self.previous
        earlier = is_last or self.snapshots.recall(address)
        if earlier.nodes == self.snapshot.nodes:
            return Observation(filled(earlier, self.snapshot), self.result)
        result = self.analyze(earlier, self.options)
        informed = filled(earlier, self.snapshot)
        # A watched node's own margins also depend on who runs the followers.
        keys = result["network" if self.watched else "core"]["nodes"]
        if self._grouping(informed, keys) != self._grouping(earlier, keys):
            if self.watched:
                return Observation(informed, self.analyze(informed, self.options))
            again = self.analyze(informed, replace(self.options, depth="core"))
            result = {
                **result,
                "margins": again["margins"],
                "concentration": again["concentration"],
            }
        return Observation(informed, result)

    def _grouping(self, snapshot: Snapshot, keys: list[str]) -> list[str | None]:
        maps = [groups(snapshot, grouping, self.options.isp_aliases) for grouping in GROUPINGS]
        return [group_of.get(key) for group_of in maps for key in keys]

    @cached_property
    def words(self) -> Phrases:
        """Today's names, and the last known ones for nodes that have gone."""
        known = self.previous or self.snapshot
        gone = (
            replace(node, quorum_set=None)
            for node in known.nodes
            if node.key not in self.snapshot.by_key
        )
        names = self._buyers(known) | {
            **known.organization_names,
            **self.snapshot.organization_names,
        }
        everyone = Snapshot((*self.snapshot.nodes, *transplanted(gone, self.snapshot)), names)
        return Phrases(everyone, self.options.isp_aliases, self.core)

    def _buyers(self, earlier: Snapshot) -> dict[str, str]:
        """The names of those that took over nodes, whose own labels could outvote the buyer's."""
        now, then = groups(self.snapshot, "organizations"), Names(earlier)
        buyers = {now[key] for key in changed_hands(earlier, self.snapshot)}
        old = buyers.intersection(then.groups["organizations"].values())
        return {buyer: then.group("organizations", buyer) for buyer in old}

    def words_of(self, before: Observation) -> Phrases:
        """The names of an earlier run."""
        return Phrases(before.snapshot, self.options.isp_aliases, before.result["core"]["nodes"])

    def pair(self, before: Observation) -> Pair:
        """An earlier snapshot beside today's."""
        everyone = frozenset(before.snapshot.by_key).union(self.snapshot.by_key)
        return Pair(before.snapshot, self.snapshot, self.words_of(before), self.words, everyone)

    @cached_property
    def core(self) -> frozenset[str]:
        """The nodes of the core."""
        return frozenset(self.result["core"]["nodes"])

    @cached_property
    def working(self) -> frozenset[str]:
        """The nodes that work in this run."""
        return working(self.snapshot)

    @cached_property
    def watch_list(self) -> dict[str, frozenset[str]]:
        """The nodes that each entry of the watch list stands for, in this run or the last."""
        entries = self.watch_entries
        snapshots = filter(None, (self.now.snapshot, self.previous)) if entries else ()
        lookups = [Lookup(snapshot, self.options.isp_aliases) for snapshot in snapshots]
        return {
            entry: frozenset(
                key for lookup in lookups for match in lookup.matches(entry) for key in match.keys
            )
            for entry in entries
        }

    @cached_property
    def watched(self) -> frozenset[str]:
        """Every node on the watch list."""
        return frozenset().union(*self.watch_list.values())
