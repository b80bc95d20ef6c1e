"""Hosting, each validator's own margins, and what tells nodes apart."""

import re
import shutil
from copy import deepcopy
from dataclasses import replace

import pytest

from fbasmon.model.options import Options
from fbasmon.model.snapshot import UNCONFIRMED, DataWarning, QuorumSet
from fbasmon.report.paths import node_page, organization_page
from tests.analysis.networks import network
from tests.report.support import (
    add,
    add_result,
    build,
    dead_links,
    edited,
    exposed,
    followed,
    observe,
    read_metrics,
    read_page,
    read_table,
    site_of,
)
from tests.support import tier_keys


def text(site, path):
    return read_page(site / path).text


def test_the_real_overview_leads_with_hosting_and_the_move(real_site):
    heading = re.search("<h1>(.*?)</h1>", (real_site / "index.html").read_text())[1]

    assert "One ISP, or one country, could split the network." in heading
    assert "Move 2 validators, and it takes 2 ISPs." in heading
    assert re.search(r"\d+ of the 84 that are validating are closer", text(real_site, "index.html"))


def test_hosting_does_not_lead_where_organizations_are_as_weak(story_site):
    assert "<h1><span>The network rests on" in (story_site / "index.html").read_text()


def test_the_hosting_page_has_the_grid_and_names_who_should_move(exposed_site):
    page = read_page(exposed_site / "hosting.html")

    assert "Organization Shared Host3 Host4 Host2" in page.text
    assert "org2.example 1 2 " in page.text
    assert "Nodes in the core 7 3 3 2" in page.text
    assert "explorer.html#down=isps:shared" in page.links
    assert "explorer.html#malicious=isps:shared" in page.links
    (mover,) = re.findall(r"Move Org(\d) node (\d) from Shared", page.text)[:1]
    assert node_page("org{}-{}".format(*mover)) in page.links


def test_each_marked_combination_does_in_the_explorer_what_it_says(open_tab, real_site):
    tab = open_tab(real_site)
    links = tab.visit("hosting.html").locator(".combinations a")
    claims = links.evaluate_all("all => all.map((a) => [a.textContent, a.getAttribute('href')])")
    assert len(claims) > 4
    assert "Today United States can split it." in tab.page.inner_text("#countries .advice")

    for claim, address in claims:
        words = "split" if claim.startswith("Could split") else "The network halts."
        tab.page.goto(tab.base + address)
        tab.page.evaluate("update()")
        assert words in tab.page.inner_text("#answer"), claim


def test_a_validator_has_its_margins_beside_the_cores_and_who_could_halt_it(exposed_site):
    page = read_page(exposed_site / node_page("fan"))

    assert "Organizations 1the core: 2weaker org3.example" in page.text
    assert "../explorer.html#down=organizations:org3.example" in page.links
    assert "1 of the 16 validators" in text(exposed_site, "index.html")
    assert re.search("Listed by Fan", text(exposed_site, "validators.html"))


def test_the_list_sorts_by_a_margin_and_shows_what_outages_leave(open_tab, exposed_site, tmp_path):
    shutil.copytree(exposed_site.parent, tmp_path, dirs_exist_ok=True)
    add(tmp_path / "data", 1, edited(exposed(), ["org3-1"], validating=False))
    page = open_tab(build(tmp_path)).visit("validators.html")
    rows = page.locator("tbody tr:visible")
    assert "halted now" in rows.first.inner_text()

    page.get_by_role("button", name="To halt it organizations").click()

    assert rows.last.inner_text().startswith("Fan")


def test_a_validators_page_says_who_could_halt_it_now(open_tab, tmp_path):
    tab = open_tab(site_of(tmp_path, edited(exposed(), tier_keys(3), validating=False)))

    assert "halted now The nodes that are down" in tab.visit(node_page("fan")).inner_text(".live")
    line = tab.visit(node_page("org0-1")).inner_text(".live")
    assert re.fullmatch(r"1 now With .* down, org[124]\.example would be enough\.", line)


@pytest.mark.parametrize(("snapshot", "count"), [(followed(), ""), (exposed(), "At least 1 of")])
def test_a_missing_margin_leaves_the_count_of_the_weaker_open(tmp_path, snapshot, count):
    result = deepcopy(observe(snapshot).result)
    result["margins"]["organizations"]["splitting"] = None
    result["missing"] = [{"what": "margins.organizations.splitting", "why": "no time"}]
    add_result(tmp_path / "data", snapshot, result)

    section = text(build(tmp_path), "index.html").partition("Who is weaker than the core ")[2]

    assert section.startswith(count or "With the nodes that are down")
    assert "The full count is not known" in section


def test_the_table_has_every_nodes_margins_and_the_metrics_those_of_the_watched(tmp_path):
    add(tmp_path / "data", 0, exposed())

    site = build(tmp_path, watch_list=("fan.example",))

    rows = {row["key"]: row for row in read_table(site / "api/nodes.csv")}
    assert [rows[key]["blocking_organizations"] for key in ("fan", "org0-1")] == ["1", "2"]
    own = {key[1:]: size for key, size in read_metrics(site).items() if "exposure_live" in key[0]}
    assert own == {("fan", "Fan", "nodes"): 1, ("fan", "Fan", "organizations"): 1}


def test_a_run_from_before_these_figures_calls_them_not_known(tmp_path):
    result = deepcopy(observe(exposed()).result)
    del result["exposure"], result["estimates"], result["margins"]["history"]
    del result["core"]["critical_groups"]
    for figures in result["concentration"].values():
        del figures["effective_isps"], figures["effective_countries"]
    add_result(tmp_path / "data", exposed(), result)

    site = build(tmp_path)

    for path in ("index.html", "resilience.html", node_page("fan")):
        assert "Not known: the run was stored before" in text(site, path)
    assert "No advice was worked out" in text(site, "hosting.html")
    assert dead_links(site) == []
    expected = observe(exposed()).result["concentration"]["il"]["effective_isps"]
    assert abs(read_metrics(site)["fbasmon_effective_isps", "il"] - expected) < 1e-9


def test_the_real_centrality_page_opens_on_what_tells_nodes_apart(real_site):
    html = (real_site / "centrality.html").read_text()
    opening = text(real_site, "centrality.html").partition("Every score")[0]

    assert html.count("All 21 are equal") == 1
    assert '<details class="full">' in html
    assert "1.000" not in opening
    assert "#1 21 nodes the core" in opening
    assert "sl8.online has captured ts in the network. 30 nodes" in opening
    assert re.search(r"United States|US \d\d\.\d %", opening)


def test_small_chances_read_as_odds(real_site):
    page = text(real_site, "resilience.html")

    assert "1 in 17 million" in page
    assert not re.search(r"10⁻\S+ %", page)


def test_an_estimate_says_so_and_has_its_interval(tmp_path):
    uneven = edited(followed(), ["org1-1"], quorum_set=QuorumSet(3, tier_keys(0)))

    site = site_of(tmp_path, uneven, options=Options(estimate=True))

    assert "These are not exact." in text(site, "centrality.html")
    for path in ("centrality.html", node_page("org1-1")):
        assert re.search(r"≈ \d\.\d\d \(\d\.\d\d to \d\.\d\d\)", text(site, path))


def test_critical_groups_and_the_history_margin_are_shown(tmp_path):
    # With a careless quorum set, a would make a quorum with b alone.
    snapshot = network(a=(3, "acd"), b=(2, "ab"), c=(2, "bcd"), d=(2, "bcd"))

    site = site_of(tmp_path, edited(snapshot, "cd", publishes_history=True))

    assert "stellar-core's. a " in text(site, "resilience.html")
    assert "History margin: if 2 publishers" in text(site, "index.html")
    assert read_metrics(site)["fbasmon_history_margin", "nodes"] == 2


def test_an_unconfirmed_member_is_marked_and_its_former_page_resolves(tmp_path):
    joined = edited(followed(), tier_keys(0), organization_id="zero")
    warning = DataWarning(UNCONFIRMED, "Org0 node 3 is counted as a member.", ("org0-3",))

    site = site_of(tmp_path, replace(joined, warnings=(warning,)))

    assert "Org0 node 3 unconfirmed" in text(site, organization_page("zero"))
    assert "org0.example unconfirmed" in text(site, node_page("org0-3"))
    former = read_page(site / organization_page("org0.example"))
    assert f"../{organization_page('zero')}" in former.links
    assert "has left" not in former.text + text(site, "validators.html")
