"""Backfilling from files."""

import json
import shutil
import signal
import subprocess
import time
from dataclasses import replace
from datetime import UTC, datetime

import psutil
import pytest

from fbasmon import engine
from fbasmon.app import run as monitor
from fbasmon.app.backfill import Files, backfill
from fbasmon.app.backfill.past import time_in_name
from fbasmon.model.snapshot import Node, QuorumSet
from fbasmon.settings import load_settings
from fbasmon.store import Store
from tests.analysis.networks import uneven_tier
from tests.http_server import HttpServer
from tests.store.history import contents, network, story
from tests.support import COMMAND, fbasmon, radar_nodes, write_nodes


def without_quorum_sets(snapshot, domain):
    nodes = (replace(n, quorum_set=None) if n.home_domain == domain else n for n in snapshot.nodes)
    return replace(snapshot, nodes=tuple(nodes))


# Sound, a gap in the data, split, and sound again.
HISTORY = [network(), without_quorum_sets(network(), "org1.example"), network(2), network()]


@pytest.fixture
def files(tmp_path):
    return [write_nodes(tmp_path / f"2024-01-0{day}.json", s) for day, s in enumerate(HISTORY, 1)]


def settings_in(directory, **flags):
    return load_settings(data=directory / "data", site=directory / "site", **flags)


def fill(directory, paths, progress=lambda *_: None):
    settings = settings_in(directory)
    return backfill(Files(paths, settings), settings, progress=progress)


def only_results(directory, names):
    """Tell `copytree` to keep the feed's id, and what spares a second store the analyses."""
    if directory.endswith("state"):
        return [name for name in names if name != "identity.json"]
    return ["runs", "snapshots"]


def alerts(directory):
    """For each run, its alerts above info."""
    return [
        [(each.rule, each.state) for each in details.alerts if each.severity != "info"]
        for _, _, details in story(directory / "data")
    ]


def test_the_story_and_the_site_are_the_same_in_any_order_of_arrival(tmp_path, files):
    # In a process of its own, so that the order of sets is another one too.
    (tmp_path / "at-once").mkdir()
    assert fbasmon("backfill", *files[::-1], cwd=tmp_path / "at-once").returncode == 0
    shutil.copytree(tmp_path / "at-once/data", tmp_path / "piecemeal/data", ignore=only_results)
    for position in (3, 1, 0, 2):
        fill(tmp_path / "piecemeal", [files[position]])

    first, gap, split, healed = alerts(tmp_path / "at-once")
    assert (first, gap) == ([], [("data-gap", "raised")])
    assert ("intersection-lost", "raised") in split
    assert ("intersection-lost", "resolved") in healed
    assert story(tmp_path / "piecemeal/data") == story(tmp_path / "at-once/data")
    assert contents(tmp_path / "piecemeal/site") == contents(tmp_path / "at-once/site")


def test_each_network_is_analysed_in_full_once_even_if_anchors_matter(tmp_path, monkeypatch):
    stranger = Node("stranger", QuorumSet(1, ("stranger",)))
    strayed = replace(network(), nodes=(*network().nodes, stranger))
    snapshots = [network(), strayed, strayed, strayed]
    paths = [write_nodes(tmp_path / f"2024-02-0{n}.json", s) for n, s in enumerate(snapshots, 1)]
    depths, analyze = [], engine.analyze

    def counting(snapshot, options, **keywords):
        depths.append(options.depth)
        return analyze(snapshot, options, **keywords)

    monkeypatch.setattr(engine, "analyze", counting)
    fill(tmp_path, paths)

    assert depths.count("network") == 2
    assert story(tmp_path / "data")[-1][1].result["core_selection"]["by"] == "anchors"


def test_repeating_it_adds_nothing(tmp_path, files):
    fill(tmp_path, files)
    before = contents(tmp_path)

    outcome = fill(tmp_path, files + files)

    assert (outcome.added, outcome.known) == (0, 4)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("moment", [("Analysing", 2), ("Comparing", 2), ("Building the site", 0)])
def test_an_interrupted_backfill_is_finished_by_the_next(tmp_path, files, moment):
    def interrupt(stage, done, _):
        if stage == moment[0] and done >= moment[1]:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fill(tmp_path, files, interrupt)
    outcome = fill(tmp_path, files)

    assert outcome.known >= 2
    assert outcome.added + outcome.known == 4
    assert alerts(tmp_path)[1] == [("data-gap", "raised")]
    assert ("intersection-lost", "resolved") in alerts(tmp_path)[3]
    assert (tmp_path / "site/index.html").exists()


def test_a_run_left_twice_by_a_killed_replay_counts_once(tmp_path, files):
    fill(tmp_path, files[2:])
    shutil.copytree(tmp_path / "data/runs", tmp_path / "before")
    fill(tmp_path, files[:1])

    shutil.copytree(tmp_path / "before", tmp_path / "data/runs", dirs_exist_ok=True)

    assert len(list(tmp_path.glob("data/runs/*/*"))) > 3
    assert Store.open(tmp_path / "data").run_count() == 3
    fill(tmp_path, files)
    assert len(list(tmp_path.glob("data/runs/*/*"))) == 4


def test_a_live_run_gains_its_changes_and_keeps_its_alerts(tmp_path, files):
    monitor.run(settings_in(tmp_path, source=[str(files[3])]), time=time_in_name(files[3].name))
    ((_, _, before),) = story(tmp_path / "data")
    state = contents(tmp_path / "data/state")

    outcome = fill(tmp_path, files[2:])

    _, (_, _, after) = story(tmp_path / "data")
    assert (outcome.added, outcome.known) == (1, 1)
    assert after.changes and not before.changes
    assert (after.alerts, after.backfilled) == (before.alerts, False)
    assert state.items() <= contents(tmp_path / "data/state").items()


def test_it_sends_nothing_and_leaves_an_open_condition_to_the_next_run(tmp_path, files):
    with HttpServer() as server:
        env = {"FBASMON_NOTIFY": server.url.replace("http", "json")}
        done = fbasmon("backfill", files[0], files[2], cwd=tmp_path, env=env)
        assert (done.returncode, done.stderr) == (0, "")
        assert done.stdout.startswith("Added 2 runs.")
        assert not server.requests
        assert not Store.open(tmp_path / "data").open_alerts()

        done = fbasmon("run", "--source", files[2], "--fail-on", "critical", cwd=tmp_path, env=env)

    assert (done.returncode, len(server.requests)) == (3, 1)
    open_alerts = Store.open(tmp_path / "data").open_alerts()
    assert "intersection-lost" in [each.alert.rule for each in open_alerts]


def test_each_bad_file_is_named_and_the_rest_goes_in(tmp_path, files):
    files[1].write_text("[{")
    undated = write_nodes(tmp_path / "undated.json", network())

    done = fbasmon("backfill", undated, "absent.json", files[1], files[0], cwd=tmp_path)

    assert done.returncode == 1
    named = sorted(line.split(": ")[1] for line in done.stderr.splitlines())
    assert named == ["2024-01-02.json", "absent.json", "undated.json"]
    assert len(story(tmp_path / "data")) == 1
    assert (tmp_path / "site/index.html").exists()


def test_a_files_own_time_comes_before_its_newest_update_and_that_before_its_name(tmp_path):
    nodes = radar_nodes(network())
    nodes[0]["dateUpdated"], nodes[5]["dateUpdated"] = (
        "2022-01-01T00:00:00Z",
        "2022-02-02T03:04:05Z",
    )
    archive = tmp_path / "archive"
    archive.mkdir()
    (archive / "a-2020-01-01.json").write_text(json.dumps({"time": "2023-03-03", "nodes": nodes}))
    (archive / "b-2020-01-02.json").write_text(json.dumps(nodes))
    write_nodes(archive / "c-2020-01-03.json", network())

    fill(tmp_path, [archive])

    ids = [run.id for run in Store.open(tmp_path / "data").runs()]
    assert ids == ["20200103T000000Z", "20220202T030405Z", "20230303T000000Z"]


def test_two_files_with_one_time_both_go_in_once(tmp_path):
    paths = [
        write_nodes(tmp_path / f"2024-01-01-{x}.json", network(t)) for x, t in [("a", 3), ("b", 4)]
    ]

    assert [fill(tmp_path, paths).added for _ in range(2)] == [2, 0]
    assert [seen.snapshot for _, seen, _ in story(tmp_path / "data")] == [network(3), network(4)]


def test_an_organizations_file_goes_with_its_node_list(tmp_path):
    nodes = write_nodes(tmp_path / "2024-01-01.nodes.json", network())
    organizations = tmp_path / "2024-01-01.organizations.json"
    listed = [{"id": "o", "name": "Orchard", "validators": ["org0-1", "org0-2", "org0-3"]}]
    organizations.write_text(json.dumps(listed))

    outcome = fill(tmp_path, [organizations, nodes])

    ((_, seen, _),) = story(tmp_path / "data")
    assert (outcome.added, outcome.failed) == (1, 0)
    assert "Orchard" in seen.snapshot.organization_names.values()
    assert fill(tmp_path, [nodes]).added == 0


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("2025-11-13.nodes.json", (2025, 11, 13)),
        ("stellarbeat_nodes_2019-09-17.json", (2019, 9, 17)),
        ("scan-20251113T091700Z.json", (2025, 11, 13, 9, 17)),
        ("2025-11-13_09-17.json.gz", (2025, 11, 13, 9, 17)),
        ("2025-11-13T09:17:05.json", (2025, 11, 13, 9, 17, 5)),
        ("2025-11-13-9999.json", (2025, 11, 13)),
        ("2025-13-45.json", None),
        ("ledger-120251113.json", None),
    ],
)
def test_a_date_is_read_from_a_name(name, fields):
    assert time_in_name(name) == (fields and datetime(*fields, tzinfo=UTC))


def test_ctrl_c_in_mid_analysis_ends_it_and_stores_no_half_result(tmp_path):
    path = write_nodes(tmp_path / "2024-01-01.json", uneven_tier(24))
    command = [*COMMAND, "backfill", path]

    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        while not (workers := psutil.Process(process.pid).children()):
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        _, stderr = process.communicate(timeout=30)

    assert process.returncode == 130
    assert stderr == "fbasmon: Interrupted. Repeat the command to go on from here.\n"
    assert not list(tmp_path.glob("data/results/*"))
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in psutil.wait_procs(workers, 10)[1])
