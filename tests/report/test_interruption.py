"""A build that fails, or is cut short at any step, leaves a whole site."""

import errno
import shutil
from pathlib import Path

import pytest

from fbasmon.report.directory import building
from fbasmon.util.errors import FbasmonError
from tests.report.support import add, build, contents, dead_links, followed, site_of


class Killed(BaseException):
    """Stands for SIGKILL: nothing in a build handles it."""


@pytest.fixture
def growing(tmp_path):
    """A site that is one run behind its store. The new pages link to each other."""
    site_of(tmp_path / "monitor", followed())
    add(tmp_path / "monitor/data", 1, followed(5, 4, "newcomer"))
    return tmp_path / "monitor"


def fail_at(monkeypatch, method, step, error):
    calls, real = [], getattr(Path, method)

    def counted(*arguments, **keywords):
        calls.append(arguments)
        if len(calls) == step:
            raise error
        return real(*arguments, **keywords)

    monkeypatch.setattr(Path, method, counted)


@pytest.mark.parametrize("step", [1, 20, 40])
def test_a_full_disk_changes_nothing(growing, monkeypatch, step):
    before = contents(growing / "site")
    fail_at(monkeypatch, "write_bytes", step, OSError(errno.ENOSPC, "No space left on device"))

    with pytest.raises(FbasmonError, match="No space left on device"):
        build(growing)

    assert contents(growing / "site") == before


def test_no_link_is_dead_between_any_two_renames(growing, monkeypatch):
    seen, rename = [], Path.replace

    def checked(staged, target):
        rename(staged, target)
        seen.append(target.name)
        assert dead_links(growing / "site") == [], target

    monkeypatch.setattr(Path, "replace", checked)
    build(growing)

    assert len(seen) > 30
    assert seen[-2:] == ["index.html", "manifest.json"]


@pytest.mark.parametrize("step", [1, 2, 12, 30])
def test_the_build_after_a_killed_one_succeeds_and_cleans_up(growing, monkeypatch, step):
    with monkeypatch.context() as patch, pytest.raises(Killed):
        fail_at(patch, "replace", step, Killed())
        patch.setattr(shutil, "rmtree", lambda *_, **__: None)
        build(growing)
    assert any((growing / "site/.fbasmon/staging").iterdir())

    assert contents(build(growing)) == contents(build(growing, site="fresh"))


def test_the_files_of_a_killed_first_build_are_not_taken_for_a_strangers(tmp_path, monkeypatch):
    def write(content):
        with building(tmp_path, demo=False, rebuild=False) as site:
            site.stage("all", None, [("feed.xml", content), ("index.html", content)])

    with monkeypatch.context() as patch, pytest.raises(Killed):
        fail_at(patch, "replace", 3, Killed())
        write(b"first")
    assert (tmp_path / "feed.xml").read_bytes() == b"first"

    write(b"second")

    assert (tmp_path / "feed.xml").read_bytes() == b"second"
