"""A damaged file is named and left alone, and the rest still opens."""

import json
import shutil

import pytest

from fbasmon.store import Store
from fbasmon.store.verify import verify
from fbasmon.util.errors import StoreError
from tests.store.history import NEWS, add, analysed, contents, hour, network, story
from tests.support import fbasmon, write_nodes

HARMS = {
    "cut": lambda data: data[: len(data) // 2],
    "empty": lambda data: b"",
    "zeros": lambda data: bytes(len(data)),
    "binary": lambda data: b"\xff\xfe\xfd" * 9,
    "other JSON": lambda data: b'{"a": 1}',
    "a list": lambda data: b"[1]",
    "null": lambda data: b"null",
    "deep": lambda data: b"[" * 50_000,
    "one digit": lambda data: b"0".join(data.rsplit(b"1", 1)),
}


@pytest.fixture
def path(tmp_path):
    with Store.writing(tmp_path / "data") as store:
        add(store, hour(0))
        add(store, hour(1))
        add(store, hour(2), 4, details=NEWS)
        store.save_state("alerts", {"failures": 1})
    return tmp_path / "data"


def file_of(path, kind):
    """The file of that kind on which the newest run depends."""
    newest = max(path.glob("runs/*/*.json"))
    if kind in ("snapshot", "result"):
        return path / f"{kind}s/{json.loads(newest.read_bytes())[kind]}.json"
    return newest if kind == "run" else next(path.glob(kind))


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize("kind", ["run", "snapshot", "result", "state/*.json", "*.json"])
def test_any_damage_is_found_and_the_store_goes_on(path, caplog, kind, harm):
    file = file_of(path, kind)
    damaged = HARMS[harm](file.read_bytes())
    file.write_bytes(damaged)

    assert list(verify(path).damage) == [file.relative_to(path).as_posix()]
    with Store.writing(path) as store:
        assert store.latest().time == hour(2 if "*" in kind else 1)
        assert store.state("alerts", dict) == ({} if "state" in kind else {"failures": 1})
        run = add(store, hour(3), 4)
        store.save_state("alerts", {"failures": 2})
    assert caplog.text.count(file.name) == 1

    store = Store.open(path)
    assert store.latest() == run
    assert store.observation(run).result == analysed(4).result
    assert store.state("alerts", dict) == {"failures": 2}
    assert file.read_bytes() == damaged


@pytest.mark.parametrize("kind", ["snapshot", "result"])
def test_seeing_the_network_again_mends_the_older_runs_too(path, kind):
    before = story(path)
    file = file_of(path, kind)
    file.write_text("{")
    assert verify(path).unreadable_runs == ("20250401T000000Z",)

    with Store.writing(path) as store:
        add(store, hour(3), 4)

    assert story(path)[:3] == before
    file.unlink()
    assert story(path)[:3] == before
    assert not verify(path).damage


def test_a_missing_file_is_named(path):
    file = file_of(path, "result")
    file.unlink()

    with pytest.raises(StoreError, match=f"{file.name} is missing"):
        story(path)
    assert list(verify(path).damage) == [f"results/{file.name}"]


def test_the_next_run_stands_in_for_a_damaged_milestone(path):
    min(path.glob("runs/*/*.json")).write_text("")

    assert [run.time for run in Store.open(path).milestones()] == [hour(1), hour(2)]


def test_a_damaged_run_can_be_stored_again(path):
    before = story(path)
    file = file_of(path, "run")
    file.write_text("")

    with Store.writing(path) as store:
        assert not store.has(hour(2))
        add(store, hour(2), 4, details=NEWS)

    assert story(path) == before
    assert file.read_text() == ""


def test_a_run_under_another_runs_name_is_damage(path):
    first, second, _ = sorted(path.glob("runs/*/*.json"))
    shutil.copy(first, second)

    assert verify(path).unreadable_runs == ("20250331T230000Z",)


def test_a_lost_marker_is_written_again(path):
    before = contents(path)
    (path / "fbasmon-store.json").unlink()

    assert len(story(path)) == 3
    with Store.writing(path):
        assert contents(path) == before


def test_verify_passes_a_sound_store_and_names_each_damaged_file(path):
    sound = fbasmon("verify", cwd=path.parent)
    files = [file_of(path, "result"), min(path.glob("runs/*/*.json"))]
    for file in files:
        file.write_text("{")
    before = contents(path)

    damaged = fbasmon("verify", cwd=path.parent)
    as_json = fbasmon("verify", "--json", cwd=path.parent)

    assert (sound.returncode, sound.stdout) == (0, "The store in data is sound: 3 runs.\n")
    assert damaged.returncode == as_json.returncode == 1
    assert damaged.stdout.splitlines() == [
        f"{file.relative_to(path.parent)} is damaged (not JSON)." for file in files
    ]
    assert "1 of 3 runs still load" in damaged.stderr
    assert json.loads(as_json.stdout)["unreadable_runs"] == ["20250331T220000Z", "20250401T000000Z"]
    assert contents(path) == before


@pytest.mark.parametrize("pattern", ["runs/*/*", "snapshots/*", "results/*", "state/*.json"])
def test_the_next_run_succeeds_with_every_file_of_a_kind_damaged(tmp_path, pattern):
    write_nodes(tmp_path / "nodes.json", network())
    run = ["run", "--source", "nodes.json", "--json", "--time"]
    assert fbasmon(*run, "2025-01-01", cwd=tmp_path).returncode == 0
    files = list((tmp_path / "data").glob(pattern))
    for file in files:
        file.write_text("{")

    done = fbasmon(*run, "2025-01-02", cwd=tmp_path)

    assert done.returncode == 0, done.stderr
    assert files
    assert all(file.name in done.stderr and file.read_text() == "{" for file in files)
    store = Store.open(tmp_path / "data")
    seen = store.observation(store.find("2025-01-02"))
    assert (seen.time.day, seen.snapshot) == (2, network())
    assert json.loads((tmp_path / "site/api/latest.json").read_bytes()) == seen.result
