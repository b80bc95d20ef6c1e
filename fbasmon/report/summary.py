"""What the pages about the past need from a milestone, small enough to keep with the site."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

from fbasmon.model.events import SEVERITIES, Alert, Change, Severity, by_urgency
from fbasmon.model.figures import SCOPES, Reading
from fbasmon.model.history import Run, RunDetails
from fbasmon.model.result import MEASURES, Verdict
from fbasmon.report.doubts import Notice, Tone
from fbasmon.report.judgement import judge
from fbasmon.report.paths import node_page, organization_page, run_page
from fbasmon.report.view import ScoreReader, View
from fbasmon.util.codec import to_json

ScoreRows = dict[str, dict[str, list[float | None]]]
"""By scope, then by node or organization: one rounded value for each of the six measures."""


@dataclass(frozen=True)
class Summary:
    """One milestone."""

    run: Run
    verdict: Verdict
    tone: Tone
    caveat: str
    headline: str
    doubts: tuple[str, ...]
    """By rule, the worst first."""
    readings: dict[str, Reading]
    alerts: tuple[Alert, ...]
    changes: tuple[Change, ...]
    nodes: dict[str, str]
    """The name of each validator; likewise of each organization that runs one."""
    organizations: dict[str, str]
    organization_of: dict[str, str]
    unconfirmed: dict[str, str]
    """The home domain of each validator that is in its organization only by that."""
    scores: ScoreRows
    shares: ScoreRows

    @property
    def path(self) -> str:
        """The milestone's page."""
        return run_page(self.run)

    @property
    def pages(self) -> set[str]:
        """The pages of its validators and organizations."""
        return {*map(node_page, self.nodes), *map(organization_page, self.organizations)}

    @property
    def severity(self) -> Severity | None:
        """That of the worst alert raised."""
        raised = (alert.severity for alert in self.alerts if alert.state == "raised")
        return max(raised, key=SEVERITIES.index, default=None)

    @property
    def news(self) -> list[Alert | Change]:
        """The alerts and changes, in the order in which a reader should see them."""
        # A shift of scores is the effect of an edit, and the edit makes the better headline.
        effects = [a for a in self.alerts if (a.rule, a.severity) == ("centrality-shift", "info")]
        said = [alert.message for alert in self.alerts]
        unsaid = (
            change for change in self.changes if not any(s.startswith(change.message) for s in said)
        )
        return [*(a for a in self.alerts if a not in effects), *unsaid, *effects]

    def encode(self) -> bytes:
        """The content of its file."""
        return json.dumps(to_json(self), separators=(",", ":")).encode()


def summarize(run: Run, view: View, details: RunDetails, doubts: Mapping[str, Notice]) -> Summary:
    """Return the summary of a milestone."""
    judgement = judge(view, doubts)
    return Summary(
        run=run,
        verdict=view.result["verdict"],
        tone=judgement.tone,
        caveat=judgement.caveat,
        headline=judgement.headline,
        doubts=tuple(doubts),
        readings=view.readings,
        alerts=tuple(by_urgency(details.alerts)),
        changes=tuple(sorted(details.changes, key=lambda change: not change.top_tier)),
        nodes={key: view.names.node(key) for key in view.validators},
        organizations={cluster.id: cluster.link.text for cluster in view.organizations},
        organization_of={
            key: cluster.id for cluster in view.organizations for key in cluster.members
        },
        unconfirmed={
            key: view.snapshot.by_key[key].home_domain or key
            for key in sorted(view.snapshot.unconfirmed.intersection(view.validators))
        },
        scores=_rows(view, View.scores),
        shares=_rows(view, View.shares),
    )


def _rows(view: View, read: ScoreReader) -> ScoreRows:
    rows: ScoreRows = {}
    for scope in SCOPES:
        columns = [read(view, scope, measure) for measure in MEASURES]
        rows[scope] = {
            key: [round(column[key], 4) if key in column else None for column in columns]
            for key in sorted(set().union(*columns))
        }
    return rows
