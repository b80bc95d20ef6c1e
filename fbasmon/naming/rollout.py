"""A rollout in words: what its figures come to, and what to know before following its plan."""

from collections.abc import Iterable, Iterator, Sequence

from fbasmon.model.figures import KINDS, Kind, Reading
from fbasmon.model.rollout import MarginSizes, Rollout
from fbasmon.model.selection import Selection
from fbasmon.model.snapshot import Snapshot
from fbasmon.naming import margins
from fbasmon.naming.phrases import Phrases
from fbasmon.util.strkey import is_public_key
from fbasmon.util.text import listing, plural

_SHOWN = 20
_ABOUT_A_CONFIGURATION = ("assumed-quorum-sets", "refused-by-core")


def reading(sizes: MarginSizes | None, kind: Kind) -> Reading:
    """Return one of a rollout's margins in the form that `naming.margins` words."""
    if sizes is None:
        return Reading(missing="not computed")
    return Reading(sizes[kind], unlimited=sizes[kind] is None)


def organizations(rollout: Rollout, movers: Iterable[str]) -> str:
    """Name some of the organizations that a rollout mentions."""
    return listing(sorted((rollout["names"][mover] for mover in movers), key=str.casefold), _SHOWN)


def numbered(steps: Sequence[str]) -> str:
    """Return `step 2` or `steps 2 and 3`."""
    return f"{'steps' if steps[1:] else 'step'} {listing(steps, len(steps))}"


def dangers(rollout: Rollout) -> Iterator[str]:
    """Yield what can go wrong if the movers switch as they please, and whether an order helps."""
    worst, examples = rollout["worst"], rollout["worst_examples"]
    best, orders = rollout["best"], rollout["best_orders"]
    if worst and examples and not any(_falls(rollout, worst, kind) for kind in KINDS):
        yield "In no order does a margin fall below the lower of its start and its end."
    for kind in KINDS:
        if worst and examples and _falls(rollout, worst, kind):
            who = examples[kind]
            when = f"just {organizations(rollout, who)} {'have' if who[1:] else 'has'} switched"
            yield f"When {when if who else 'the new nodes start'}, {_danger(worst, kind)}."
            if best and orders and best[kind] != worst[kind]:
                order = ", ".join(rollout["names"][mover] for mover in orders[kind])
                yield f"The best order for the {kind} margin is {order}."
        if best and _falls(rollout, best, kind):
            yield f"Every order passes through a state in which {_danger(best, kind)}, or worse."


def conclusion(rollout: Rollout) -> str:
    """Say whether the plan can be followed."""
    plan = rollout["plan"]
    if plan is None:
        return "No plan was found within the budget."
    if not plan:
        return "There is nothing to do: every node of TO has its quorum set already."
    steps = plural(len(plan), "step")
    if rollout["safe"] is None:
        return (
            f"The search for a safe plan was cut short. This one, of {steps}, is not called safe."
        )
    if not rollout["safe"]:
        return (
            "No safe plan was found, in any order or through any other root threshold. This one, "
            f"of {steps}, falls least. Try the change in smaller parts."
        )
    if any(0 in sizes.values() for sizes in (rollout["start"], rollout["end"]) if sizes):
        return (
            f"This plan of {steps} goes no lower than its start or its end, but one of them is 0."
        )
    return (
        f"This plan of {steps} is safe: no margin falls below the lower of its start and its end."
    )


def cautions(
    rollout: Rollout,
    snapshots: tuple[Snapshot, Snapshot],
    ends: tuple[Selection, Selection],
    names: Phrases,
) -> Iterator[str]:
    """Yield the warnings, given FROM and TO and the cores at the start and at the end."""
    yield from _about_the_ends(rollout)
    before, after = snapshots
    for warning in dict.fromkeys((*before.warnings, *after.warnings)):
        if warning.kind in _ABOUT_A_CONFIGURATION:
            sides = (("FROM", before), ("TO", after))
            whose = listing(label for label, side in sides if warning in side.warnings)
            yield f"{whose}: {warning.message}"
    if before.quorum_sets.keys().isdisjoint(after.quorum_sets):
        yield "FROM and TO have no validator in common. Are they of the same network?"
    elif kept := ends[0].core.keys() - after.quorum_sets.keys():
        yield f"TO has no quorum set for {names.who(kept)}, whose own stays as it is throughout."
    core = ends[0].core.keys() | ends[1].core.keys()
    if alone := core - names.groups["organizations"].keys():
        who = "any core node" if alone == core else names.who(alone)
        yield (
            f"No organization is known for {who}. Such a node counts as an organization of its "
            "own, so the true margins may be lower."
        )
    if down := before.down & core:
        yield f"The margins count every node as up, but FROM reports {names.who(down)} as down."
    yield from _about_the_steps(rollout, ends[0], after)


def _about_the_ends(rollout: Rollout) -> Iterator[str]:
    start, end = rollout["start"], rollout["end"]
    for kind in KINDS if start and end else ():
        first, last = reading(start, kind), reading(end, kind)
        if start and first.size == 0:
            yield f"At the start {_danger(start, kind)}."
        if end and last.size == 0:
            yield f"At the end {_danger(end, kind)}. Mend TO before anyone follows this plan."
        elif first.value and last.value and last.value < first.value:
            change = margins.change(first, last, "organizations")
            yield f"The change itself lowers the {kind} margin: {change}."


def _about_the_steps(rollout: Rollout, start: Selection, after: Snapshot) -> Iterator[str]:
    steps = list(enumerate(rollout["plan"] or (), 1))
    strays = [str(number) for number, step in steps if step["verdict"] == "stray-quorum"]
    if strays and not start.rival:
        yield f"After {numbered(strays)} nodes outside the core hold a quorum of their own."
    if unfit := [str(number) for number, step in steps if step["settings"] is None]:
        yield (
            f"No stellar-core.cfg can hold the quorum set of {numbered(unfit)}: it repeats a "
            "key, is too large or too deep, or has a threshold that cannot be written."
        )
    if steps and not all(map(is_public_key, after.listed)):
        yield "Some keys are not whole public keys, so stellar-core would refuse the settings."


def _falls(rollout: Rollout, sizes: MarginSizes, kind: Kind) -> bool:
    """Whether a margin is below both its start and its end."""
    size = sizes[kind]
    ends = [reading(end, kind).size for end in (rollout["start"], rollout["end"])]
    return size is not None and all(end is not None and size < end for end in ends)


def _danger(sizes: MarginSizes, kind: Kind) -> str:
    if sizes[kind] == 0:
        return "the network has no quorum" if kind == "blocking" else "the network is split"
    size = margins.size(reading(sizes, kind), "organizations")
    return f"{size} can {margins.VERBS[kind]} the network"
