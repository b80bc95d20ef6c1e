"""The rules on who holds the weight in the core."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from fbasmon.alerts.context import Context
from fbasmon.alerts.findings import Finding, OneOff, Regression, raised
from fbasmon.alerts.state import Peak
from fbasmon.diff.figure_changes import top_tier
from fbasmon.model import figures
from fbasmon.model.events import Severity
from fbasmon.model.figures import NOISE
from fbasmon.model.history import Observation
from fbasmon.model.result import MEASURES, Measure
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
    now = figures.effective_organizations(context.result)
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
        f"The effective number of organizations fell by {100 * worst.share:.0f} %"
        f"{f' since {worst.peak.time:%Y-%m-%d}' if is_drift else ''}: "
        f"{best:.2f} → {now[measure]:.2f} under {measure}"
        f"{f', and also under {also}' if others else ''}. "
        f"{leader} {100 * share:.0f} % of the weight."
    )

    def shows_in(trial: Observation) -> bool | None:
        value = figures.effective_organizations(trial.result).get(measure)
        return None if value is None else 1 - value / best >= limit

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
            peak = peaks[position] = replace(
                peak, values=figures.effective_organizations(since.result)
            )
            for measure, best in peak.values.items():
                if measure in now:
                    yield _Fall(measure, peak, since, 1 - now[measure] / best)


def _heaviest(context: Context, measure: Measure) -> tuple[str, set[str], float]:
    """Return the start of a sentence on the heaviest organizations, their nodes and their share."""
    scores = context.result["core"]["centrality"][measure] or {}
    members = context.words.by_organization(scores)
    weights = {group: sum(scores[key] for key in keys) for group, keys in members.items()}
    most = max(weights.values())
    keys = {key for group in members if weights[group] > most - NOISE for key in members[group]}
    names = context.words.groups_of("organizations", keys)
    subject = f"{listing(names, 3)} {'holds' if len(names) == 1 else 'each hold'}"
    return subject, keys, most / sum(weights.values())


def centrality_shift(context: Context) -> Iterator[Finding]:
    """The score of a node that stayed in the core moved."""
    rule = "centrality-shift"
    limit = max(context.policy.threshold(rule) - NOISE, NOISE)
    largest: dict[str, tuple[Measure, float, float]] = {}
    for measure in MEASURES if figures.comparable(context.result) else ():
        since = context.baseline(figures.score_path(measure))
        before = (since.result["core"]["centrality"][measure] if since else None) or {}
        after = context.result["core"]["centrality"][measure] or {}
        for key in before.keys() & after.keys():
            record = abs(largest[key][2] - largest[key][1]) + NOISE if key in largest else limit
            if abs(after[key] - before[key]) >= record:
                largest[key] = measure, before[key], after[key]
    if not largest:
        return
    moves: dict[str, list[str]] = {}
    for key in sorted(largest, key=lambda k: (-round(abs(largest[k][2] - largest[k][1]), 6), k)):
        measure, was, now = largest[key]
        moves.setdefault(f"{was:.2f} → {now:.2f} under {measure}", []).append(key)
    shown = [f"{context.words.who(keys, 3)}, {move}" for move, keys in list(moves.items())[:3]]
    lead = ", the most" if len(moves) > 3 else ""
    message = f"Scores moved for {plural(len(largest), 'core node')}{lead}: {'; '.join(shown)}."
    yield OneOff(raised(rule, "info", message, largest))


def top_tier_changed(context: Context) -> Iterator[Finding]:
    """Nodes joined or left the top tier."""
    since, change = context.baseline("top_tier"), next(top_tier(context), None)
    if not figures.comparable(context.result) or not since or not change:
        return
    earlier, old = context.words_of(since), since.result["top_tier"] or ()
    had = len({earlier.groups["organizations"].get(key) for key in old} - {None})

    def shows_in(trial: Observation) -> bool | None:
        # Count so that nodes of unknown ownership can never make it look like fewer.
        keys, nodes = trial.result["top_tier"], trial.snapshot.by_key
        return None if keys is None else len({nodes[key].organization or key for key in keys}) < had

    severity: Severity = "warning" if shows_in(context.now) else "info"
    alert = raised("top-tier-changed", severity, change.message, change.keys)
    yield OneOff(alert, Regression(since, "margins", shows_in, ("organization",)))
