"""The feed, badge, metrics and downloads, each read by a parser that is not ours."""

import json
import shutil
from uuid import NAMESPACE_URL, uuid5

import pytest

from fbasmon.model.events import Alert
from fbasmon.model.history import RunDetails
from fbasmon.store import Store
from tests.report.support import (
    HOSTILE,
    HOSTILE_KEYS,
    add,
    build,
    edited,
    followed,
    observe,
    read_badge,
    read_feed,
    read_metrics,
    read_table,
    site_of,
)
from tests.support import tier, tier_keys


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
    shutil.copytree(story_site.parent / "data", tmp_path / "data")
    add(tmp_path / "data", 200, followed(5, 4, "newcomer"))

    feed = read_feed(build(tmp_path, site_url="https://monitor.example/stellar/"))

    before = read_feed(story_site).entries
    assert [(item.id, item.updated) for item in feed.entries] == [(e.id, e.updated) for e in before]
    assert feed.entries[0].link == "https://monitor.example/stellar/runs/20250304T000000Z.html"


def test_a_feed_title_has_the_severity_of_its_own_words(tmp_path):
    back = Alert("halted", "critical", "resolved", "It holds a quorum again.")
    close = Alert("live-margin", "warning", "raised", "It is close to halting.")
    add(tmp_path / "data", 0, followed(), RunDetails(alerts=(back, close)))
    add(tmp_path / "data", 1, followed(), RunDetails(alerts=(back,)))

    assert [entry.title for entry in read_feed(build(tmp_path)).entries] == [
        "Resolved: It holds a quorum again.",
        "Warning: It is close to halting.",
    ]


def test_new_stores_have_feed_ids_of_their_own_and_older_ones_keep_theirs(tmp_path, monkeypatch):
    def ids(store_id):
        monkeypatch.setattr(Store, "id", store_id)
        feed = read_feed(build(tmp_path))
        return {feed.feed.id, feed.entries[0].id}

    add(tmp_path / "data", 0, followed())

    assert len(ids("one") | ids("another") | ids(None)) == 6
    assert ids(None) == {
        uuid5(NAMESPACE_URL, f"fbasmon:public/{path}").urn
        for path in ("feed.xml", "runs/20250301T000000Z.html")
    }


def test_no_column_of_the_history_has_moved(story_site):
    columns = list(read_table(story_site / "api/history.csv")[0])

    assert columns[:3] == ["time", "verdict", "top_tier_nodes"]
    assert columns[32:36] == ["split_chance_organizations", "at_most", "missing", "effective_isps"]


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


def test_a_missing_figure_has_no_sample_and_an_empty_cell(incomplete_site):
    site = incomplete_site

    metrics = read_metrics(site)
    (row,) = read_table(site / "api/history.csv")

    assert metrics[("fbasmon_missing_figures",)] > 0
    assert not [name for name, *_ in metrics if "margin" in name or "quorums" in name]
    assert row["blocking_nodes"] == ""
    assert "blocking_nodes" in row["missing"].split()
    assert read_badge(site)["color"] == "lightgrey"


@pytest.mark.parametrize(
    ("snapshot", "message", "color"),
    [
        (followed(), "holds · 2 organizations to halt · 2025-03-01", "brightgreen"),
        (followed(4, 4), "holds · 1 organization to halt · 2025-03-01", "red"),
        (
            edited(followed(4, 4), tier_keys(0), home_domain=None),
            "holds · at most 1 organization to halt · 2025-03-01",
            "red",
        ),
        (tier(4, 2), "split · 2025-03-01", "red"),
    ],
)
def test_the_badge_carries_the_verdict_and_its_date(tmp_path, snapshot, message, color):
    badge = read_badge(site_of(tmp_path, snapshot))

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
