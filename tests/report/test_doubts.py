"""A monitor that could not see never looks green, and every page says what is verified."""

import json
import shutil
from dataclasses import replace
from datetime import timedelta

import pytest

from fbasmon.model.events import Alert
from fbasmon.model.history import OpenAlert, RunDetails
from fbasmon.model.verification import ArchiveReport, Verification
from fbasmon.naming.verification import LABELS
from fbasmon.report.doubts import DOUBTS
from fbasmon.store import Store
from tests.alerts.networks import BLIND_RULES
from tests.report.support import (
    START,
    add,
    add_result,
    assert_not_green,
    build,
    followed,
    observe,
    read_badge,
    read_feed,
    read_metrics,
    read_page,
    read_table,
    site_of,
)
from tests.support import tier_keys

CONFIRMED = Verification(
    "confirmed", 1_000_063, START, tier_keys(0), archives=(ArchiveReport("a.example", 1_000_063),)
)
CONTRADICTED = replace(CONFIRMED, status="contradicted", contradicted=("org1-1",))
CASES = {
    "fallback-source": (
        RunDetails("b.json", source_failures=("a.json: gone",), verification=CONFIRMED),
        "a.json: gone.",
    ),
    "source-mismatch": (RunDetails(verification=CONTRADICTED), "Contradicted: 1 Org1 node 1"),
    "unverified": (
        RunDetails(verification=Verification("unavailable")),
        "none could check the source",
    ),
    "data-gap": (RunDetails(carried=("fan",)), "stand in for 1 node"),
}


def assert_remembered(site, rule):
    """What is kept of the one run has its doubt too."""
    assert_not_green(site, rule)
    for path in ("history.html", "runs/20250301T000000Z.html"):
        assert "tag good" not in (site / path).read_text(), path
    assert read_table(site / "api/history.csv")[0]["doubts"] == rule
    assert json.loads((site / "api/history.json").read_text())[0]["doubts"] == [rule]
    assert read_feed(site).entries[0].title.startswith(f"In doubt: {DOUBTS[rule][1]}.")


@pytest.mark.parametrize("rule", CASES)
def test_a_doubt_shows_from_its_first_run_on_and_needs_no_alert(tmp_path, rule):
    details, words = CASES[rule]

    site = site_of(tmp_path, followed(), details)

    assert_remembered(site, rule)
    assert words in read_page(site / "index.html").text
    assert words in read_page(site / "runs/20250301T000000Z.html").text


def test_an_open_alert_that_says_it_cannot_see_shows_with_no_new_run(tmp_path):
    add(tmp_path / "data", 0, followed())
    for rule in sorted({*BLIND_RULES, "ledger-stalled", "fork-observed"}):
        with Store.writing(tmp_path / "data") as store:
            store.save_open_alerts([OpenAlert(Alert(rule, "warning", "raised", "Why."), START)])

        assert_not_green(build(tmp_path), rule)


def test_missing_margins_are_not_green(incomplete_site):
    assert_remembered(incomplete_site, "analysis-incomplete")


@pytest.mark.parametrize(
    ("rule", "label", "color"),
    [("stale-source", "analysis incomplete", "orange"), ("fork-observed", "fork observed", "red")],
)
def test_the_badge_has_the_graver_of_two_doubts(tmp_path, incomplete_site, rule, label, color):
    shutil.copytree(incomplete_site.parent / "data", tmp_path / "data")
    with Store.writing(tmp_path / "data") as store:
        store.save_open_alerts([OpenAlert(Alert(rule, "warning", "raised", "Why."), START)])

    badge = read_badge(build(tmp_path))

    assert (badge["message"].split(" · ")[-2], badge["color"]) == (label, color)


@pytest.mark.parametrize(("reason", "clear"), [("time", 1), ("error", 0)])
def test_a_lesser_figure_is_a_doubt_only_if_an_error_lost_it(tmp_path, reason, clear):
    missing = [{"what": "exposure", "why": "Why.", "reason": reason}]
    result = observe(followed()).result | {"exposure": None, "missing": missing}
    add_result(tmp_path / "data", followed(), result)

    assert read_metrics(build(tmp_path))[("fbasmon_all_clear",)] == clear


def test_the_feed_tells_once_of_an_alert_that_no_run_holds(tmp_path):
    add(tmp_path / "data", 0, followed())
    feeds = []
    for message in ("It failed 3 times.", "It failed 4 times."):
        alert = Alert("stale-source", "warning", "raised", message)
        with Store.writing(tmp_path / "data") as store:
            store.save_open_alerts([OpenAlert(alert, START + timedelta(hours=3))])
        feeds.append(read_feed(build(tmp_path, rebuild=True)))

    assert feeds[0].entries == feeds[1].entries
    assert feeds[0].entries[0].title == "Warning: No new figures (stale source)."
    assert feeds[0].feed.updated == feeds[0].entries[0].updated == "2025-03-01T03:00:00Z"


def test_every_page_says_how_far_it_is_verified_and_what_is_carried(tmp_path):
    details = RunDetails(verification=CONFIRMED, carried_since=START - timedelta(days=1))

    site = site_of(tmp_path, followed(), details)

    for path in site.rglob("*.html"):
        text = read_page(path).text
        assert "3 of 3 core nodes signed" in text and "ledger 1,000,063" in text, path
        assert "carried from earlier runs, since 28 Feb 2025" in text, path
    assert json.loads((site / "api/verification.json").read_text()) == {
        "status": "confirmed",
        "ledger": 1_000_063,
        "time": "2025-03-01T00:00:00Z",
        "confirmed": list(tier_keys(0)),
        "contradicted": [],
        "unheard": [],
        "archives": [{"name": "a.example", "ledger": 1_000_063, "error": None}],
        "still_contradicted": [],
    }
    metrics = read_metrics(site)
    assert metrics["fbasmon_verification", "confirmed"] == metrics[("fbasmon_all_clear",)] == 1
    assert metrics["fbasmon_verification_nodes", "confirmed"] == 3
    assert metrics[("fbasmon_verification_ledger",)] == 1_000_063


def test_a_page_that_was_not_rebuilt_shows_the_latest_runs_doubts(open_tab, tmp_path):
    site = site_of(tmp_path, followed(), RunDetails(verification=CONFIRMED))
    add(tmp_path / "data", 1, followed(), RunDetails(verification=CONTRADICTED))
    before = (build(tmp_path) / "method.html").read_bytes()
    more = replace(CONTRADICTED, contradicted=("org1-1", "org1-2"))
    add(tmp_path / "data", 2, followed(), RunDetails(verification=more))
    tab = open_tab(build(tmp_path))

    page = tab.visit("method.html")

    assert (site / "method.html").read_bytes() == before
    assert page.inner_text("#verified .tag.warning") == "Contradicted by signatures"
    assert page.locator("#doubts p").count() == 1
    assert "signed quorum set of 2 validators" in page.inner_text("#doubts")
    assert (
        tab.visit("runs/20250301T000000Z.html").inner_text(".verified .tag") == LABELS["confirmed"]
    )


def test_a_monitor_that_has_stopped_loses_its_green(open_tab, exposed_site):
    tab = open_tab(exposed_site, clock=True)
    for hours, green in ((1, 1), (7, 0), (-48, 0)):
        tab.page.clock.set_fixed_time(START + timedelta(hours=hours))

        assert tab.visit("index.html").locator(".verdict .tag.good").count() == green
