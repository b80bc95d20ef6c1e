"""The mixed networks between two sets of quorum sets, and their margins by organization."""

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

from fbasmon.analysis.rollout.symmetry import interchangeable
from fbasmon.model.fbas import Fbas, quorum_components, reachable, restrict, reverse, trust_graph
from fbasmon.model.options import Options
from fbasmon.model.result import Verdict
from fbasmon.model.selection import Selection, select
from fbasmon.model.snapshot import QuorumSet

T = TypeVar("T")

# Diagrams are quicker on a tier of any size, until it has many different quorum sets.
_MOST_QUORUM_SETS_FOR_DIAGRAMS = 16


class Sizes(NamedTuple):
    """The two margins. One is infinite if no set suffices."""

    blocking: float
    splitting: float

    def lower(self, other: "Sizes") -> "Sizes":
        """Return the lower of each margin."""
        return Sizes(*map(min, self, other))


class Stage(NamedTuple):
    """The old quorum set or the new one, with `extra` added to its root threshold."""

    switched: bool
    extra: int = 0


OLD, NEW = Stage(False), Stage(True)
State = tuple[Stage, ...]
"""The stage of each batch."""


@dataclass(frozen=True)
class Batch:
    """Nodes of one organization that get the same quorum set, and so can take one step together."""

    organization: str
    nodes: tuple[str, ...]
    joins: bool
    """The nodes are new."""
    old: QuorumSet | None
    """None unless they all had the same."""
    new: QuorumSet

    def at(self, stage: Stage) -> QuorumSet | None:
        """Return the quorum set that the nodes share at this stage, if there is such a set."""
        base = self.new if stage.switched else self.old
        if base is None or not stage.extra:
            return base
        threshold = base.threshold + stage.extra
        return replace(base, threshold=threshold) if 1 <= threshold <= base.size else None


class ContestedError(Exception):
    """Which component is the core may depend on what a shortcut leaves out."""


@dataclass(frozen=True)
class Transition:
    """The network before and after, and what the searches between them share."""

    before: Fbas
    after: Fbas
    """Has every node of `before`."""
    organization_of: Mapping[str, str]
    """For every node. One without an organization stands alone, under its key."""
    options: Options
    room: int
    _by_core: dict[Hashable, Sizes] = field(default_factory=dict)

    def batches(self, keys: Iterable[str]) -> list[Batch]:
        """Return the batches of those nodes that change or are new, the new ones first."""
        found: dict[tuple[bool, str, QuorumSet], list[str]] = {}
        for key in sorted(keys):
            if self.before.get(key) != self.after[key]:
                kind = key in self.before, self.organization_of[key], self.after[key]
                found.setdefault(kind, []).append(key)
        batches = []
        for (existing, organization, new), nodes in sorted(found.items()):
            old, *others = {self.before.get(key) for key in nodes}
            shared = None if others else old
            batches.append(Batch(organization, tuple(nodes), not existing, shared, new))
        return batches

    @cached_property
    def movers(self) -> list[str]:
        """The organizations with a node whose quorum set changes."""
        return sorted({batch.organization for batch in self.batches(self.before)})

    def select(self, fbas: Fbas) -> Selection:
        """Find a network's core as an analysis would."""
        return select(fbas, self.options.anchors, whole=self.options.whole)

    def sizes(self, selection: Selection) -> Sizes:
        """Return a network's margins."""
        core = frozenset(selection.core.items())
        if core not in self._by_core:
            self._by_core[core] = self._core_sizes(selection.core)
        found = self._by_core[core]
        return found._replace(splitting=0) if selection.verdict == "split" else found

    def verdict(self, selection: Selection) -> Verdict:
        """Return a network's verdict."""
        return selection.verdict if self.sizes(selection).splitting else "split"

    def _core_sizes(self, core: Fbas) -> Sizes:
        if not core:
            return Sizes(0, math.inf)
        from fbasmon.analysis import solver
        from fbasmon.analysis.diagrams.core import CoreDiagrams

        group_of = {key: self.organization_of[key] for key in core}
        found: Sequence[Collection[str] | None]
        if len(set(core.values())) > _MOST_QUORUM_SETS_FOR_DIAGRAMS:
            finders = solver.smallest_blocking_set, solver.smallest_splitting_set
            found = [find(core, group_of) for find in finders]
        else:
            diagrams = CoreDiagrams(core, self.room)
            found = [
                diagrams.arrays(diagrams.by_group(sets, group_of)).cheapest([1] * len(core))
                for sets in (diagrams.blocking, diagrams.splitting)
            ]
        return Sizes(*(math.inf if fewest is None else len(fewest) for fewest in found))

    def search(self, work: Callable[["States"], T]) -> T:
        """Do the work on the fewest states that give its exact answer."""
        try:
            return work(self._few_states)
        except ContestedError:
            return work(self._all_states)

    @cached_property
    def _few_states(self) -> "States":
        return States(self, shortcuts=not self.options.whole)

    @cached_property
    def _all_states(self) -> "States":
        return States(self, shortcuts=False)


class States:
    """The states of a transition. Two shortcuts leave few of them to compute.

    Nodes that the tier trusts neither before nor after cannot touch its margins, so they are left
    out; and of organizations that are interchangeable only the number at each stage counts. Both
    hold as long as it is clear which component is the core. Where followers or keys might decide
    that, `sizes` raises `ContestedError`.
    """

    def __init__(self, transition: Transition, *, shortcuts: bool) -> None:
        self._transition, self._shortcuts = transition, shortcuts
        before, after = transition.before, transition.after
        self._rival_followers: float
        nodes, self._rival_followers = _tier(transition) if shortcuts else (set(after), 0)
        self._whole_network = len(nodes) == len(after)
        self._before = {key: before[key] for key in sorted(nodes) if key in before}
        self.batches = transition.batches(nodes)
        self.followers = transition.batches(after.keys() - nodes)
        """The batches that are left out."""
        self.first: State = (OLD,) * len(self.batches)
        self.last: State = (NEW,) * len(self.batches)

        organization_of = {key: transition.organization_of[key] for key in nodes}
        networks = [self._before, {key: after[key] for key in nodes}]
        batch_of = {key: at for at, batch in enumerate(self.batches) for key in batch.nodes}
        classes = interchangeable(networks, organization_of)
        if not shortcuts:
            classes = [[keys] for alike in classes for keys in alike]
        self.classes = [
            [[batch_of[key] for key in keys if key in batch_of] for keys in alike]
            for alike in classes
            if not batch_of.keys().isdisjoint(alike[0])
        ]
        """Interchangeable organizations, each as the positions of its nodes' batches."""
        self._known: dict[Hashable, Sizes] = {}

    def likeness(self, state: State) -> Hashable:
        """Return what a state shares with all those that have other organizations in its parts."""
        return tuple(
            tuple(sorted(tuple(state[at] for at in positions) for positions in alike))
            for alike in self.classes
        )

    def sizes(self, state: State) -> Sizes:
        """Return a state's margins."""
        likeness = self.likeness(state)
        if likeness not in self._known:
            fbas = dict(self._before)
            for batch, stage in zip(self.batches, state, strict=True):
                if quorum_set := batch.at(stage):
                    fbas |= dict.fromkeys(batch.nodes, quorum_set)
            selection = self._transition.select(fbas)
            if self._shortcuts and self._is_contested(fbas, selection):
                raise ContestedError
            self._known[likeness] = self._transition.sizes(selection)
        return self._known[likeness]

    def _is_contested(self, fbas: Fbas, selection: Selection) -> bool:
        if not selection.rival:
            return bool(self._rival_followers) and len(selection.core) <= self._rival_followers
        # A count of followers treats interchangeable organizations alike. Keys and anchors do not.
        by_count = selection.reason is not None and selection.reason["by"] == "followers"
        at_once = tuple(sorted(selection.core)) in quorum_components(restrict(fbas))
        plain = self._whole_network and not self._transition.options.anchors
        return not (plain and by_count and at_once)


def _tier(transition: Transition) -> tuple[set[str], float]:
    """Return all that the largest possible core may trust, and how many could follow another."""
    before, after = transition.before, transition.after
    either = {key: QuorumSet(1, inner=(before.get(key, new), new)) for key, new in after.items()}
    graph, candidates = trust_graph(either), quorum_components(either)
    largest = max(candidates, key=len, default=())
    nodes = reachable(graph, largest)
    rivals = {key for candidate in candidates for key in candidate} - nodes
    anchored = not rivals.isdisjoint(transition.options.anchors)
    return nodes, math.inf if anchored else len(reachable(reverse(graph), rivals))
