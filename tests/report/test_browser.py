"""The site in real Chromium. Every tab also fails on a console message or an outside request."""

import shutil
from dataclasses import replace
from datetime import timedelta
from threading import Thread

import pytest
from axe_playwright_python.sync_playwright import Axe

from fbasmon.report.paths import node_page, organization_page
from fbasmon.report.preview import open_server
from tests.report.support import HOSTILE, START, add, build, edited, exposed, followed, site_of

CHARTS = {
    "index.html": 2,
    "centrality.html": 1,
    "resilience.html": 2,
    "graph.html": 0,
    "explorer.html": 0,
    "hosting.html": 2,
    "history.html": 9,
    "validators.html": 0,
    "method.html": 0,
    "runs/20250304T000000Z.html": 0,
    node_page("org0-1"): 2,
    organization_page("org0.example"): 2,
}
HAS_POINTS = (
    "[...document.querySelectorAll('.chart')].map((c) => !!c.querySelector('.trace .point'))"
)
PHONE = {"width": 375, "height": 700}


@pytest.fixture
def sub_path(story_site, tmp_path):
    shutil.copytree(story_site, tmp_path / "some/where")
    (tmp_path / "index.html").touch()
    with open_server(tmp_path, 0) as server:
        Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/some/where/"
        server.shutdown()


def assert_sound(tab):
    for path, expected in CHARTS.items():
        page = tab.visit(path)
        drawn = page.evaluate(HAS_POINTS)
        assert drawn == [True] * expected, path
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
        assert serious_findings(page) == [], path


def serious_findings(page):
    # Preloading has axe fetch the style sheet itself, which a page from a file may not do.
    options = {"resultTypes": ["violations"], "preload": False}
    findings = Axe().run(page, options=options).response["violations"]
    serious = (item for item in findings if item["impact"] in ("serious", "critical"))
    return [(item["id"], item["nodes"][0]["html"]) for item in serious]


def test_every_page_is_sound_from_a_file_on_a_light_desktop(open_tab, story_site):
    assert_sound(open_tab(story_site, charts=True, color_scheme="light"))


def test_every_page_is_sound_under_a_sub_path_on_a_dark_phone(open_tab, sub_path):
    assert_sound(open_tab(sub_path, charts=True, color_scheme="dark", viewport=PHONE))


def test_the_real_network_fits_a_phone_and_its_one_run_ticks_in_minutes(open_tab, real_site):
    tab = open_tab(real_site, charts=True, viewport=PHONE)

    for path in real_site.glob("*.html"):
        assert tab.visit(path.name).evaluate("document.documentElement.scrollWidth") == 375, path
        if path.name == "history.html":
            ticks = tab.page.locator(".xtick").all_text_contents()
    assert ticks
    assert all(tick.count(":") == 1 for tick in ticks)


def test_a_very_long_name_pushes_nothing_out_of_its_table(open_tab, tmp_path):
    snapshot = edited(followed(), ["org0-1"], name="W" * 80, home_domain="W" * 80, isp="W" * 80)
    tab = open_tab(site_of(tmp_path, snapshot), viewport=PHONE)

    for path in ("index.html", "graph.html"):
        table = tab.visit(path).locator("table.stack")
        assert table.bounding_box()["width"] < PHONE["width"], path


def test_every_page_says_when_a_fresh_run_read_old_data(open_tab, tmp_path):
    site = site_of(tmp_path, replace(followed(), updated=START - timedelta(days=28)))

    assert open_tab(site).visit("method.html").inner_text(".age").endswith("data of 1 Feb 2025")


def test_hostile_names_run_nothing_and_make_no_link_in_a_chart(open_tab, hostile_site):
    # With the content security policy off, only the escaping stands in their way.
    tab = open_tab(hostile_site, charts=True, bypass_csp=True)

    for path in [*hostile_site.glob("*.html"), hostile_site / node_page("../../outside")]:
        page = tab.visit(path.relative_to(hostile_site).as_posix())
        assert page.evaluate("window.attacked") is None, path
        assert page.locator("img, .chart a").count() == 0, path
        if path.name == "index.html":
            ticks, findings = page.locator(".ytick").all_text_contents(), serious_findings(page)
    assert HOSTILE[1][:20] in "".join(ticks)
    assert findings == []


@pytest.mark.parametrize(("hours", "stale"), [(5, False), (7, True)])
def test_a_page_works_out_its_own_age(open_tab, story_site, hours, stale):
    tab = open_tab(story_site, clock=True)
    tab.page.clock.set_fixed_time(START + timedelta(days=3, hours=hours))

    page = tab.visit("runs/20250301T000000Z.html")

    assert page.inner_text(".age") == f"Latest run 4 Mar 2025, 00:00 UTC · {hours} hours ago"
    assert page.is_visible("#stale") == stale


def test_a_page_that_was_not_rebuilt_shows_who_is_down_now(open_tab, tmp_path):
    add(tmp_path / "data", 0, followed())
    tab = open_tab(build(tmp_path))
    assert not tab.visit(node_page("fan")).is_visible("text=not validating")

    add(tmp_path / "data", 1, edited(followed(), ["fan"], validating=False))
    build(tmp_path)

    assert tab.visit(node_page("fan")).is_visible("text=not validating")


def test_the_tables_switch_sort_and_search_by_keyboard(open_tab, story_site):
    page = open_tab(story_site).visit("centrality.html")
    names = page.locator(".scores tbody tr:visible th a")
    assert names.count() == 0
    page.get_by_text("The full tables, by").press("Enter")
    assert names.count() == 15

    page.get_by_role("button", name="Network").press("Enter")
    qe = page.get_by_role("button", name="qe")
    qe.press("Enter")
    assert names.all_inner_texts()[-1] == "Newcomer"
    qe.press("Space")
    assert names.all_inner_texts()[0] == "Newcomer"

    page.get_by_role("searchbox").press_sequentially("ORG2-")
    assert sorted(names.all_inner_texts()) == ["Org2 node 1", "Org2 node 2", "Org2 node 3"]

    page.get_by_role("searchbox").fill("newcomer")
    assert not page.is_visible("text=Nothing matches.")
    page.get_by_role("button", name="Core").press("Enter")
    assert page.is_visible("text=Nothing matches.")


def test_without_javascript_all_tables_show_and_no_dead_control(open_tab, story_site):
    tab = open_tab(story_site, java_script_enabled=False)
    tab.page.goto(tab.base + "centrality.html")
    tab.page.get_by_text("The full tables, by").click()

    assert tab.page.locator("table.scores:visible").count() == 4
    assert tab.page.locator("button:visible, input:visible").count() == 0


def test_the_graph_highlights_whom_an_organization_lists(open_tab, story_site):
    page = open_tab(story_site).visit("graph.html")

    page.locator("#graph a[aria-label='newcomer.example']").focus()

    assert page.locator("#graph .out").count() == 4
    assert page.locator("#graph .in").count() == 0


def test_lines_break_where_no_run_was_made_and_equal_ones_both_show(open_tab, tmp_path):
    for hours, snapshot in (
        (0, followed()),
        (1, followed()),
        (9000, followed()),
        (9001, exposed()),
    ):
        add(tmp_path / "data", hours, snapshot)

    chart = open_tab(build(tmp_path), charts=True).visit("history.html").locator(".chart").first

    line = chart.evaluate("chart => chart.data.find(({ name }) => name === 'nodes')")
    assert line["y"] == [4, 4, None, 4, 4]
    assert line["x"][1:4] == ["2025-03-01 01:00:00"] * 2 + ["2026-03-11 00:00:00"]
    starts = [
        trace.locator(".point").first.bounding_box() for trace in chart.locator(".trace").all()
    ]
    assert len({round(box["y"]) for box in starts}) == len(starts) == 3


def test_an_alerts_mark_opens_its_run(open_tab, story_site):
    page = open_tab(story_site, charts=True).visit("history.html")

    page.locator(".chart").first.locator(".xy2 .point").click(force=True)

    page.wait_for_url("**/runs/20250304T000000Z.html")
    assert "Fewer can halt it." in page.inner_text("main")
