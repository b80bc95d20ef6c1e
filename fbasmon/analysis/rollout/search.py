"""The worst state of a transition, its best orders, and a plan."""

import heapq
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count, pairwise, product

from fbasmon.analysis.rollout.states import (
    NEW,
    OLD,
    Batch,
    ContestedError,
    Sizes,
    Stage,
    State,
    States,
    Transition,
)
from fbasmon.model.figures import KINDS, Kind
from fbasmon.model.result import Verdict
from fbasmon.model.snapshot import QuorumSet

Height = tuple[float, ...]
"""How good a state is. A path is as good as its lowest state."""
Route = list[tuple[int, Stage]]
"""The positions of batches, each with the stage that it goes to."""

_IMPASSABLE: Height = (-math.inf,)


@dataclass(frozen=True)
class Lowest:
    """The lowest that a margin gets, and the movers behind that."""

    size: float
    movers: list[str]


@dataclass(frozen=True)
class Switch:
    """One step of a plan, and the network after it."""

    batch: Batch
    quorum_set: QuorumSet
    sizes: Sizes
    verdict: Verdict


def ends(transition: Transition) -> tuple[Sizes, Sizes]:
    """Return the margins before and after."""
    start, end = map(transition.select, (transition.before, transition.after))
    return transition.sizes(start), transition.sizes(end)


def worst(transition: Transition) -> dict[Kind, Lowest]:
    """Return each margin's minimum over all states, with the fewest movers that bring it about."""

    def visit_all(states: States) -> dict[Kind, Lowest]:
        classes = _mover_classes(states)
        found: dict[Kind, Lowest] = {}
        for numbers in product(*(range(len(alike) + 1) for alike in classes)):
            movers = sorted(m for alike, n in zip(classes, numbers, strict=True) for m in alike[:n])
            sizes = states.sizes(_switched(states, movers))
            for kind, size in zip(KINDS, sizes, strict=True):
                so_far = found.setdefault(kind, Lowest(size, movers))
                if (size, len(movers)) < (so_far.size, len(so_far.movers)):
                    found[kind] = Lowest(size, movers)
        return found

    return transition.search(visit_all)


def best(transition: Transition) -> dict[Kind, Lowest]:
    """Return, for each margin by itself, an order of the movers that keeps it highest."""

    def order(states: States, kind: Kind) -> Lowest:
        def waiting(state: State) -> set[str]:
            stages = zip(states.batches, state, strict=True)
            return {batch.organization for batch, stage in stages if stage == OLD}

        def following(state: State) -> Iterator[State]:
            done = set(transition.movers) - waiting(state)
            return (_switched(states, done | {mover}) for mover in sorted(waiting(state)))

        def height(state: State) -> Height:
            return (getattr(states.sizes(state), kind),)

        path = _highest_path(states, _switched(states, ()), following, height)
        movers = [min(waiting(state) - waiting(later)) for state, later in pairwise(path)]
        followers = [mover for mover in transition.movers if mover not in movers]
        return Lowest(min(map(height, path))[0], movers + followers)

    return {kind: transition.search(partial(order, kind=kind)) for kind in KINDS}


def planner(transition: Transition) -> "Planner":
    """Return a planner that holds the best plan with one step for each batch."""
    return transition.search(partial(Planner, transition))


class Planner:
    """Holds the best route so far, and improves on it."""

    def __init__(self, transition: Transition, states: States) -> None:
        self._transition, self._states = transition, states
        self._floor = Sizes.lower(*ends(transition))
        following = partial(self._following, None)
        self._route = _route(_highest_path(states, states.first, following, self._height))

    def plan(self) -> list[Switch]:
        """Take the route on the whole network, with no shortcut. Followers switch last."""
        transition, states = self._transition, self._states
        steps = [(states.batches[at], stage) for at, stage in self._route]
        fbas, switches = dict(transition.before), []
        for batch, stage in [*steps, *((batch, NEW) for batch in states.followers)]:
            quorum_set = batch.at(stage)
            assert quorum_set
            fbas |= dict.fromkeys(batch.nodes, quorum_set)
            selection = transition.select(fbas)
            sizes, verdict = transition.sizes(selection), transition.verdict(selection)
            switches.append(Switch(batch, quorum_set, sizes, verdict))
        return switches

    def try_interim_sets(self) -> bool:
        """Until the route is safe, let batches pass through another root threshold.

        Return whether that gave a better route.
        """
        states, direct = self._states, self._route
        for interim in _interim_stages(states.batches):
            to_beat = min(self._heights(self._route))
            if to_beat[0] == math.inf:
                break
            following = partial(self._following, interim)
            if path := _highest_path(states, states.first, following, self._clear_height, to_beat):
                self._route = _route(path)
        return self._route != direct

    def shorten(self) -> None:
        """Spare each batch its interim step if it can switch once, at either of its two turns."""
        lowest = min(self._heights(self._route))
        for at, interim in [(at, stage) for at, stage in self._route if stage != NEW]:
            late = [step for step in self._route if step != (at, interim)]
            early = [(b, NEW if b == at else s) for b, s in self._route if (b, s) != (at, NEW)]
            for shorter in [early] if self._states.batches[at].joins else [late, early]:
                if all(height >= lowest for height in self._heights(shorter)):
                    self._route = shorter
                    break

    def _following(self, interim: Stage | None, state: State) -> Iterator[State]:
        """Yield the next states, the likeliest first. New nodes start before anyone lists them."""
        batches = self._states.batches
        absent = [at for at, batch in enumerate(batches) if batch.joins and state[at] == OLD]
        ready = absent or [at for at, stage in enumerate(state) if stage != NEW]
        if interim:
            for at in ready:
                if state[at] == OLD and batches[at].at(interim):
                    yield _with(state, at, interim)
        yield from (_with(state, at, NEW) for at in ready)

    def _heights(self, route: Route) -> Iterator[Height]:
        state = self._states.first
        yield self._clear_height(state)
        for at, stage in route:
            state = _with(state, at, stage)
            yield self._clear_height(state)

    def _height(self, state: State) -> Height:
        """Safe states are all as good. Of the others, the lowest fallen margin counts first."""
        sizes, floor = self._states.sizes(state), self._floor
        fallen = [size for size, least in zip(sizes, floor, strict=True) if size < least]
        blocking, splitting = sizes.lower(floor)
        return min(fallen, default=math.inf), splitting, blocking

    def _clear_height(self, state: State) -> Height:
        """No interim step is worth a state in which it is unclear which component is the core."""
        try:
            return self._height(state)
        except ContestedError:
            return _IMPASSABLE


def _highest_path(
    states: States,
    start: State,
    following: Callable[[State], Iterable[State]],
    height: Callable[[State], Height],
    to_beat: Height = _IMPASSABLE,
) -> list[State]:
    """Return the path to the last state whose lowest point is highest; none if not `to_beat`.

    This is Dijkstra's search for a widest path. It goes deep first among equals and computes a
    state only on arrival, so a path that never falls costs little more than its own length.
    """
    queue: list[tuple[Height, int, tuple[State, ...]]] = []
    latest_first = count(0, -1)
    seen: set[Hashable] = set()

    def offer(lowest: Height, path: tuple[State, ...]) -> None:
        if lowest > to_beat:
            heapq.heappush(queue, (_negated(lowest), next(latest_first), path))

    offer(height(states.last), (start,))
    while queue:
        priority, _, path = heapq.heappop(queue)
        lowest, state = _negated(priority), path[-1]
        if (likeness := states.likeness(state)) in seen:
            continue
        if height(state) < lowest:
            offer(height(state), path)
        elif state == states.last:
            return list(path)
        else:
            seen.add(likeness)
            for later in reversed(list(following(state))):
                offer(lowest, (*path, later))
    return []


def _interim_stages(batches: Sequence[Batch]) -> list[Stage]:
    """Return every other root threshold of the new and the old sets, the likeliest help first."""
    stages = {
        Stage(switched, threshold - base.threshold)
        for batch in batches
        for switched, base in ((True, batch.new), (False, batch.old))
        if base
        for threshold in range(1, base.size + 1)
    }
    return sorted(stages - {OLD, NEW}, key=lambda s: (s.extra < 0, abs(s.extra), not s.switched))


def _mover_classes(states: States) -> list[list[str]]:
    batches = states.batches
    return [
        sorted(batches[positions[0]].organization for positions in alike)
        for alike in states.classes
        if not all(batches[at].joins for at in alike[0])
    ]


def _switched(states: States, movers: Iterable[str]) -> State:
    """Return the state in which these movers have switched, and the new nodes are present."""
    done = set(movers)
    return tuple(NEW if b.joins or b.organization in done else OLD for b in states.batches)


def _route(path: Sequence[State]) -> Route:
    return [
        (at, stage)
        for state, later in pairwise(path)
        for at, stage in enumerate(later)
        if stage != state[at]
    ]


def _with(state: State, at: int, stage: Stage) -> State:
    return (*state[:at], stage, *state[at + 1 :])


def _negated(height: Height) -> Height:
    return tuple(-part for part in height)
