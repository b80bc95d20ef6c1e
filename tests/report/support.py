"""Small stores to publish, and ways to read a site from outside."""

import csv
import json
import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from html.parser import HTMLParser
from posixpath import dirname, join, normpath
from urllib.parse import unquote, urlsplit

import feedparser
from prometheus_client.parser import text_string_to_metric_families

from fbasmon import engine
from fbasmon.engine.advice import advise_with
from fbasmon.engine.job import run_here
from fbasmon.model.events import Alert, Change
from fbasmon.model.history import Observation, RunDetails
from fbasmon.model.options import Options
from fbasmon.model.snapshot import Node, QuorumSet, Snapshot
from fbasmon.report import publish
from fbasmon.report.doubts import DOUBTS
from fbasmon.settings import Settings
from fbasmon.store import Store
from tests.analysis.networks import analyze_here
from tests.support import tier, tier_keys, tier_quorum_set

START = datetime(2025, 3, 1, tzinfo=UTC)
OPTIONS = Options()
QUIET = RunDetails("nodes.json")
HOSTILE = (
    '</script><img src=x onerror="window.attacked=1">',
    '<a href="https://evil.invalid/">click</a>',
    "=cmd|' /C calc'!A0",
    'a\\"} 1\nfbasmon_forged 1\x1b[31m &amp; \ud800',
)
HOSTILE_KEYS = ("../../outside", "/etc/key", "a/b", "A/B")

_results = {}


def observe(snapshot, options=OPTIONS):
    """The snapshot with the engine's result, which is computed once. Do not change it."""
    key = repr((snapshot, options))
    if key not in _results:
        # Only a worker process can run out of time.
        timed = options.budget != OPTIONS.budget
        _results[key] = (engine.analyze if timed else analyze_here)(snapshot, options)
    return Observation(snapshot, _results[key])


def add(data, hours, snapshot, details=QUIET, *, options=OPTIONS, demo=False):
    """Store a run that many hours after `START`."""
    observation = replace(observe(snapshot, options), time=START + timedelta(hours=hours))
    with Store.writing(data, demo=demo) as store:
        return store.add(observation, options, details)


def add_result(data, snapshot, result):
    """Store a first run with a result that was made by hand."""
    with Store.writing(data) as store:
        store.add(Observation(snapshot, result, START), OPTIONS, QUIET)


def advise(data):
    """Store the hosting advice for the latest run."""
    with Store.writing(data) as store:
        snapshot = store.observation(store.latest()).snapshot
        store.save_advice(store.latest(), advise_with(run_here, snapshot, OPTIONS))


def build(directory, *, rebuild=False, site="site", **settings):
    """Publish the store in `directory`/data, and return the site."""
    store = Store.open(directory / "data")
    publish(store, directory / site, Settings(**settings), rebuild=rebuild)
    return directory / site


def site_of(directory, snapshot, details=QUIET, **keywords):
    """A site with one run."""
    add(directory / "data", 0, snapshot, details, **keywords)
    return build(directory)


def advised_site_of(directory, snapshot):
    """A site with one run, and its hosting advice."""
    add(directory / "data", 0, snapshot)
    advise(directory / "data")
    return build(directory)


def followed(organizations=4, threshold=3, follower="fan"):
    """An even tier, and a follower from another organization."""
    quorum_set = tier_quorum_set(range(4), 3)
    node = Node(follower, quorum_set, follower.title(), None, f"{follower}.example", "XZ", "HostZ")
    return Snapshot((*tier(organizations, threshold).nodes, replace(node, validating=True)))


def exposed():
    """A tier whose first two organizations share a host, and a follower that needs all of one."""
    snapshot = edited(followed(5, 4), tier_keys(0) + tier_keys(1), isp="Shared")
    snapshot = edited(snapshot, ["org2-1"], isp="Shared")
    return edited(snapshot, ["fan"], quorum_set=QuorumSet(3, tier_keys(3)))


def edited(snapshot, keys, **fields):
    """The snapshot with new values for some nodes."""
    nodes = (replace(node, **fields) if node.key in keys else node for node in snapshot.nodes)
    return replace(snapshot, nodes=tuple(nodes))


def story(data, *, demo=False):
    """Four runs: the start, a follower's outage, a new organization, and a regression."""
    joined = Change("joined", "org4.example joined.", tier_keys(4), top_tier=True)
    left = Change("left", "Fan left.", ("fan",))
    fell = Alert("blocking-margin", "warning", "raised", "Fewer can halt it.", tier_keys(4))
    runs = [
        (followed(), QUIET),
        (edited(followed(), ["fan"], validating=False), QUIET),
        (followed(5, 3, "fan"), RunDetails("nodes.json", (joined,))),
        (followed(5, 4, "newcomer"), RunDetails("nodes.json", (left,), (fell,))),
    ]
    return [add(data, 24 * day, *run, demo=demo) for day, run in enumerate(runs)]


def hostile(threshold=3):
    """Four validators, each with a key that is a path and an attack in every text field."""
    quorum_set = QuorumSet(threshold, HOSTILE_KEYS)
    return Snapshot(
        tuple(
            Node(key, quorum_set, text, f"../{text}", text, text, text, True)
            for key, text in zip(HOSTILE_KEYS, HOSTILE, strict=True)
        )
    )


def contents(site):
    """Every file's bytes, by its path within the site."""
    files = (file for file in sorted(site.rglob("*")) if file.is_file())
    return {file.relative_to(site).as_posix(): file.read_bytes() for file in files}


def read_badge(site):
    return json.loads((site / "badge.json").read_text())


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


def assert_not_green(site, rule):
    metrics = read_metrics(site)
    assert read_badge(site)["color"] != "brightgreen"
    assert DOUBTS[rule][1] in read_badge(site)["message"]
    assert DOUBTS[rule][1] in read_feed(site).feed.subtitle
    assert 'class="verdict good"' not in (site / "index.html").read_text()
    for path in [*site.glob("*.html"), *site.glob("nodes/*")]:
        html = path.read_text()
        assert f"<strong>{DOUBTS[rule][1].capitalize()}.</strong>" in html, path
        assert 'id="verified"><span class="tag good"' not in html, path
    assert (metrics["fbasmon_doubt", rule], metrics[("fbasmon_all_clear",)]) == (1, 0)


def read_table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


class _Page(HTMLParser):
    """A page as a browser without JavaScript sees it."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.ids, self.links, self._text, self._in_script = set(), set(), [], [], False
        self.feed(html)

    @property
    def text(self):
        return re.sub(r"\s+", " ", "".join(self._text))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self._in_script = tag == "script"
        self._text += [" "] * (tag in ("td", "th", "dd", "dt", "li", "p"))
        self.tags.add(tag)
        self.ids.add(attributes.get("id"))
        self.links += [attributes[name] for name in ("href", "src") if name in attributes]

    def handle_endtag(self, tag):
        self._in_script = False

    def handle_data(self, data):
        self._text += [data] * (not self._in_script)


_parse = lru_cache(maxsize=256)(_Page)


def read_page(path):
    """A page's `text`, `tags`, `ids` and `links`."""
    return _parse(path.read_text(encoding="utf-8"))


def dead_links(site):
    """Each link that leads to no file of the site, or to no place in its page."""
    files = {path.relative_to(site).as_posix() for path in site.rglob("*")}
    pages = {path: read_page(site / path) for path in files if path.endswith(".html")}
    assert pages
    dead = []
    for path, page in pages.items():
        for link in (item for item in map(urlsplit, set(page.links)) if not item.scheme):
            target = normpath(join(dirname(path), unquote(link.path))) if link.path else path
            is_place = link.fragment and "=" not in link.fragment
            if target not in files or (is_place and link.fragment not in pages[target].ids):
                dead.append((path, link.geturl()))
    return dead
