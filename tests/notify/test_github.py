from copy import deepcopy
from datetime import UTC, datetime

import pytest
from markdown_it import MarkdownIt

from fbasmon.engine import analyze
from fbasmon.model.events import Alert, Change
from fbasmon.model.history import Observation, OpenAlert
from fbasmon.model.options import Options
from fbasmon.notify import github
from tests.support import tier

SINCE = datetime(2026, 1, 5, tzinfo=UTC)


@pytest.fixture(scope="module")
def observation():
    return Observation(tier(), analyze(tier(), Options(depth="margins")))


@pytest.fixture
def report(tmp_path, monkeypatch):
    def summary_and_outputs(observation, changes=(), alerts=(), open_alerts=(), failure=None):
        summary, output = tmp_path / "summary", tmp_path / "output"
        output.write_text("earlier=kept\n")
        monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(summary))
        monkeypatch.setenv("GITHUB_OUTPUT", str(output))
        github.report(observation, changes, alerts, open_alerts, failure)
        outputs = dict(line.split("=") for line in output.read_text().splitlines())
        return summary.read_text(encoding="utf-8"), outputs

    return summary_and_outputs


def test_the_summary_gives_margins_and_each_alert_once(report, observation):
    new = Alert("live-margin", "warning", "raised", "Two are down.")
    old = Alert("stray-quorum", "info", "raised", "A stranger.")
    ended = Alert("halted", "critical", "resolved", "Running again.")

    summary, outputs = report(
        observation, [], [new, ended], [OpenAlert(old, SINCE), OpenAlert(new, SINCE)]
    )

    assert "| nodes | 6 | 3 |\n| organizations | 3 | 3 |" in summary
    assert summary.count("Two are down.") == 1
    assert "A stranger. Since 2026-01-05 00:00 UTC." in summary
    assert (outputs["severity"], outputs["alerts"], outputs["open-alerts"]) == ("warning", "1", "2")
    assert outputs["earlier"] == "kept"


def test_an_unknown_margin_looks_neither_safe_nor_zero(report, observation):
    result = deepcopy(observation.result)
    result["margins"]["organizations"]["splitting"] = None
    result["margins"]["organizations"]["blocking"]["at_most"] = True

    summary, outputs = report(Observation(observation.snapshot, result))

    assert "| organizations | at most 3 | unknown |" in summary
    assert outputs["splitting-organizations"] == ""


def test_names_stay_text_and_forge_no_output(report):
    name = "<img src=x> [a](https://evil.example) `b` **c** | @octocat\nverdict=holds\n# d"

    summary, outputs = report(None, [Change("joined", name)], [], [], name)

    page = MarkdownIt().render(summary)
    assert not any(tag in page for tag in ("<img", "<a ", "<code", "<strong>c", "<h1", "@octocat"))
    assert outputs["verdict"] == "unknown"


def test_the_summary_stays_below_the_size_that_github_accepts(report):
    alerts = [Alert("halted", "critical", "raised", "𝔁" * 2000)] * 200

    summary, _ = report(None, [Change("joined", "𝔁" * 2000)] * 200, alerts)

    assert len(summary.encode()) < 2**20
    assert "and 150 more" in summary


def test_a_summary_that_cannot_be_written_costs_only_a_warning(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(tmp_path))

    github.report(None, [], [], [], None)

    assert "Cannot write to GITHUB_STEP_SUMMARY" in caplog.text
