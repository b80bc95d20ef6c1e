"""What the pages say, without JavaScript."""

import math
import re
from dataclasses import replace
from datetime import timedelta

import pytest

from fbasmon.model.events import Alert, Change
from fbasmon.model.figures import ranks
from fbasmon.model.history import RunDetails
from fbasmon.model.options import Options
from fbasmon.model.snapshot import Node, QuorumSet, Snapshot
from fbasmon.naming import glossary
from fbasmon.report import charts
from fbasmon.report.paths import node_page, organization_page
from tests.report.support import (
    HOSTILE,
    START,
    add,
    add_result,
    build,
    dead_links,
    edited,
    followed,
    observe,
    read_badge,
    read_metrics,
    read_page,
    site_of,
)
from tests.support import ROOT, tier, tier_keys, tier_quorum_set

STRAY = Node("stray", QuorumSet(1, ("stray",)))
NAMELESS = Snapshot(tuple(Node(node.key, node.quorum_set) for node in tier(4, 3).nodes))
STATES = {
    "healthy": (followed(), "rests on 4 organizations. It takes 2 to halt it and 2 to split it."),
    "split": (tier(4, 2), "The network can split in two."),
    "stray": (Snapshot((*tier(4, 3).nodes, STRAY)), "1 node outside it could confirm another"),
    "no-quorum": (Snapshot((Node("a", QuorumSet(2, ("a", "b"))),)), "The network has no quorum."),
    "no-validator": (Snapshot((Node("a"),)), "The network has no quorum."),
    "one-node": (Snapshot((STRAY,)), "rests on 1 node. It takes 1 to halt it."),
    "nameless": (NAMELESS, "rests on 12 nodes. It takes 4 to halt it and 2 to split it."),
    "halted": (
        edited(tier(4, 3), tier_keys(0) + tier_keys(1), validating=False),
        "The network has halted.",
    ),
    "one-more": (edited(tier(4, 3), tier_keys(0), validating=False), "One organization away"),
    "partly-known": (
        edited(tier(4, 3), tier_keys(0), home_domain=None),
        "rests on at most 6 organizations. It takes at most 2 to halt it",
    ),
    "one-country": (
        edited(tier(4, 3), tier_keys(0) + tier_keys(1), country="XA"),
        "one country (XA) could halt or split it",
    ),
}


def overview(site):
    return read_page(site / "index.html").text


@pytest.mark.parametrize("state", STATES)
def test_each_state_of_a_network_is_put_into_words(tmp_path, state):
    snapshot, words = STATES[state]

    site = site_of(tmp_path, snapshot)

    assert words in overview(site)
    is_green = 'class="verdict good"' in (site / "index.html").read_text()
    assert ("tag good" in (site / "history.html").read_text()) == is_green
    assert dead_links(site) == []
    assert not [
        path for path in site.rglob("*.html") if re.search(r"\bNone\b[^.:]", read_page(path).text)
    ]


def test_the_history_says_why_a_verdict_that_holds_is_red(tmp_path):
    site = site_of(tmp_path, tier(4, 4))

    assert "holdsone organization is enough" in read_page(site / "history.html").text


def test_the_real_overview_names_names_and_has_the_exact_count(real_site, shared):
    text = overview(real_site)

    assert "rests on 7 organizations. It takes 3 to halt it and 3 to split it." in text
    assert "SDF 1" in text
    assert "475,136" in text
    assert re.search(r"2\.2 × 10²⁸ ?\d{29}", text)
    assert "This is the first run" in text
    assert (real_site / "index.html").stat().st_size < 50_000
    assert dead_links(real_site) == []


def test_a_split_shows_its_two_quorums(tmp_path):
    assert re.search(
        "One quorum: 4 nodes.*The other: 4 nodes", overview(site_of(tmp_path, tier(4, 2)))
    )


def test_one_side_of_a_fork_is_not_passed_off_as_the_network(tmp_path):
    fork = tier(6, 3)
    for side in (range(3), range(3, 6)):
        keys = [key for organization in side for key in tier_keys(organization)]
        fork = edited(fork, keys, quorum_set=tier_quorum_set(side, 3))

    site = site_of(tmp_path, fork)

    for page in ("index", "hosting", "centrality", "resilience", "explorer", "graph"):
        text = read_page(site / f"{page}.html").text
        assert "The network can split in two" in text
        assert "only the side that was taken as the core" in text
    assert "To split it 0 organizations" in overview(site)
    assert "Chance of a split 100 %" in read_page(site / "resilience.html").text
    assert read_metrics(site)["fbasmon_splitting_margin", "nodes"] == 0


def test_a_missing_figure_says_so_and_why(incomplete_site):
    site = incomplete_site

    assert "To halt it missing" in overview(site)
    assert "not known" in overview(site)
    assert "budget" in read_page(site / "method.html").text
    assert "Who is befouled is unavailable" in read_page(site / "explorer.html").text
    assert dead_links(site) == []


def test_an_unknown_verdict_does_not_look_safe(tmp_path):
    result = observe(followed(), Options(budget=0.001)).result
    missing = [{"what": "verdict", "why": "no time"}, *result["missing"]]
    add_result(tmp_path / "data", followed(), result | {"verdict": "unknown", "missing": missing})

    site = build(tmp_path)

    assert "Whether the network can split is not known." in overview(site)
    assert "tag good" not in (site / "index.html").read_text()
    assert "lightgrey" in (site / "badge.json").read_text()


def test_an_old_file_is_not_passed_off_as_fresh(tmp_path):
    site = site_of(tmp_path, replace(followed(), updated=START - timedelta(days=28)))

    assert "It last updated a validator on 1 Feb 2025." in overview(site)
    assert read_badge(site)["color"] == "brightgreen"  # until `stale-source` opens


def test_values_carried_over_a_data_gap_are_declared(tmp_path):
    site = site_of(tmp_path, followed(), RunDetails(carried=("org1-2",)))

    assert "carried forward for: Org1 node 2" in overview(site)


def test_the_overview_tells_what_changed_and_which_way(story_site):
    text = overview(story_site)

    assert "Fewer can halt it." in text
    assert "org4.example joined." in text
    assert "down: was 3 until 4 Mar 2025" in text


def test_learning_who_runs_a_node_is_not_shown_as_a_fall(tmp_path):
    add(tmp_path / "data", 0, edited(followed(), tier_keys(0), home_domain=None))
    add(tmp_path / "data", 24, followed())

    site = build(tmp_path)

    assert "at most 6 · 12" in read_page(site / "history.html").text
    assert "down: was" not in overview(site)


def test_the_history_sets_the_first_run_beside_the_last(story_site):
    assert "Top tier 12 → 15 nodes" in read_page(story_site / "history.html").text


def test_an_organization_with_a_new_id_is_not_said_to_have_left(tmp_path):
    add(tmp_path / "data", 0, followed())
    add(tmp_path / "data", 24, edited(followed(), tier_keys(0), home_domain="new.example"))

    page = read_page(build(tmp_path) / organization_page("org0.example"))

    assert "has left" not in page.text
    assert f"../{organization_page('new.example')}" in page.links


def test_a_change_that_an_alert_repeats_is_told_once(tmp_path):
    words, keys = "Org0 joined the top tier.", ("org0-1",)
    alert = Alert("top-tier-changed", "info", "raised", words, keys)
    details = RunDetails("nodes.json", (Change("top-tier", words, keys),), (alert,))

    site = site_of(tmp_path, followed(), details)

    assert read_page(site / node_page("org0-1")).text.count(words) == 1


def test_ranks_move_against_the_last_run_with_other_scores(tmp_path):
    picky = edited(followed(), ["org1-1"], quorum_set=QuorumSet(3, tier_keys(0)))
    add(tmp_path / "data", 0, followed())
    add(tmp_path / "data", 24, picky)
    add(tmp_path / "data", 48, edited(picky, ["fan"], name="Admirer"))

    text = read_page(build(tmp_path) / "centrality.html").text

    assert "since 1 Mar 2025, 00:00 UTC" in text
    assert re.search(r"Org3 node 1 org3.example 0\.\d{3} down 4 #5 ", text)


def test_scores_within_rounding_error_tie():
    assert ranks({"a": 1.0, "b": 1 - 1e-12, "c": 1 - 1e-6, "d": 0.0}) == {
        "a": 1,
        "b": 1,
        "c": 3,
        "d": 4,
    }


def test_a_line_over_time_breaks_where_its_figure_is_unknown():
    (line,) = charts.over_time("abcdef", {"margin": [None, 3, 3, None, 2, 2]}, {})["data"]

    assert (line["x"], line["y"]) == (list("bddef"), [3, 3, None, 2, 2])


def test_series_that_are_equal_throughout_share_a_line_and_its_name():
    chart = charts.over_time("ab", {"te": [1, 2], "ts": [1, 3], "qe": [1, 2]}, {})

    assert [line["name"] for line in chart["data"]] == ["te = qe", "ts"]


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        ([0, 1, 2, 9, 10], 0),
        ([0, 1, 2, 50, 51], 1),
        ([0, 720, 1464, 2184], 0),
        ([0, 9000, 18000], 2),
    ],
)
def test_a_gap_is_a_stretch_that_is_long_for_the_monitors_own_pace(hours, expected):
    assert len(charts.gaps([START + timedelta(hours=hour) for hour in hours])) == expected


def test_the_manual_has_the_sites_glossary(story_site):
    assert (ROOT / "docs/glossary.md").read_text(encoding="utf-8") == f"{glossary.markdown()}\n"
    assert all(
        text in read_page(story_site / "method.html").text for text in glossary.TERMS.values()
    )


def test_a_profile_shows_the_quorum_set_who_depends_on_it_and_its_changes(story_site):
    validator = read_page(story_site / node_page("org4-1")).text
    organization = read_page(story_site / organization_page("org0.example")).text

    assert "4 of 5 2 of 3 from org0.example Org0 node 1" in validator
    assert "org4.example joined." in validator
    assert "13 other nodes list its validators, 12 of them in the core" in organization
    assert "org4.example joined." not in organization


def test_the_graph_moves_nobody_for_an_edit_or_a_new_name(tmp_path):
    def places(name, snapshot):
        html = (site_of(tmp_path / name, snapshot) / "graph.html").read_text()
        found = re.findall(r'<a href="([^"]+)" data-spot[^>]*translate\((\S+) (\S+)\)', html)
        return {page: (int(x), int(y)) for page, x, y in found}

    before = places("before", followed())
    renamed = replace(followed(4, 4), organization_names={"org3.example": "Aardvark"})

    assert places("after", renamed) == before
    *core, follower = sorted(before, key=lambda page: math.hypot(*before[page]))
    assert (len(core), follower) == (4, organization_page("fan.example"))


def test_plotly_is_one_file_that_only_pages_with_a_chart_load(story_site):
    (bundle,) = story_site.rglob("plotly*")
    pages = {path.name: path.read_text() for path in story_site.rglob("*.html")}

    loading = {name for name, html in pages.items() if bundle.name in html}
    assert loading == {name for name, html in pages.items() if 'class="chart"' in html}
    assert "index.html" in loading
    assert not loading & {"method.html", "graph.html", "explorer.html"}


def test_a_demo_says_everywhere_that_it_is_invented(tmp_path):
    site = site_of(tmp_path, followed(), demo=True)

    for path in [*site.rglob("*.html"), site / "feed.xml", site / "badge.json"]:
        assert "invented" in path.read_text().lower(), path


def test_hostile_names_stay_text_and_hostile_keys_stay_in_the_site(hostile_site):
    assert {path.name for path in hostile_site.parent.iterdir()} == {"data", "site"}
    assert len({path.name.lower() for path in hostile_site.glob("nodes/*")}) == 4
    assert dead_links(hostile_site) == []
    assert HOSTILE[0] in overview(hostile_site)
    for path in hostile_site.rglob("*.html"):
        page = read_page(path)
        assert "img" not in page.tags, path
        assert "https://evil.invalid/" not in page.links, path
        assert "\x1b" not in page.text, path
