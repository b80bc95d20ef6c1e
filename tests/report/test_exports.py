"""The feed, badge, metrics and downloads, each read by a parser that is not ours."""

import csv
import json

import feedparser
import pytest
from prometheus_client.parser import text_string_to_metric_families

from fbasmon.model.options import Options
from tests.report.support import (
    HOSTILE,
    HOSTILE_KEYS,
    add,
    build,
    followed,
    observe,
    site_of,
    story,
)
from tests.support import tier


def read_feed(site):
    feed = feedparser.parse((site / "feed.xml").read_bytes())
    assert not feed.bozo
    assert feed.version == "atom10"
    return feed


def read_metrics(site):
    families = text_string_to_metric_families((site / "metrics.prom").read_text(encoding="utf-8"))
    samples = [sample for family in families for sample in family.samples]
    found = {(item.name, *item.labels.values()): item.value for item in samples}
    assert len(found) == len(samples)
    assert all(item.name.startswith("fbasmon_") and item.timestamp is None for item in samples)
    return found


def read_table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_feed_has_an_entry_for_each_run_with_news(story_site):
    feed = read_feed(story_site)

    assert [entry.title for entry in feed.entries[:2]] == [
        "Warning: Fewer can halt it.",
        "org4.example joined.",
    ]
    assert len({entry.id for entry in feed.entries}) == 3
    assert feed.feed.updated == feed.entries[0].updated == "2025-03-04T00:00:00Z"
    assert "Fan left." in feed.entries[0].content[0].value
    assert all((story_site / entry.link).is_file() for entry in feed.entries)


def test_a_later_run_and_a_site_url_make_no_old_entry_look_new(story_site, tmp_path):
    story(tmp_path / "data")
    add(tmp_path / "data", 200, followed(5, 4, "newcomer"))

    feed = read_feed(build(tmp_path, site_url="https://monitor.example/stellar/"))

    before = read_feed(story_site).entries
    assert [(item.id, item.updated) for item in feed.entries] == [(e.id, e.updated) for e in before]
    assert feed.entries[0].link == "https://monitor.example/stellar/runs/20250304T000000Z.html"


def test_the_metrics_hold_the_real_figures(real_site):
    metrics = read_metrics(real_site)

    assert metrics["fbasmon_verdict", "holds"] == 1
    assert metrics["fbasmon_verdict", "split"] == 0
    assert metrics["fbasmon_blocking_margin", "nodes"] == 6
    assert metrics["fbasmon_splitting_margin", "countries"] == 1
    assert metrics["fbasmon_quorums", "core"] == 475_136
    assert metrics["fbasmon_quorums", "network"] == pytest.approx(2.2e28, rel=0.03)
    assert metrics["fbasmon_effective_organizations", "il"] == pytest.approx(7)
    assert metrics[("fbasmon_last_success_timestamp_seconds",)] == 1_740_787_200


def test_a_missing_figure_has_no_sample_and_an_empty_cell(tmp_path):
    site = site_of(tmp_path, followed(), options=Options(budget=0.001))

    metrics = read_metrics(site)
    (row,) = read_table(site / "api/history.csv")

    assert metrics[("fbasmon_missing_figures",)] > 0
    assert not [name for name, *_ in metrics if "margin" in name or "quorums" in name]
    assert row["blocking_nodes"] == ""
    assert "blocking_nodes" in row["missing"].split()
    assert json.loads((site / "badge.json").read_text())["color"] == "lightgrey"


@pytest.mark.parametrize(
    ("snapshot", "message", "color"),
    [
        (followed(), "holds · 2 organizations to halt · 2025-03-01", "brightgreen"),
        (followed(4, 4), "holds · 1 organization to halt · 2025-03-01", "red"),
        (tier(4, 2), "split · 2025-03-01", "red"),
    ],
)
def test_the_badge_carries_the_verdict_and_its_date(tmp_path, snapshot, message, color):
    badge = json.loads((site_of(tmp_path, snapshot) / "badge.json").read_text())

    assert badge == {"schemaVersion": 1, "label": "Stellar", "message": message, "color": color}


def test_the_downloads_hold_the_result(story_site):
    result = observe(followed(5, 4, "newcomer")).result
    nodes = [row for row in read_table(story_site / "api/nodes.csv") if row["scope"] == "network"]
    shares = read_table(story_site / "api/organizations.csv")
    history = read_table(story_site / "api/history.csv")

    assert json.loads((story_site / "api/latest.json").read_text()) == result
    assert {row["key"]: float(row["il"]) for row in nodes} == result["network"]["centrality"]["il"]
    assert [float(row["qe"]) for row in shares if row["scope"] == "core"] == pytest.approx(
        [0.2] * 5
    )
    assert [row["blocking_organizations"] for row in history] == ["2", "3", "2"]


def test_hostile_names_stay_text_in_the_feed(hostile_site):
    entry = read_feed(hostile_site).entries[0]

    assert entry.title == f"Critical: {HOSTILE[0]}"
    assert entry.title_detail.type == "text/plain"
    assert "&lt;img src=x" in entry.content[0].value
    assert "<a " not in entry.content[0].value


def test_hostile_names_forge_no_metric(hostile_site):
    metrics = read_metrics(hostile_site)

    scored = {tuple(labels[:2]) for name, *labels in metrics if name == "fbasmon_core_centrality"}
    assert {key for key, _ in scored} == set(HOSTILE_KEYS)
    assert (HOSTILE_KEYS[0], HOSTILE[0]) in scored
    assert ("fbasmon_forged",) not in metrics


def test_hostile_names_are_no_formulas_in_a_spreadsheet(hostile_site):
    tables = [read_table(path) for path in hostile_site.glob("api/*.csv")]
    cells = {cell for table in tables for row in table for cell in row.values()}

    assert f"'{HOSTILE[2]}" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@")) or "\n" in cell]
