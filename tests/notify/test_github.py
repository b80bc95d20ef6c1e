from copy import deepcopy
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from markdown_it import MarkdownIt

from fbasmon.model.events import Alert, Change
from fbasmon.model.history import Observation, OpenAlert
from fbasmon.model.options import Options
from fbasmon.model.verification import ArchiveReport, Verification
from fbasmon.notify import github
from tests.support import tier

SINCE = datetime(2026, 1, 5, tzinfo=UTC)


@pytest.fixture(scope="module")
def observation(cache):
    return Observation(tier(), cache.analyze(tier(), Options(depth="margins")))


@pytest.fixture
def report(tmp_path, monkeypatch):
    def summary_and_outputs(
        observation, changes=(), alerts=(), open_alerts=(), failure=None, sight=None
    ):
        summary, output = tmp_path / "summary", tmp_path / "output"
        output.write_text("earlier=kept\n")
        monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(summary))
        monkeypatch.setenv("GITHUB_OUTPUT", str(output))
        github.report(observation, changes, alerts, open_alerts, failure, sight)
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


def test_a_new_critical_margin_is_listed_once_though_it_stands_in_other_words(report, observation):
    held = Alert("blocking-margin", "critical", "raised", "One can halt it.", ("a",))
    new = replace(held, message="One can halt it. The margin fell.")

    summary, _ = report(observation, [], [new], [OpenAlert(held, SINCE)])

    assert summary.count("One can halt it.") == 1


def test_it_says_how_far_the_run_can_be_believed(report, observation):
    archives = (ArchiveReport("a", 7),)
    verification = Verification("contradicted", 7, SINCE, ("org0-1",), ("org1-1",), (), archives)
    sight = github.Sight(verification, "the source stands still", {"source-mismatch": "Wrong."})

    summary, outputs = report(observation, sight=sight)

    assert "**This is no all-clear**, since the source stands still." in summary
    assert "Contradicted by signatures. 2 of 2 core nodes signed" in summary
    assert "- **source-mismatch**: Wrong." in summary
    names = ("blind", "doubts", "verification")
    assert [outputs[name] for name in names] == ["true", "source-mismatch", "contradicted"]


def test_a_run_that_saw_the_network_raises_no_doubt(report, observation):
    summary, outputs = report(observation)

    assert "all-clear" not in summary
    assert (outputs["blind"], outputs["doubts"]) == ("false", "")


def test_an_unknown_margin_looks_neither_safe_nor_zero(report, observation):
    result = deepcopy(observation.result)
    result["margins"]["organizations"]["splitting"] = None
    result["margins"]["organizations"]["blocking"]["at_most"] = True
    result["missing"].append({"what": "margins.organizations.splitting", "why": "no time"})

    summary, outputs = report(Observation(observation.snapshot, result))

    assert "| organizations | at most 3 | missing |" in summary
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
