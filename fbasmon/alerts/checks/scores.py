"""The rules on who holds the weight in the core."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from fbasmon.alerts.context import Context
from fbasmon.alerts.findings import Finding, OneOff, Regression, raised
from fbasmon.alerts.setbacks import AS_BEFORE
from fbasmon.alerts.state import Peak, effective_numbers
from fbasmon.diff.figure_changes import top_tier
from fbasmon.diff.moves import MarginName, in_words, moves
from fbasmon.model import figures
from fbasmon.model.events import Severity
from fbasmon.model.figures import KINDS, NOISE
from fbasmon.model.history import Observation
from fbasmon.model.ownership import transplanted
from fbasmon.model.result import MEASURES, Measure, Unit
from fbasmon.naming.margins import VERBS
from fbasmon.util.text import listing, plural


@dataclass(frozen=True)
class _Fall:
    measure: Measure
    peak: Peak
    since: Observation
    share: float


def concentration(context: Context) -> Iterator[Finding]:
    """The effective number of organizations fell, at once or bit by bit."""
    rule = "concentration"
    now = effective_numbers(context.result)
    if not figures.comparable(context.result) or not now:
        return
    limit = context.policy.threshold(rule) - NOISE
    falls = [fall for fall in _falls(context, now, limit) if fall.share >= limit]
    if not falls:
        return
    # Of equal falls take the most recent, and the first measure.
    worst = max(falls, key=lambda fall: (round(fall.share, 6), fall.peak.time))
    measure, best = worst.measure, worst.peak.values[worst.measure]
    is_drift = worst.peak.address != context.state.peaks[-1].address
    context.state.peaks = []

    others = [
        other for other in MEASURES if other != measure and any(f.measure == other for f in falls)
    ]
    also = "the five other measures" if len(others) == 5 else listing(others)
    leader, members, share = _heaviest(context, measure)
    message = (
        f"The effective number of {context.unit} fell by {100 * worst.share:.0f} %"
        f"{f' since {worst.peak.time:%Y-%m-%d}' if is_drift else ''}: "
        f"{best:.2f} → {now[measure]:.2f} under {measure}"
        f"{f', and also under {also}' if others else ''}. "
        f"{leader} {100 * share:.0f} % of the weight."
    )

    def shows_in(trial: Observation) -> bool | None:
        value = effective_numbers(trial.result).get(measure)
        return None if value is None else 1 - value / best >= limit

    earlier = (effective_numbers(then.result).get(measure, 0) for then in context.undone.values())
    if any(abs(value - now[measure]) < NOISE for value in earlier):
        yield OneOff(raised(rule, "info", f"{message} {AS_BEFORE}", members))
        return
    regression = Regression(worst.since, "core", shows_in, ("organization",))
    yield OneOff(raised(rule, "warning", message, members), regression)


def _falls(context: Context, now: dict[Measure, float], limit: float) -> Iterator[_Fall]:
    """Yield the fall from the last run, and from each peak whose noted figures suggest one."""
    peaks = context.state.peaks = context.state.recent_peaks(context.time)
    for position, peak in enumerate(peaks):
        noted = (1 - now[name] / best for name, best in peak.values.items() if name in now)
        suspect = peak is peaks[-1] or max(noted, default=0) >= limit
        if suspect and (since := context.recall(peak.address)):
            # What has been learned since may show that the peak was never that high.
            peak = peaks[position] = replace(peak, values=effective_numbers(since.result))
            for measure, best in peak.values.items():
                if measure in now:
                    yield _Fall(measure, peak, since, 1 - now[measure] / best)


def _heaviest(context: Context, measure: Measure) -> tuple[str, set[str], float]:
    """Return the start of a sentence on the heaviest organizations, their nodes and their share."""
    scores = figures.scores(context.result, measure)
    members = context.words.by_organization(scores)
    weights = figures.shares(scores, context.words.groups["organizations"])
    most = max(weights.values())
    keys = {key for group in members if weights[group] > most - NOISE for key in members[group]}
    names = context.words.groups_of("organizations", keys)
    subject = f"{listing(names, 3)} {'holds' if len(names) == 1 else 'each hold'}"
    return subject, keys, most


def centrality_shift(context: Context) -> Iterator[Finding]:
    """The score of a node that stayed in the core moved."""
    rule = "centrality-shift"
    limit = max(context.policy.threshold(rule) - NOISE, NOISE)
    largest: dict[str, tuple[Measure, float, float]] = {}
    for measure in MEASURES if figures.comparable(context.result) else ():
        since = context.baseline(figures.score_path(measure))
        before = figures.scores(since.result, measure) if since else {}
        after = figures.scores(context.result, measure)
        for key in before.keys() & after.keys():
            record = abs(largest[key][2] - largest[key][1]) + NOISE if key in largest else limit
            if abs(after[key] - before[key]) >= record:
                largest[key] = measure, before[key], after[key]
    if not largest:
        return
    shifts: dict[str, list[str]] = {}
    for key in sorted(largest, key=lambda k: (-round(abs(largest[k][2] - largest[k][1]), 6), k)):
        measure, was, now = largest[key]
        shifts.setdefault(f"{was:.2f} → {now:.2f} under {measure}", []).append(key)
    shown = [f"{context.words.who(keys, 3)}, {move}" for move, keys in list(shifts.items())[:3]]
    lead = ", the most" if len(shifts) > 3 else ""
    message = f"Scores moved for {plural(len(largest), 'core node')}{lead}: {'; '.join(shown)}."
    yield OneOff(raised(rule, "info", message, largest))


def top_tier_changed(context: Context) -> Iterator[Finding]:
    """Nodes joined or left the top tier."""
    since, change = context.baseline("top_tier"), next(top_tier(context), None)
    if not figures.comparable(context.result) or not since or not change:
        return
    old = [since.snapshot.by_key[key] for key in since.result["top_tier"] or ()]
    # Nodes of unknown ownership count only if that is all of them, or they could look like fewer.
    members = defaultdict(set)
    for node in transplanted(old, context.snapshot):
        if owner := node.key if context.unit == "nodes" else node.organization:
            members[owner].add(node.key)

    def shows_in(trial: Observation) -> bool | None:
        keys, nodes = trial.result["top_tier"], trial.snapshot.by_key
        if keys is None:
            return None
        owners = {nodes[key].organization or key for key in keys}
        left = (owner not in owners and own.isdisjoint(keys) for owner, own in members.items())
        return len(owners) < len(members) or any(left)

    units: tuple[Unit, ...] = ("organizations", "nodes")
    found = moves(context, (MarginName(unit, kind) for kind in KINDS for unit in units))
    sizes = ((VERBS[kind], in_words(found, kind)) for kind in KINDS)
    message = change.message + "".join(
        f" Needed to {verb} the network: {s}." for verb, s in sizes if s
    )
    severity: Severity = "warning" if shows_in(context.now) else "info"
    alert = raised("top-tier-changed", severity, message, change.keys)
    yield OneOff(alert, Regression(since, "margins", shows_in, ("organization",)))
