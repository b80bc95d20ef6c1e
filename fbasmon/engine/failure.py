"""What one given failure does: who halts, who is befouled, and whether the core can be split."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from fbasmon.analysis.figures import intersection
from fbasmon.analysis.figures.task import Task
from fbasmon.analysis.solver import UndecidedError
from fbasmon.engine.job import UnfinishedError
from fbasmon.engine.memory import reservable
from fbasmon.engine.plan import verdict_jobs
from fbasmon.engine.supervisor import Supervisor
from fbasmon.model.cascade import Fall, cascade
from fbasmon.model.fbas import (
    Fbas,
    QuorumPair,
    delete,
    greatest_quorum,
    quorum_components,
    restrict,
)
from fbasmon.model.options import Options
from fbasmon.model.result import Missing
from fbasmon.model.selection import select
from fbasmon.model.snapshot import Snapshot
from fbasmon.util.errors import UsageError

_Finder = Callable[[Fbas], QuorumPair | None]


@dataclass(frozen=True)
class Impact:
    """The effect on the network's other nodes. A value is None or unsure if `missing` names it."""

    halted: tuple[str, ...]
    """Left without a quorum once all the named nodes stop."""
    befouled: tuple[str, ...] | None
    """In every DSet that holds the named nodes: the protocol promises them nothing."""
    intact: tuple[str, ...] | None
    cascade: tuple[Fall, ...]
    disjoint_quorums: tuple[tuple[str, ...], tuple[str, ...]] | None
    """Two groups of core nodes that the faulty nodes can drive apart."""
    missing: tuple[Missing, ...] = ()


def impact(
    snapshot: Snapshot,
    *,
    down: Iterable[str] = (),
    faulty: Iterable[str] = (),
    options: Options | None = None,
) -> Impact:
    """Return what happens when the `down` nodes stop and the `faulty` ones may also lie."""
    options = options or Options()
    supervisor = Supervisor(options.budget, options.memory)
    faulty = frozenset(faulty)
    named = faulty.union(down)
    if unknown := named - snapshot.by_key.keys() - snapshot.listed:
        raise UsageError(f"No node has the key {min(unknown)!r}. Name nodes by their public keys.")
    selection = select(snapshot.quorum_sets, options.anchors, whole=options.whole)
    others = selection.network.keys() - named

    def find(fbas: Fbas) -> QuorumPair | None:
        try:
            return intersection.quickly(fbas)
        except UndecidedError:
            task = Task(fbas, options=options, room=reservable(options.memory))
            results = supervisor.run(task, verdict_jobs(task))
        if results.unfinished:
            raise results.unfinished[intersection.DISJOINT_QUORUMS]
        pair: QuorumPair | None = results.values[intersection.DISJOINT_QUORUMS]
        return pair

    missing: list[Missing] = []
    pair = intact = None
    try:
        pair = find(restrict(delete(selection.core, faulty), others))
    except UnfinishedError as error:
        missing.append(error.missing("disjoint_quorums"))
    try:
        intact = _intact(selection.network, others, find)
    except UnfinishedError as error:
        missing += [error.missing("befouled"), error.missing("intact")]
    falls = cascade(selection.network, named)
    return Impact(
        halted=tuple(sorted(fall.key for fall in falls)),
        befouled=None if intact is None else tuple(sorted(others - intact)),
        intact=None if intact is None else tuple(sorted(intact)),
        cascade=falls,
        disjoint_quorums=pair and (tuple(sorted(pair[0])), tuple(sorted(pair[1]))),
        missing=tuple(missing),
    )


def _intact(fbas: Fbas, well_behaved: Iterable[str], find: _Finder) -> set[str]:
    """Return the nodes outside some DSet that holds all the ill-behaved ones.

    Those nodes form a quorum that has no two disjoint quorums once the rest is deleted. If the
    greatest quorum has some, such a set can meet only one of them: drop the others and try again.
    """
    intact: set[str] = set()
    hopefuls = [greatest_quorum(fbas, well_behaved)]
    while hopefuls:
        hopeful = hopefuls.pop()
        if not hopeful:
            continue
        rest = delete(fbas, fbas.keys() - hopeful)
        sides = [greatest_quorum(rest, component) for component in quorum_components(rest)]
        if len(sides) == 1:
            pair = find(restrict(rest, sides[0]))
            if pair is None:
                intact |= hopeful
                continue
            # With both sides as large as can be, the two attempts that follow share no node.
            second = greatest_quorum(rest, hopeful - pair[0])
            sides = [greatest_quorum(rest, hopeful - second), second]
        neutral = hopeful.difference(*sides)
        hopefuls += [greatest_quorum(fbas, neutral | side) for side in sides]
    return intact
