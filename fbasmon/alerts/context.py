"""All that a check can look at."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Literal

from fbasmon.alerts.gaps import Gap
from fbasmon.alerts.policy import Policy
from fbasmon.alerts.state import LOOKBACK, AlertState, Setback
from fbasmon.diff.comparison import Comparison
from fbasmon.diff.moves import Move, moves, size
from fbasmon.model import figures
from fbasmon.model.fbas import greatest_quorum, reachable, trust_graph
from fbasmon.model.history import Observation
from fbasmon.model.result import Margin, Unit
from fbasmon.model.snapshot import Node
from fbasmon.model.verification import Fetched

LedgerMotion = Literal["still", "moved", "unknown"]


@dataclass(kw_only=True)
class Context(Comparison):
    """A comparison, with what the rules know and how they are set."""

    time: datetime
    gap: Gap
    state: AlertState
    policy: Policy
    fetched: Fetched
    ledger_motion: LedgerMotion
    is_live: bool

    @property
    def unit(self) -> Unit:
        """What the rules count: organizations or, if none is known in the core, nodes."""
        return figures.main_unit(self.result)

    def scope(self, condition: str) -> frozenset[str]:
        """The nodes that a condition has taken in, if it is open."""
        found = self.state.conditions.get(condition)
        return frozenset(found.scope if found else ())

    def lost_organizations(self, condition: str) -> bool:
        """Whether an open condition counted organizations, and only nodes can be counted now."""
        found = self.state.conditions.get(condition)
        return found is not None and not found.by_nodes and self.unit == "nodes"

    def lost_owners(self, margin: Margin) -> bool:
        """Whether a margin may be higher only because the loss of some owners is now believed."""
        return margin["at_most"] and "organization" in self.gap.believed.values()

    @cached_property
    def undone(self) -> dict[Setback, Observation]:
        """The setbacks whose margins are all back as of this run, with the run before each."""
        found = {}
        for setback in self.state.setbacks:
            latest = moves(self, setback.margins)
            if len(latest) < len(setback.margins):
                continue
            rose = any(move.rose for move in latest)
            unseen = self.state.skipped or self._has_learned
            if (rose or unseen) and (then := self.recall(setback.address)):
                pairs = ((move.name.of(then.result), move.after) for move in latest)
                # Unless it rose, a margin that has become an upper bound proves no return.
                if all(
                    old and size(new) >= size(old) and (rose or old["at_most"] >= new["at_most"])
                    for old, new in pairs
                ):
                    found[setback] = then
        return found

    @cached_property
    def _has_learned(self) -> bool:
        """Whether the last run lacked a core node's owner or place, so that a rise went unseen."""
        if not (self.previous and self.last):
            return False
        said, filled = self.previous.by_key, self.last.snapshot.by_key
        return any(_traits(said.get(key)) != _traits(filled.get(key)) for key in self.core)

    def merely_returned(self, move: Move) -> bool:
        """Whether a margin only gives back what it gained by a setback that is being undone."""
        earlier = (move.name.of(then.result) for then in self.undone.values())
        if any(old and size(old) == size(move.after) for old in earlier):
            return True
        earlier = (move.name.of(then.result) for then in self._steps_back_to(move))
        return any(old and size(old) <= size(move.after) for old in earlier)

    def _steps_back_to(self, move: Move) -> Iterator[Observation]:
        """Operators undo a change one by one. Yield the runs that all of a move's edits restore."""
        recent = [s for s in self.state.setbacks if s.time and self.time - s.time <= LOOKBACK]
        if not recent:
            return
        now, before = self.snapshot.by_key, move.since.snapshot.by_key
        own = reachable(trust_graph(self.snapshot.quorum_sets), filter(None, [move.name.key]))
        edited = {
            key: traits
            for key in self.core.union(own, move.since.result["core"]["nodes"])
            if (traits := _traits(now.get(key))) != _traits(before.get(key))
        }
        if not edited:
            return
        for then in filter(None, (self.recall(setback.address) for setback in recent)):
            if all(_traits(then.snapshot.by_key.get(k)) == edited[k] for k in edited):
                yield then

    @cached_property
    def able(self) -> frozenset[str]:
        """The nodes that would have a quorum if all that are only waiting were validating."""
        snapshot = self.snapshot
        running = snapshot.quorum_sets.keys() - (snapshot.down - snapshot.waiting)
        return greatest_quorum(snapshot.quorum_sets, running)


def _traits(node: Node | None) -> Hashable:
    """All that a configured margin can depend on."""
    if node is None or node.quorum_set is None:
        return None
    return node.quorum_set, node.organization, node.country, node.isp
