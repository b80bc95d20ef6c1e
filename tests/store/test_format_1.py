"""A store of format 1, as the first release wrote it, opens in every later one.

If this fails, mend the code. Never write the fixture again.
"""

import json
import shutil
from datetime import UTC, datetime
from pathlib import Path

from fbasmon.store import Store
from fbasmon.store.verify import Check, verify
from tests.store.history import contents, story
from tests.support import fbasmon

FIXTURE = Path(__file__).with_name("format-1")
EGRET_1 = "GA4M56UKTA4UCZFLCQKT4G4DDH4QUYUL2XKGHOTCABQBUFZRGX2K5BB7"


def test_its_runs_are_sound_and_in_order():
    store = Store.open(FIXTURE)

    ids = ["20251120T000000Z", "20251220T000000Z", "20251220T010000Z"]
    assert [run.id for run in store.runs()] == ids
    assert [run.id for run in store.milestones()] == ids[:2]
    assert store.demo
    assert verify(FIXTURE) == Check(runs=3, unreadable_runs=(), damage={})


def test_its_network_and_figures_are_as_they_were():
    first, outage, later = (observation for _, observation, _ in story(FIXTURE))

    egret = first.snapshot.by_key[EGRET_1]
    assert (len(first.snapshot.nodes), egret.name, egret.validating) == (81, "Egret 1", True)
    assert (egret.quorum_set.threshold, len(egret.quorum_set.listed)) == (4, 15)
    assert (first.result["core"]["quorums"], first.result["core"]["dsets"]) == ("6144", "367")
    assert first.result["network"]["quorums"] == "29543613555550453760000"
    assert first.result["top_tier"][0] == EGRET_1
    assert first.result["core"]["centrality"]["te"][EGRET_1] == 1.0

    down = sorted(outage.snapshot.by_key[key].name for key in outage.snapshot.down)
    assert down == ["Bulbul 1", "Dunlin 1", "Dunlin 2", "Dunlin 3", "Kittiwake 1", "Tanager 1"]
    assert outage.result["concentration"]["il"]["effective_organizations"] == 4.5
    live = outage.result["margins"]["live"]["organizations"]["blocking"]
    assert (live["size"], live["example"]) == (1, ["albatross-foundation.example"])
    assert later.result == outage.result


def test_its_changes_and_alerts_are_as_they_were():
    details = story(FIXTURE)[1][2]

    change = details.changes[0]
    assert change.message.startswith("Fulmar Labs joined the top tier.")
    assert (change.before, change.after, len(change.keys), change.top_tier) == (15, 18, 3, True)
    assert (details.alerts[0].rule, details.alerts[0].severity) == ("splitting-margin", "critical")
    assert [(each.alert.rule, each.since) for each in Store.open(FIXTURE).open_alerts()] == [
        ("splitting-margin", datetime(2025, 12, 20, tzinfo=UTC)),
        ("live-margin", datetime(2025, 12, 20, tzinfo=UTC)),
    ]


def test_it_renders_and_takes_more_runs_that_resolve_its_open_alerts(tmp_path):
    shutil.copytree(FIXTURE, tmp_path / "data")
    places = ["--data", "data", "--site", "site"]

    assert fbasmon("render", *places, cwd=tmp_path).returncode == 0
    assert contents(tmp_path / "data") == contents(FIXTURE)
    assert json.loads((tmp_path / "site/api/latest.json").read_bytes())["core"]["dsets"] == "44"
    assert fbasmon("run", "--demo", *places, cwd=tmp_path).returncode == 0

    runs = story(tmp_path / "data")
    assert runs[:3] == story(FIXTURE)
    alerts = {(each.rule, each.state) for _, _, details in runs[3:] for each in details.alerts}
    assert {("live-margin", "resolved"), ("splitting-margin", "resolved")} <= alerts
