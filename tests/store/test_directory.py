"""What the store does with its directory: formats, strangers' files, the lock and git."""

import json
import os
import subprocess
import sys

import pytest

from fbasmon.store import Store
from fbasmon.util.errors import StoreError
from tests.store.history import NEWS, add, contents, hour, network, story
from tests.support import fbasmon, write_nodes


def git(directory, *arguments):
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    environment = {**os.environ, "GIT_CONFIG_GLOBAL": os.devnull}
    command = ["git", *identity, *map(str, arguments)]
    done = subprocess.run(command, cwd=directory, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def commit_run(clone, time, threshold):
    with Store.writing(clone) as store:
        add(store, time, threshold, details=NEWS)
        store.save_state("alerts", {"last": time.isoformat(), "threshold": threshold})
    git(clone, "add", "-A")
    git(clone, "commit", "-m", "Run")


@pytest.fixture
def clones(tmp_path):
    git(tmp_path, "init", "one")
    commit_run(tmp_path / "one", hour(0), 3)
    git(tmp_path, "clone", "one", "two")
    return tmp_path / "one", tmp_path / "two"


@pytest.mark.parametrize("how", ["--no-rebase", "--rebase"])
@pytest.mark.parametrize(("ours", "theirs"), [(1, 2), (2, 1)])
def test_two_clones_merge_and_the_later_state_counts(clones, how, ours, theirs):
    one, two = clones
    commit_run(one, hour(theirs), 4)
    commit_run(two, hour(ours), 4)

    git(two, "pull", how)

    assert [run.time for run, _, _ in story(two)] == [hour(0), hour(1), hour(2)]
    assert Store.open(two).state("alerts", dict)["last"] == hour(2).isoformat()
    assert all(json.loads(file.read_bytes()) for file in two.rglob("*.json"))
    assert ".fbasmon" not in git(two, "ls-files")


def test_two_clones_with_different_runs_at_one_time_lose_neither(clones):
    one, two = clones
    commit_run(one, hour(1), 4)
    commit_run(two, hour(1), 2)

    git(two, "pull", "--no-rebase")

    thresholds = [seen.snapshot.nodes[0].quorum_set.threshold for _, seen, _ in story(two)]
    assert sorted(thresholds) == [2, 3, 4]
    assert len({run.id for run, _, _ in story(two)}) == 3


def test_indenting_the_files_and_changing_their_line_ends_does_no_harm(clones, caplog):
    path = clones[0]
    before = story(path), Store.open(path).state("alerts", dict)

    for file in path.rglob("*.json"):
        text = json.dumps(json.loads(file.read_bytes()), indent=2, ensure_ascii=False)
        file.write_text(text, encoding="utf-8-sig", newline="\r\n")

    assert (story(path), Store.open(path).state("alerts", dict)) == before
    assert not caplog.records


@pytest.mark.parametrize("command", [["run", "--source", "nodes.json"], ["render"], ["verify"]])
def test_a_newer_format_is_refused_untouched(tmp_path, command):
    write_nodes(tmp_path / "nodes.json", network())
    (tmp_path / "data").mkdir()
    (tmp_path / "data/fbasmon-store.json").write_text('{"format": 2}')

    done = fbasmon(*command, cwd=tmp_path)

    assert done.returncode == 1
    assert "format 2" in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert contents(tmp_path / "data") == {"fbasmon-store.json": b'{"format": 2}'}


@pytest.mark.parametrize("number", ["99", '"99"', "1.5"])
def test_a_newer_format_does_not_pass_for_damage_however_it_is_written(tmp_path, number):
    (tmp_path / "fbasmon-store.json").write_text(f'{{"format": {number}}}')

    with pytest.raises(StoreError, match="newer"), Store.writing(tmp_path):
        pass


def test_reading_where_there_is_no_store_creates_nothing(tmp_path):
    with pytest.raises(StoreError, match="There is no store"):
        Store.open(tmp_path / "data")
    assert not any(tmp_path.iterdir())


def test_other_files_in_the_directory_are_left_alone(tmp_path):
    theirs = {"notes.json": b"{", ".gitignore": b"x", "draft.tmp": b"y"}
    for name, data in theirs.items():
        (tmp_path / name).write_bytes(data)

    with Store.writing(tmp_path) as store:
        add(store, hour(0))
    (tmp_path / "runs/README").write_text("mine")
    (tmp_path / "runs/2025-03/.DS_Store").write_text("mine")

    assert theirs.items() <= contents(tmp_path).items()
    assert len(story(tmp_path)) == 1


def test_a_directory_with_somebodys_own_results_is_refused(tmp_path):
    (tmp_path / "results").mkdir()
    (tmp_path / "results/thesis.json").write_text("{}")

    with pytest.raises(StoreError, match="results directory holds other"), Store.writing(tmp_path):
        pass
    assert [entry.name for entry in tmp_path.iterdir()] == ["results"]


def test_a_file_in_place_of_the_directory_is_refused(tmp_path):
    (tmp_path / "data").write_text("mine")

    with pytest.raises(StoreError, match="Cannot write"), Store.writing(tmp_path / "data"):
        pass
    assert (tmp_path / "data").read_text() == "mine"


@pytest.mark.parametrize("demo", [True, False])
def test_demo_runs_and_real_runs_never_mix(tmp_path, demo):
    with Store.writing(tmp_path, demo=demo) as store:
        add(store, hour(0))

    with (
        pytest.raises(StoreError, match="cannot also take"),
        Store.writing(tmp_path, demo=not demo),
    ):
        pass
    assert Store.open(tmp_path).demo is demo


def test_a_store_without_runs_takes_either_kind_but_not_its_state(tmp_path):
    with Store.writing(tmp_path) as store:
        store.save_state("alerts", {"failures": 1})

    with Store.writing(tmp_path, demo=True) as store:
        assert store.state("alerts", dict) == {}
        add(store, hour(0))
    assert Store.open(tmp_path).demo


def test_files_get_the_permissions_of_any_other_file(tmp_path):
    with Store.writing(tmp_path) as store:
        add(store, hour(0))
    (tmp_path / "ordinary").touch()

    modes = {file.stat().st_mode for file in tmp_path.rglob("*.json")}
    assert modes == {(tmp_path / "ordinary").stat().st_mode}


def test_a_writer_is_kept_out_only_while_another_lives(tmp_path):
    hold = (
        "import sys; from fbasmon.store import Store\n"
        "with Store.writing(sys.argv[1]): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold, tmp_path], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(StoreError, match="still writing"), Store.writing(tmp_path, wait=0.05):
            pass
        assert Store.open(tmp_path).runs() == []
        holder.kill()

    with Store.writing(tmp_path, wait=0.05) as store:
        assert add(store, hour(0)) == store.latest()
