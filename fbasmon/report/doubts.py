"""How far a run can be believed: what it could not see, and what signatures bear out."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from fbasmon.model.events import Alert, reaches
from fbasmon.model.figures import has_essentials
from fbasmon.model.history import RunDetails
from fbasmon.model.result import Result
from fbasmon.model.verification import Status
from fbasmon.naming.verification import LABELS, describe
from fbasmon.report.dates import day
from fbasmon.report.view import View
from fbasmon.util.text import plain, plural

Tone = Literal["good", "warning", "critical", "unknown"]

DOUBTS: dict[str, tuple[Tone, str]] = {
    "fork-observed": ("critical", "fork observed"),
    "ledger-stalled": ("warning", "ledger stalled"),
    "analysis-incomplete": ("unknown", "analysis incomplete"),
    "source-mismatch": ("warning", "source contradicted"),
    "stale-source": ("warning", "stale source"),
    "fallback-source": ("warning", "fallback source"),
    "data-gap": ("warning", "data gap"),
    "unverified": ("warning", "unverified"),
}
"""The reasons not to take the figures at their word, by the name of their rule, the worst first."""

_TONES: dict[Status, Tone] = {
    "confirmed": "good",
    "partial": "unknown",
    "contradicted": "warning",
    "unavailable": "warning",
    "off": "unknown",
}


@dataclass(frozen=True)
class Notice:
    """A few words for a tag or the badge, and a sentence or two that explain them."""

    tone: Tone
    label: str
    text: str


def doubts(
    result: Result,
    details: RunDetails,
    open_alerts: Iterable[Alert] = (),
    more: Mapping[str, str] | None = None,
) -> dict[str, Notice]:
    """Return the run's doubts by rule. They rest on the run itself, so a muted rule hides none.

    `more` has the words for those that the run cannot know of.
    """
    raised = [alert for alert in details.alerts if alert.state == "raised"]
    found = dict(more or {}) | {
        alert.rule: plain(alert.message)
        for alert in (*raised, *open_alerts)
        if alert.rule in DOUBTS and reaches(alert.severity, "warning")
    }
    verification = details.verification
    if overruled := {*verification.contradicted, *verification.still_contradicted}:
        found["source-mismatch"] = (
            f"The figures use the signed quorum set of {plural(len(overruled), 'validator')}, "
            "but the rest of what the source says may be wrong too."
        )
    if verification.status == "unavailable":
        found["unverified"] = "The archives were asked, and none could check the source."
    if details.source_failures:
        failures = " ".join(f"{plain(line).rstrip('.')}." for line in details.source_failures)
        found["fallback-source"] = f"{failures} The run read {plain(details.source)} instead."
    if details.carried:
        lost = plural(len(details.carried), "node")
        found.setdefault("data-gap", f"The last known values stand in for {lost}.")
    if not has_essentials(result):
        found["analysis-incomplete"] = "The verdict or a margin could not be computed."
    elif any(gap.get("reason") == "error" for gap in result["missing"]):
        found.setdefault("analysis-incomplete", "An error left some figures missing.")
    return {rule: Notice(*DOUBTS[rule], found[rule]) for rule in DOUBTS if rule in found}


def verified(view: View, details: RunDetails, doubted: Collection[str]) -> Notice:
    """Say by how many signatures the run is verified and at which ledger, or why it is not."""
    status, text = details.verification.status, describe(details.verification, view.names)
    if details.carried_since:
        text += (
            " Names, hosts and followers are carried from earlier runs, since "
            f"{day(details.carried_since)}. Which followers are validating is not known."
        )
    tone = "unknown" if doubted and status == "confirmed" else _TONES[status]
    return Notice(tone, LABELS[status], text)
