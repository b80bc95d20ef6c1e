"""Everything that changed in a run, with the top tier's changes first."""

from collections.abc import Iterator
from dataclasses import replace

from fbasmon.diff import figure_changes
from fbasmon.diff.comparison import Comparison
from fbasmon.diff.edits import Edit, Pair, edits, grouped, renamings
from fbasmon.model.events import Change
from fbasmon.model.figures import comparable, top_tier_or_core
from fbasmon.model.history import Observation
from fbasmon.model.snapshot import Snapshot

_LABELS = ("organization", "country", "isp")


def find_changes(comparison: Comparison) -> tuple[Change, ...]:
    """Compare the run with the last one, and its figures with their baselines."""
    last = comparison.last
    if last is None or comparison.previous is None:
        return ()
    tier = frozenset([*top_tier_or_core(last.result), *top_tier_or_core(comparison.result)])
    pair, healthy = replace(comparison.pair(last), top_tier=tier), comparable(comparison.result)
    # Followers flap and their addresses wander. Each change makes a page, so those are left out.
    notable = comparison.core.union(last.result["core"]["nodes"], comparison.watched)
    done = [
        *(
            e
            for e in edits(pair)
            if e.kind not in ("country", "isp") or notable.intersection(e.keys)
        ),
        *_outages(pair, notable),
        *renamings(pair),
        *_learned(comparison.previous, pair, notable),
    ]
    found = [
        *_verdict(last, comparison),
        *(figure_changes.top_tier(comparison) if healthy else ()),
        *(Change(e.kind, e.sentence, e.keys, not tier.isdisjoint(e.keys)) for e in done),
    ]
    if healthy:
        found += figure_changes.configured_margins(comparison)
        if comparable(last.result) and notable & (pair.before.down ^ pair.after.down):
            found += figure_changes.live_margins(comparison, last.result)
        found += figure_changes.concentration(comparison)
        found += figure_changes.ranks(comparison)
        found += figure_changes.counts(comparison)
    return tuple(sorted(found, key=lambda change: not change.top_tier))


def _verdict(last: Observation, comparison: Comparison) -> Iterator[Change]:
    before, after = last.result["verdict"], comparison.result["verdict"]
    if before != after:
        yield Change("verdict", f"Verdict: {before} → {after}.", (), True, before, after)


def _outages(pair: Pair, notable: frozenset[str]) -> Iterator[Edit]:
    def states(key: str) -> tuple[bool | None, bool | None, bool]:
        was, now = pair.before.by_key[key].validating, pair.after.by_key[key].validating
        return was, now, key in pair.after.waiting

    for (was, now, waits), keys in grouped(notable.intersection(pair.common), states):
        if now is False and was is not False:
            running = " while still running" if waits else ""
            yield Edit("down", keys, f"{pair.new.counted(keys)} stopped validating{running}.")
        elif now and was is False:
            yield Edit("up", keys, f"{pair.new.counted(keys)} started validating again.")


def _learned(previous: Snapshot, pair: Pair, notable: frozenset[str]) -> Iterator[Edit]:
    """Yield the labels that the source gained or lost, which are news about it alone."""
    keys = sorted(notable.intersection(pair.common))
    for label in _LABELS:
        had, has = (
            {key for key in keys if getattr(side.by_key[key], label)}
            for side in (previous, pair.after)
        )
        for verb, moved in (("now gives", has - had), ("no longer gives", had - has)):
            if moved:
                what = "ISP" if label == "isp" else label
                sentence = f"The source {verb} the {what} of {pair.subject(moved)}."
                yield Edit("data", tuple(sorted(moved)), sentence)
