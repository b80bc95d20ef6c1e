"""The figures before and after, in words."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from fbasmon.diff.comparison import Comparison
from fbasmon.diff.edits import grouped
from fbasmon.diff.moves import MarginName, moves
from fbasmon.model import figures
from fbasmon.model.events import Change
from fbasmon.model.figures import KINDS, NOISE, UNITS
from fbasmon.model.result import MEASURES, Margin, Measure, Result, Unit
from fbasmon.naming import margins
from fbasmon.naming.phrases import Phrases
from fbasmon.util.text import count, listing

_MOST_MOVES = 4


def top_tier(comparison: Comparison) -> Iterator[Change]:
    """Yield who joined and left the top tier."""
    since, new = comparison.baseline("top_tier"), comparison.result["top_tier"]
    old = since.result["top_tier"] if since else None
    if since and old and new and old != new:
        message = _top_tier_move(old, new, comparison.words_of(since), comparison.words)
        keys = tuple(sorted(set(old) ^ set(new)))
        yield Change("top-tier", message, keys, True, len(old), len(new))


def _top_tier_move(
    old: Collection[str], new: Collection[str], before: Phrases, after: Phrases
) -> str:
    """Return who joined and left the top tier, and its size before and after."""
    sentences = []
    if joined := set(new).difference(old):
        sentences.append(f"{after.who(joined)} joined the top tier.")
    if left := set(old).difference(new):
        sentences.append(f"{before.who(left)} left {'it' if joined else 'the top tier'}.")
    sizes = f"Nodes: {len(old)} → {len(new)}"
    if any(key in after.groups["organizations"] for key in new):
        counts = len(before.by_organization(old)), len(after.by_organization(new))
        sizes += f", organizations: {counts[0]} → {counts[1]}"
    return " ".join([*sentences, f"{sizes}."])


def configured_margins(comparison: Comparison) -> Iterator[Change]:
    """Yield each configured margin that moved."""
    for move in moves(comparison, (MarginName(unit, kind) for kind in KINDS for unit in UNITS)):
        purpose = f"to {margins.VERBS[move.name.kind]} the network"
        yield from _margin("margin", move.name.unit, purpose, move.before, move.after)


def live_margins(comparison: Comparison, last: Result) -> Iterator[Change]:
    """Yield each live margin that an outage moved."""
    for unit in UNITS[:2]:
        before, after = (figures.margin(side, unit, "live") for side in (last, comparison.result))
        yield from _margin("live-margin", unit, "to halt it, counting outages", before, after)


def _margin(
    kind: str, unit: Unit, purpose: str, before: Margin | None, after: Margin | None
) -> Iterator[Change]:
    if before and after and before["size"] != after["size"]:
        message = f"{margins.heading(unit)} needed {purpose}: {margins.change(before, after)}."
        yield Change(kind, message, (), True, before["size"], after["size"])


def concentration(comparison: Comparison) -> Iterator[Change]:
    """Yield the effective number of organizations, once for all measures that agree."""
    now = figures.effective_organizations(comparison.result)
    shifts: dict[tuple[float, float], list[Measure]] = defaultdict(list)
    for measure in now:
        since = comparison.baseline(figures.score_path(measure))
        was = figures.effective_organizations(since.result).get(measure) if since else None
        if was and abs(was - now[measure]) > NOISE and round(was, 2) != round(now[measure], 2):
            shifts[round(was, 2), round(now[measure], 2)].append(measure)
    for (before, after), measures in shifts.items():
        message = (
            f"Effective number of organizations under {_named(measures)}: "
            f"{before:.2f} → {after:.2f}."
        )
        yield Change("concentration", message, (), True, before, after)


def ranks(comparison: Comparison) -> Iterator[Change]:
    """Yield the core nodes whose rank moved, once for all measures that agree."""
    shifts: dict[tuple[str, tuple[str, ...]], list[Measure]] = defaultdict(list)
    for measure in MEASURES:
        since = comparison.baseline(figures.score_path(measure))
        old = figures.ranks(figures.scores(since.result, measure)) if since else {}
        new = figures.ranks(figures.scores(comparison.result, measure))
        moved = {key: (old[key], new[key]) for key in new if old.get(key, new[key]) != new[key]}
        groups = sorted(grouped(moved, moved.__getitem__), key=lambda g: -abs(g[0][0] - g[0][1]))
        shown = [f"{comparison.words.who(keys, 3)} {was} → {now}" for (was, now), keys in groups]
        if len(shown) > _MOST_MOVES:
            shown[_MOST_MOVES - 1 :] = [f"{len(shown) - _MOST_MOVES + 1} smaller moves"]
        if shown:
            shifts["; ".join(shown), tuple(sorted(moved))].append(measure)
    for (words, keys), measures in shifts.items():
        yield Change("rank", f"Ranks in the core under {_named(measures)}: {words}.", keys, True)


def _named(measures: list[Measure]) -> str:
    return "all six measures" if len(measures) == len(MEASURES) else listing(measures)


def counts(comparison: Comparison) -> Iterator[Change]:
    """Yield the counts in the table of figures that moved."""
    for figure in figures.TABLE.values():
        since = figure.counted and figure.baseline and comparison.baseline(figure.baseline)
        if not since:
            continue
        old, new = figure.reader(since).value, figure.reader(comparison.now).value
        if old is not None and new is not None and old != new:
            before, after, scope = str(old), str(new), figure.path.partition(".")[0]
            shown = f"{count(before)} → {count(after)}"
            if count(before) == count(after):
                shown = f"slightly {'more' if int(after) > int(before) else 'fewer'}, "
                shown += f"still about {count(after)}"
            message = f"{figure.counted} in the {scope}: {shown}."
            yield Change("count", message, (), scope == "core", before, after)
