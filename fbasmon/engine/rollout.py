"""From two snapshots to a rollout, within a budget."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache

from fbasmon.analysis.rollout import search
from fbasmon.analysis.rollout.search import Lowest, Switch
from fbasmon.analysis.rollout.states import Sizes, Transition
from fbasmon.engine.job import Job, JobResults
from fbasmon.engine.memory import reservable
from fbasmon.engine.supervisor import Progress, Supervisor
from fbasmon.model.figures import Kind
from fbasmon.model.options import Options
from fbasmon.model.rollout import (
    MarginSizes,
    MoversByMargin,
    PlanStep,
    Rollout,
    quorum_set_json,
    rolled_out,
)
from fbasmon.model.snapshot import Snapshot
from fbasmon.naming.phrases import Phrases
from fbasmon.naming.rollout import cautions
from fbasmon.sources.formats.core_config.writer import write_quorum_set
from fbasmon.util.errors import UsageError

Runner = Callable[[Transition, Sequence[Job[Transition]]], JobResults]
_Values = Iterator[tuple[str, object]]

_PLANS = ("short plan", "best plan", "direct plan")
# The keys of a rollout that are missing without each of the jobs' values.
_GIVES = {
    "ends": ("start", "end"),
    "direct plan": ("plan",),
    "best plan": ("safe",),
    "short plan": (),
    "best": ("best", "best_orders"),
    "worst": ("worst", "worst_examples"),
}


def rollout(
    before: Snapshot,
    after: Snapshot,
    options: Options | None = None,
    *,
    progress: Progress | None = None,
) -> Rollout:
    """Plan the change to the quorum sets of `after`. What does not fit the budget is `missing`."""
    options = options or Options()
    run = Supervisor(options.budget, options.memory, progress).run
    return rollout_with(run, before, after, options)


def rollout_with(run: Runner, before: Snapshot, after: Snapshot, options: Options) -> Rollout:
    """Plan, leaving it to `run` where the jobs are done."""
    if before.passphrase and after.passphrase and before.passphrase != after.passphrase:
        raise UsageError("FROM and TO have different network passphrases. Give two of one network.")
    end = rolled_out(before, after)
    organization_of = {node.key: node.organization or node.key for node in end.nodes}
    room = reservable(options.memory)
    transition = Transition(before.quorum_sets, end.quorum_sets, organization_of, options, room)
    first = Job("the margins before and after", _ends, ("ends",))
    plan = Job("a safe plan", _plans, _PLANS, first)
    orders = Job("the best order and the worst state", _orders, ("best", "worst"), first)
    results = run(transition, [first, plan, orders])

    values, names = results.values, Phrases(end)
    ends: tuple[Sizes, Sizes] | None = values.get("ends")
    switches: list[Switch] | None = next((values[n] for n in _PLANS if n in values), None)
    safe = None
    if ends and switches is not None and "best plan" in values:
        floor = Sizes.lower(*ends)
        safe = all(switch.sizes.lower(floor) == floor for switch in switches)
    worst, worst_examples = _lowest(values.get("worst"))
    best, best_orders = _lowest(values.get("best"))
    changing = sorted({batch.organization for batch in transition.batches(transition.after)})
    found: Rollout = {
        "movers": transition.movers,
        "start": _sizes(ends[0]) if ends else None,
        "end": _sizes(ends[1]) if ends else None,
        "worst": worst,
        "worst_examples": worst_examples,
        "best": best,
        "best_orders": best_orders,
        "safe": safe,
        "plan": None if switches is None else _steps(switches, names),
        "names": {organization: names.organization(organization) for organization in changing},
        "warnings": [],
        "missing": [
            cause.missing(key) for name, cause in results.unfinished.items() for key in _GIVES[name]
        ],
    }
    first_core, last_core = map(transition.select, (transition.before, transition.after))
    found["warnings"] = list(cautions(found, (before, after), (first_core, last_core), names))
    return found


def _ends(transition: Transition) -> _Values:
    yield "ends", search.ends(transition)


def _plans(transition: Transition) -> _Values:
    planner = search.planner(transition)
    direct = planner.plan()
    yield "direct plan", direct
    improved = planner.try_interim_sets()
    yield "best plan", planner.plan() if improved else direct
    planner.shorten()
    yield "short plan", planner.plan() if improved else direct


def _orders(transition: Transition) -> _Values:
    yield "best", search.best(transition)
    yield "worst", search.worst(transition)


def _sizes(sizes: Sizes) -> MarginSizes:
    blocking, splitting = (None if size == math.inf else int(size) for size in sizes)
    return {"blocking": blocking, "splitting": splitting}


def _lowest(
    found: Mapping[Kind, Lowest] | None,
) -> tuple[MarginSizes, MoversByMargin] | tuple[None, None]:
    if found is None:
        return None, None
    blocking, splitting = found["blocking"], found["splitting"]
    movers: MoversByMargin = {"blocking": blocking.movers, "splitting": splitting.movers}
    return _sizes(Sizes(blocking.size, splitting.size)), movers


def _steps(switches: Sequence[Switch], names: Phrases) -> list[PlanStep]:
    settings = cache(lambda quorum_set: write_quorum_set(quorum_set, names.node))
    steps: list[PlanStep] = []
    for at, switch in enumerate(switches):
        batch = switch.batch
        steps.append(
            {
                "organization": batch.organization,
                "nodes": list(batch.nodes),
                "joins": batch.joins and all(earlier.batch != batch for earlier in switches[:at]),
                "interim": any(later.batch == batch for later in switches[at + 1 :]),
                "quorum_set": quorum_set_json(switch.quorum_set),
                "settings": settings(switch.quorum_set),
                "verdict": switch.verdict,
                **_sizes(switch.sizes),
            }
        )
    return steps
