"""Sites that several tests read, and a browser."""

import os
import re
import shutil

import pytest

from fbasmon import sources
from fbasmon.model.events import Alert, Change
from fbasmon.model.history import OpenAlert, RunDetails
from fbasmon.model.options import Options
from fbasmon.model.verification import ArchiveReport, Verification
from fbasmon.store import Store
from tests.report.support import (
    HOSTILE,
    HOSTILE_KEYS,
    START,
    add,
    advise,
    advised_site_of,
    build,
    edited,
    exposed,
    followed,
    hostile,
    site_of,
    story,
)

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET_BROWSER = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
DESKTOP = {"width": 1280, "height": 720}


@pytest.fixture(scope="session")
def story_site(tmp_path_factory):
    directory = tmp_path_factory.mktemp("story")
    story(directory / "data")
    advise(directory / "data")
    return build(directory)


@pytest.fixture(scope="session")
def real_site(tmp_path_factory, shared):
    snapshot = sources.load(shared / "data/pubnet/2025-11-13.nodes.json")
    return advised_site_of(tmp_path_factory.mktemp("real"), snapshot)


@pytest.fixture(scope="session")
def exposed_site(tmp_path_factory):
    return advised_site_of(tmp_path_factory.mktemp("exposed"), exposed())


@pytest.fixture(scope="session")
def incomplete_site(tmp_path_factory):
    return site_of(tmp_path_factory.mktemp("incomplete"), followed(), options=Options(budget=0.001))


@pytest.fixture(scope="session")
def hostile_site(tmp_path_factory):
    directory = tmp_path_factory.mktemp("hostile")
    changes = tuple(Change("edit", text, HOSTILE_KEYS) for text in HOSTILE)
    alerts = tuple(Alert("halted", "critical", "raised", text, HOSTILE_KEYS) for text in HOSTILE)
    add(directory / "data", 0, hostile(4))
    archives = tuple(ArchiveReport(text, error=text) for text in HOSTILE)
    details = RunDetails(
        HOSTILE[0],
        changes,
        alerts,
        HOSTILE_KEYS,
        source_failures=HOSTILE,
        verification=Verification("contradicted", 63, START, (), HOSTILE_KEYS, (), archives),
    )
    add(directory / "data", 1, edited(hostile(3), HOSTILE_KEYS[::2], isp=HOSTILE[0]), details)
    advise(directory / "data")
    with Store.writing(directory / "data") as store:
        store.save_open_alerts([OpenAlert(alert, START) for alert in alerts])
    return build(directory, title=HOSTILE[0])


@pytest.fixture(scope="package")
def browser():
    executable = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if not executable:
        pytest.skip("no Chromium: install it (apt install chromium), or set CHROMIUM to its path")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=QUIET_BROWSER)


class Tab:
    """A browser tab that notes every error, and every request outside `base`."""

    def __init__(self, context):
        self.base, self.problems, self._charts = "", [], False
        self.page = context.new_page()
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("console", lambda message: self.problems.append(message.text))
        self.page.on("requestfailed", lambda request: self.problems.append(request.url))
        self.page.on("request", self._check)

    def _check(self, request):
        if not request.url.startswith(self.base):
            self.problems.append(request.url)

    def turn_to(self, site, charts, viewport, color_scheme):
        self.base = site if isinstance(site, str) else f"{site.as_uri()}/"
        self._charts = charts
        self.page.set_viewport_size(viewport)
        self.page.emulate_media(color_scheme=color_scheme)
        self.page.unroute_all()
        if not charts:  # loading Plotly takes most of a page's time
            self.page.route(re.compile("assets/(plotly|charts)-"), lambda route: route.fulfill())

    def visit(self, path):
        """Open a page afresh, and wait until its charts are drawn."""
        if self.page.url.partition("#")[0] == self.base + path.partition("#")[0]:
            self.page.goto("about:blank")
        self.page.goto(self.base + path)
        if self._charts:
            self.page.wait_for_function("() => !document.querySelector('.chart:not([data-drawn])')")
        return self.page


@pytest.fixture(scope="package")
def tabs():
    """One for each set of options, since a new tab costs more than most tests."""
    return {}


@pytest.fixture
def open_tab(browser, tabs):
    """Opens a site, given as a directory or a URL. Any problem in a tab fails the test.

    A test that sets the time asks for `clock`, which cannot be taken out of a tab again.
    """

    def opener(
        site, *, charts=False, viewport=DESKTOP, color_scheme="light", clock=False, **options
    ):
        key = (clock, *options.items())
        if key not in tabs:
            tabs[key] = Tab(browser.new_context(**options))
        tabs[key].turn_to(site, charts, viewport, color_scheme)
        return tabs[key]

    yield opener
    problems = [problem for tab in tabs.values() for problem in tab.problems]
    for tab in tabs.values():
        tab.problems.clear()
    assert problems == []
