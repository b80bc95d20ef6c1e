"""What a build writes, what it leaves alone, and what it reads."""

import json
import shutil
from pathlib import Path

import pytest

from fbasmon.model.events import Change
from fbasmon.model.history import RunDetails
from fbasmon.model.networks import PASSPHRASES
from fbasmon.report import publish, republish, run_page
from fbasmon.report.manifest import MANIFEST
from fbasmon.report.paths import node_page
from fbasmon.settings import Settings
from fbasmon.store import Store
from fbasmon.util.errors import FbasmonError, StoreError, UsageError
from tests.report.support import (
    add,
    build,
    contents,
    dead_links,
    edited,
    followed,
    read_badge,
    read_page,
    site_of,
    story,
)

HOURLY = {
    "index.html",
    "api/nodes.csv",
    "api/verification.json",
    "metrics.prom",
    "badge.json",
    "api/latest.json",
    "assets/latest.js",
}


@pytest.fixture
def monitor(story_site, tmp_path):
    return shutil.copytree(story_site.parent, tmp_path / "monitor")


def identities(site):
    return {path: (site / path).stat().st_ino for path in contents(site)}


def test_building_run_by_run_gives_the_bytes_of_one_rebuild(tmp_path):
    renamed = RunDetails("nodes.json", (Change("renamed", "Fan is now Admirer.", ("fan",)),))
    for hours, snapshot, details in [
        (10, followed(), RunDetails()),
        (11, edited(followed(), ["fan"], validating=False), RunDetails()),
        (12, followed(5, 4, "newcomer"), RunDetails()),
        (0, followed(), RunDetails()),  # backfilled, so that the first run is a milestone no more
        (13, followed(5, 3), renamed),
    ]:
        add(tmp_path / "data", hours, snapshot, details)
        site = build(tmp_path)

    assert contents(site) == contents(build(tmp_path, site="fresh", rebuild=True))
    assert dead_links(site) == []


def test_a_rebuild_does_not_undo_a_run_that_was_published_after_it_began(monitor):
    before = [Store.open(monitor / "data")]
    run = add(monitor / "data", 100, followed())
    site = build(monitor)

    republish(lambda: before.pop() if before else Store.open(monitor / "data"), site, Settings())

    assert (site / run_page(run)).is_file()


def test_an_unchanged_run_reads_only_itself_and_writes_a_few_files(monitor, monkeypatch):
    before = identities(monitor / "site")
    snapshot = edited(followed(5, 4, "newcomer"), ["newcomer"], validating=False)
    run = add(monitor / "data", 100, snapshot)
    read, observation = [], Store.observation
    monkeypatch.setattr(Store, "observation", lambda s, r: read.append(r) or observation(s, r))

    after = identities(build(monitor))

    assert read == [run]
    written = {path for path in after if after[path] != before.get(path) and path[0] != "."}
    assert {"index.html", "assets/latest.js"} <= written <= HOURLY


def test_every_milestone_has_a_page_and_a_validator_that_left_keeps_its_own(story_site):
    milestones = Store.open(story_site.parent / "data").milestones()

    assert len(milestones) == 3
    assert {f"runs/{path.name}" for path in story_site.glob("runs/*")} == set(
        map(run_page, milestones)
    )
    assert "has left the network" in read_page(story_site / node_page("fan")).text
    assert "Fan left." in read_page(story_site / node_page("fan")).text
    assert dead_links(story_site) == []


def test_a_changed_setting_reaches_the_old_pages(monitor):
    site = build(monitor, title="Our own monitor")

    assert all("Our own monitor" in read_page(path).text for path in site.rglob("*.html"))


@pytest.mark.parametrize("path", ["graph.html", "runs/20250301T000000Z.html", MANIFEST])
@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_bytes(b"")])
def test_a_lost_or_emptied_file_is_restored(monitor, story_site, path, harm):
    harm(monitor / "site" / path)

    assert contents(build(monitor)) == contents(story_site)


def test_other_peoples_files_stay(tmp_path):
    own = {"CNAME": b"monitor.example", "README.md": b"Hello", "runs/notes.html": b"<p>Mine"}
    (tmp_path / "site/runs").mkdir(parents=True)
    for path, content in own.items():
        (tmp_path / "site" / path).write_bytes(content)

    site_of(tmp_path, followed())

    assert own.items() <= contents(build(tmp_path, rebuild=True)).items()


@pytest.mark.parametrize("path", ["index.html", "feed.xml"])
def test_somebodys_own_file_is_refused_not_replaced(tmp_path, path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / path).write_text("Mine")

    with pytest.raises(FbasmonError, match=f"{path} was not written by fbasmon"):
        site_of(tmp_path, followed())

    assert {p: c for p, c in contents(tmp_path / "site").items() if c} == {path: b"Mine"}


def test_a_manifest_cannot_make_a_build_delete_outside_the_site(monitor):
    (monitor / "precious").write_text("Keep")
    manifest = json.loads((monitor / "site" / MANIFEST).read_text())
    manifest["parts"]["old"] = {"stamp": None, "sizes": {"../precious": 4}}
    (monitor / "site" / MANIFEST).write_text(json.dumps(manifest))

    build(monitor)

    assert (monitor / "precious").read_text() == "Keep"


@pytest.mark.parametrize("demo_first", [True, False])
@pytest.mark.parametrize("manifest_lost", [True, False])
def test_a_demo_and_a_real_site_never_replace_each_other(tmp_path, demo_first, manifest_lost):
    site = site_of(tmp_path, followed(), demo=demo_first)
    if manifest_lost:
        shutil.rmtree(site / ".fbasmon")
    before = contents(site)
    add(tmp_path / "other", 0, followed(), demo=not demo_first)

    with pytest.raises(UsageError, match="Choose another --site"):
        publish(Store.open(tmp_path / "other"), site, Settings(), rebuild=True)

    assert contents(site) == before


def test_a_damaged_run_is_named_and_skipped(tmp_path, caplog):
    first = story(tmp_path / "data")[0]
    record = json.loads(next(tmp_path.glob(f"data/runs/*/{first.id}*")).read_text())
    (damaged,) = tmp_path.glob(f"data/results/**/*{record['result']}*")
    damaged.write_text("{")

    site = build(tmp_path)

    assert damaged.name in caplog.text
    assert "damaged" in read_page(site / run_page(first)).text
    assert "left out: 1 Mar 2025, 00:00 UTC" in read_page(site / "history.html").text
    assert len(json.loads((site / "api/history.json").read_text())) == 2
    assert dead_links(site) == []


def test_a_forgotten_run_leaves_no_page_and_no_entry(monitor):
    with Store.writing(monitor / "data") as store:
        forgotten = store.latest()
        store.forget([forgotten])

    site = build(monitor)

    assert not any(forgotten.id.encode() in content for content in contents(site).values())
    assert not (site / run_page(forgotten)).exists()
    assert not (site / node_page("newcomer")).exists()
    assert dead_links(site) == []


@pytest.mark.parametrize(
    ("passphrase", "title"),
    [(PASSPHRASES["testnet"], "Stellar testnet monitor"), ("Our own ; 2025", "Network monitor")],
)
def test_the_store_names_the_network_whatever_the_settings_say(tmp_path, passphrase, title):
    add(tmp_path / "data", 0, followed())
    with Store.writing(tmp_path / "data") as store:
        store.follow(passphrase)

    site = build(tmp_path, network="public")

    assert title in read_page(site / "index.html").text
    assert read_badge(site)["label"] != "Stellar"


def test_an_empty_store_is_refused_in_one_line(tmp_path):
    with Store.writing(tmp_path / "data") as store, pytest.raises(StoreError, match="no run"):
        publish(store, tmp_path / "site", Settings())

    assert not (tmp_path / "site").exists()
