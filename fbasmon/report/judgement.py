"""The state of the network in plain words."""

import re
from dataclasses import dataclass
from typing import Literal

from fbasmon.model.figures import KINDS, Reading
from fbasmon.model.result import Unit
from fbasmon.naming import margins
from fbasmon.naming.margins import VERBS, noun
from fbasmon.report.view import View
from fbasmon.util.text import listing, plain, plural

Tone = Literal["good", "warning", "critical", "unknown"]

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

    @property
    def sentences(self) -> list[str]:
        """The headline, a sentence at a time. It holds no names, so no other full stop."""
        return re.split(r"(?<=\.) ", self.headline)


def judge(view: View) -> Judgement:
    """Put the verdict and the margins into words."""
    verdict = view.result["verdict"]
    tone, label = VERDICTS[verdict]
    if verdict in _WITHOUT_MARGINS:
        return Judgement(tone, label, *_WITHOUT_MARGINS[verdict])
    readings = view.readings
    if readings["live_nodes"].value == 0:
        explanation = "The nodes that are validating hold no quorum, so no ledger can be confirmed."
        return Judgement("critical", "Halted", "The network has halted.", explanation)

    sentences = [_intersection(view), _hosting(view)]
    unit = view.unit
    blocking, splitting = readings[f"blocking_{unit}"], readings[f"splitting_{unit}"]
    if 1 in (blocking.value, splitting.value):
        tone, label = "critical", f"{label}, but one {noun(unit, 1)} is enough"
    elif readings[f"live_{unit}"].value == 1:
        tone, label = "warning", f"One {noun(unit, 1)} away from a halt"
        sentences.insert(0, "Outages have used up the margin.")
    elif tone == "good" and (
        blocking.missing or splitting.missing or readings["live_nodes"].missing
    ):
        tone, label = "unknown", f"{label}; margins are missing"
    return Judgement(tone, label, _margins(view, unit), " ".join(filter(None, sentences)))


def is_bound(reading: Reading) -> bool:
    """Whether the truth may be lower. No grouping makes it fewer than one."""
    return reading.at_most and reading.value is not None and reading.value > 1


def amount(reading: Reading) -> str:
    """Return `3` or `at most 3`."""
    return margins.size(reading) if is_bound(reading) else str(reading.value)


def _margins(view: View, unit: Unit) -> str:
    tier = view.readings[f"top_tier_{unit}"]
    powers = [
        f"{amount(reading)} to {VERBS[kind]} it"
        for kind in KINDS
        if (reading := view.readings[f"{kind}_{unit}"]).value is not None
    ]
    if tier.value is not None:
        rests = f"The network rests on {amount(tier)} {noun(unit, tier.value)}."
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


def _hosting(view: View) -> str | None:
    """Name the single ISP or country that would be enough, which the headline would hide."""
    clauses = []
    for unit in ("isps", "countries"):
        verbs: dict[str, list[str]] = {}
        for kind in KINDS:
            if view.readings[f"{kind}_{unit}"].value == 1:
                (member,) = view.read(f"margins.{unit}.{kind}.example").value
                verbs.setdefault(plain(view.member(unit, member).text), []).append(VERBS[kind])
        clauses += [
            f"one {noun(unit, 1)} ({name}) could {' or '.join(powers)} it"
            for name, powers in verbs.items()
        ]
    return f"Hosting is a weak point: {listing(clauses)}." if clauses else None
