"""All that a check can look at."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Literal

from fbasmon.alerts.gaps import Gap
from fbasmon.alerts.policy import Policy
from fbasmon.alerts.state import AlertState, Setback
from fbasmon.diff.comparison import Comparison
from fbasmon.diff.moves import Move, moves, size
from fbasmon.model import figures
from fbasmon.model.fbas import greatest_quorum
from fbasmon.model.history import Observation
from fbasmon.model.result import Unit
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

    @cached_property
    def undone(self) -> dict[Setback, Observation]:
        """The setbacks whose margins are all back as of this run, with the run before each."""
        found = {}
        for setback in self.state.setbacks:
            latest = moves(self, setback.margins)
            may_be_back = self.state.skipped or any(move.rose for move in latest)
            if len(latest) < len(setback.margins) or not may_be_back:
                continue
            if then := self.recall(setback.address):
                pairs = ((move.name.of(then.result), move.after) for move in latest)
                if all(old and size(new) >= size(old) for old, new in pairs):
                    found[setback] = then
        return found

    def merely_returned(self, move: Move) -> bool:
        """Whether a margin only went back to where it was before a setback that is now undone."""
        earlier = (move.name.of(then.result) for then in self.undone.values())
        return any(old and size(old) == size(move.after) for old in earlier)

    @cached_property
    def able(self) -> frozenset[str]:
        """The nodes that would have a quorum if all that are only waiting were validating."""
        snapshot = self.snapshot
        running = snapshot.quorum_sets.keys() - (snapshot.down - snapshot.waiting)
        return greatest_quorum(snapshot.quorum_sets, running)
