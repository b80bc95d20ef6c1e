"""SIGKILL, a full disk and runs at once lose no stored run and never tear the site."""

import json
import random
import re
import resource
import shutil
import signal
import subprocess
import sys
from itertools import count
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest

from fbasmon.store import Store
from fbasmon.store.verify import verify
from tests.store.history import contents, network, story
from tests.support import COMMAND, ROOT, fbasmon, write_nodes

LINK = re.compile(r'(?:href|src)="(?![a-z]+:)([^"#?]+)')


def run(directory, threshold, day):
    source = write_nodes(directory / f"threshold-{threshold}.json", network(threshold))
    return ["run", "--source", str(source), "--time", f"2025-01-0{day}"]


@pytest.fixture(scope="module")
def monitor(tmp_path_factory):
    """A directory with a store and a site, after one run."""
    directory = tmp_path_factory.mktemp("monitor")
    assert fbasmon(*run(directory, 3, 1), cwd=directory).returncode == 0
    return directory


@pytest.fixture(scope="module")
def killer():
    command = [sys.executable, "-m", "tests.store.killer"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=ROOT, text=True, **pipes) as process:

        def execute(directory, arguments, fatal_step=None):
            print(
                json.dumps([str(directory), arguments, fatal_step]), file=process.stdin, flush=True
            )
            return json.loads(process.stdout.readline())

        yield execute


def published(directory):
    return {name: data for name, data in contents(directory / "site").items() if name[0] != "."}


def assert_whole(site):
    assert (site / "index.html").exists()
    for page in site.glob("**/*.html"):
        text = page.read_text()
        assert text.rstrip().endswith("</html>"), page
        assert all((page.parent / unquote(link)).exists() for link in LINK.findall(text)), page
    ElementTree.parse(site / "feed.xml")


def test_sigkill_at_fifty_seeded_moments_loses_nothing(monitor, tmp_path, killer):
    arguments = run(tmp_path, 4, 2)
    undisturbed = shutil.copytree(monitor, tmp_path / "undisturbed")
    assert killer(undisturbed, arguments)[0] == 0
    # With the analysis stored, this takes half the time. The next test kills in its midst.
    ready = shutil.copytree(monitor, tmp_path / "ready")
    shutil.copytree(undisturbed / "data/results", ready / "data/results", dirs_exist_ok=True)
    _, steps = killer(shutil.copytree(ready, tmp_path / "counted"), arguments)
    past, whole_story = story(monitor / "data"), story(undisturbed / "data")
    old, new = published(monitor), published(undisturbed)
    # Most steps belong to the site. The first twenty, which hold the store's, are all tried.
    moments = [*range(1, 21), *random.Random(50).sample(range(21, steps + 1), 30)]
    stored = set()

    for moment in moments:
        directory = shutil.copytree(ready, tmp_path / "killed")

        assert killer(directory, arguments, moment)[0] == -signal.SIGKILL

        assert story(directory / "data") in (past, whole_story), moment
        assert not verify(directory / "data").damage
        stored.add(Store.open(directory / "data").run_count())
        assert_whole(directory / "site")
        left = published(directory)
        assert all(data in (old.get(name), new.get(name)) for name, data in left.items()), moment

        assert killer(directory, arguments)[0] == 0, moment

        assert story(directory / "data") == whole_story, moment
        assert published(directory) == new, moment
        assert not list(directory.rglob("*.tmp"))
        shutil.rmtree(directory)
    assert stored == {1, 2}


def test_a_first_run_that_is_killed_at_any_step_leaves_a_sound_store_and_no_lock(tmp_path, killer):
    for moment in count(1):
        assert killer(tmp_path, run(tmp_path, 3, 1), moment)[0] == -signal.SIGKILL

        with Store.writing(tmp_path / "data", wait=0.05) as store:
            assert not verify(tmp_path / "data").damage
            if store.run_count():
                break
        shutil.rmtree(tmp_path / "data")

    assert moment > 10
    assert story(tmp_path / "data")[0][1].snapshot == network()


@pytest.mark.parametrize(("room", "culprit"), [(0, "data"), (2_000, "data"), (12_000, "site")])
def test_a_full_disk_is_one_line_and_loses_nothing(monitor, tmp_path, room, culprit):
    directory = shutil.copytree(monitor, tmp_path / "copy")
    arguments = run(tmp_path, 4, 2)

    # The kernel refuses to let any file grow past `room`, as it would with no space left.
    done = subprocess.run(
        [*COMMAND, *arguments],
        cwd=directory,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )

    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert "Cannot write" in line
    assert culprit in line
    assert story(directory / "data")[:1] == story(monitor / "data")
    assert not verify(directory / "data").damage
    assert published(directory) == published(monitor)
    assert fbasmon(*arguments, cwd=directory).returncode == 0
    _, (_, seen, _) = story(directory / "data")
    assert seen.snapshot == network(4)
    assert json.loads(published(directory)["api/latest.json"]) == seen.result


@pytest.mark.parametrize("days", [(1, 2, 3), (1, 1, 1)])
def test_runs_at_once_on_a_new_store_are_all_kept(tmp_path, days):
    commands = [[*COMMAND, *run(tmp_path, n, day)] for n, day in zip((2, 3, 4), days, strict=True)]

    processes = [subprocess.Popen(each, cwd=tmp_path) for each in commands]

    assert [process.wait(300) for process in processes] == [0, 0, 0]
    seen = [observation for _, observation, _ in story(tmp_path / "data")]
    assert sorted(each.snapshot.nodes[0].quorum_set.threshold for each in seen) == [2, 3, 4]
    assert not verify(tmp_path / "data").damage
    assert_whole(tmp_path / "site")
    assert json.loads(published(tmp_path)["api/latest.json"]) == seen[-1].result
