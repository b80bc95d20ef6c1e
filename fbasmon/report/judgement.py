"""The state of the network in plain words."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from fbasmon.model.advice import HOSTINGS, Advice, Hosting
from fbasmon.model.figures import KINDS, Kind
from fbasmon.model.result import Unit
from fbasmon.naming import margins
from fbasmon.naming.margins import VERBS, noun
from fbasmon.report.doubts import Notice, Tone
from fbasmon.report.view import View
from fbasmon.util.text import listing, plural

VERDICTS: dict[str, tuple[Tone, str]] = {
    "holds": ("good", "Intersection holds"),
    "stray-quorum": ("warning", "Stray quorum"),
    "split": ("critical", "Split"),
    "no-quorum": ("critical", "No quorum"),
    "unknown": ("unknown", "Unknown"),
}

_WITHOUT_MARGINS = {
    "split": (
        "The network can split in two.",
        "Two quorums share no node, so each could confirm a different ledger without anyone "
        "misbehaving.",
    ),
    "no-quorum": (
        "The network has no quorum.",
        "No set of validators satisfies its own quorum sets, so no ledger can be confirmed.",
    ),
    "unknown": (
        "Whether the network can split is not known.",
        "The analysis did not reach a verdict. That is no sign of safety.",
    ),
}


@dataclass(frozen=True)
class Judgement:
    """What the top of a page, the badge and the feed say."""

    tone: Tone
    label: str
    headline: str
    explanation: str
    caveat: str = ""
    """Why the tone is worse than the verdict's, doubts apart."""

    @property
    def sentences(self) -> list[str]:
        """The headline, a sentence at a time. It holds no names, so no other full stop."""
        return re.split(r"(?<=\.) ", self.headline)


def judge(view: View, doubts: Mapping[str, Notice], advice: Advice | None = None) -> Judgement:
    """Put the verdict and the margins into words. With any doubt, the tone is never good."""
    found = _taken_at_its_word(view, advice)
    worst = next(iter(doubts.values()), None)
    if worst is None or found.tone == "critical":
        return found
    if worst.tone == "critical":
        return replace(found, tone="critical", label=worst.label.capitalize())
    tones = {found.tone, *(doubt.tone for doubt in doubts.values())}
    tone: Tone = "warning" if "warning" in tones else "unknown"
    return replace(found, tone=tone, label=f"{found.label} · {worst.label}")


def _taken_at_its_word(view: View, advice: Advice | None) -> Judgement:
    verdict = view.result["verdict"]
    tone, label = VERDICTS[verdict]
    if verdict in _WITHOUT_MARGINS:
        return Judgement(tone, label, *_WITHOUT_MARGINS[verdict])
    readings = view.readings
    if readings["live_nodes"].value == 0:
        explanation = "The nodes that are validating hold no quorum, so no ledger can be confirmed."
        return Judgement("critical", "Halted", "The network has halted.", explanation, "halted")

    sentences = [_intersection(view), _hosting(view, advice)]
    unit = view.unit
    blocking, splitting = readings[f"blocking_{unit}"], readings[f"splitting_{unit}"]
    caveat = ""
    if 1 in (blocking.value, splitting.value):
        caveat = f"one {noun(unit, 1)} is enough"
        tone, label = "critical", f"{label}, but {caveat}"
    elif readings[f"live_{unit}"].value == 1:
        caveat = f"one {noun(unit, 1)} away from a halt"
        tone, label = "warning", caveat.capitalize()
        sentences.insert(0, "Outages have used up the margin.")
    return Judgement(tone, label, _margins(view, unit), " ".join(filter(None, sentences)), caveat)


def _margins(view: View, unit: Unit) -> str:
    tier = view.readings[f"top_tier_{unit}"]
    powers = [
        f"{margins.size(reading)} to {VERBS[kind]} it"
        for kind in KINDS
        if (reading := view.readings[f"{kind}_{unit}"]).value is not None
    ]
    if tier.value is not None:
        rests = f"The network rests on {margins.size(tier, unit)}."
    else:
        rests = f"The core has {margins.amount(unit, view.count(unit, view.core))}."
    takes = f"It takes {listing(powers)}." if powers else "What it takes to break it is not known."
    return f"{rests} {takes}"


def _intersection(view: View) -> str:
    if view.result["verdict"] == "holds":
        return "Every two quorums overlap, so honest validators cannot confirm different ledgers."
    return (
        f"The core's quorums overlap, but {plural(len(view.excluded), 'node')} outside it could "
        "confirm another ledger. Any stranger can set that up; it does not affect the core."
    )


def weakest_hosting(view: View) -> list[tuple[Hosting, Kind]]:
    """Return the lowest margins by ISP or country, if they are below those of the headline."""
    sizes = {
        (unit, kind): size
        for kind in reversed(KINDS)
        for unit in HOSTINGS
        if (size := view.readings[f"{kind}_{unit}"].value)
    }
    least = min(sizes.values(), default=math.inf)
    own = (view.readings[f"{kind}_{view.unit}"].size for kind in KINDS)
    if any(size is not None and size <= least for size in own):
        return []
    return [margin for margin, size in sizes.items() if size == least]


def combinations(view: View, unit: Hosting, kind: Kind, advice: Advice | None) -> list[list[str]]:
    """Return the smallest sets of places that suffice. Without advice, only one is known."""
    margin = view.margin(unit, kind)
    if not margin or not margin["example"]:
        return []
    pair = advice[unit] if advice else None
    entry = pair[kind] if pair else None
    return entry["weakest"] if entry and entry["from"] == margin["size"] else [margin["example"]]


def _hosting(view: View, advice: Advice | None) -> str | None:
    """Name each single ISP or country that would be enough, which the headline would hide."""
    clauses = []
    for unit in HOSTINGS:
        verbs: dict[str, list[str]] = {}
        for kind in KINDS:
            if alone := [own[0] for own in combinations(view, unit, kind, advice) if not own[1:]]:
                names = " or ".join(place.text for place in view.members(unit, alone)[:3])
                verbs.setdefault(names + " or another" * (len(alone) > 3), []).append(VERBS[kind])
        clauses += [
            f"one {noun(unit, 1)} ({names}) could {' or '.join(powers)} it"
            for names, powers in verbs.items()
        ]
    return f"Hosting is a weak point: {listing(clauses)}." if clauses else None
