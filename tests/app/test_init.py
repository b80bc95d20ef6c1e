import json
import subprocess
import sys
from pathlib import Path

import pytest
from check_jsonschema import main as check_jsonschema
from click.testing import CliRunner

from fbasmon.app.init import WORKFLOW, Origin, guess_origin, parse_origin, workflow
from fbasmon.util.errors import UsageError
from tests.app.github_runner import git
from tests.in_process import fbasmon
from tests.support import ROOT

URL = "https://git.example/owner/fbasmon.git"


def lint(schema, *paths):
    checked = CliRunner().invoke(check_jsonschema, ["--builtin-schema", schema, *map(str, paths)])
    assert checked.exit_code == 0, checked.output
    zizmor = [Path(sys.executable).with_name("zizmor"), "--offline", "--no-config", *paths]
    audited = subprocess.run(zizmor, capture_output=True, text=True)
    assert audited.returncode == 0, audited.stdout + audited.stderr


def test_the_action_and_our_workflows_pass_both_linters():
    lint("vendor.github-actions", ROOT / "action.yml")
    lint("vendor.github-workflows", *(ROOT / ".github/workflows").iterdir())


@pytest.mark.parametrize("install", [f"{URL}@v1", "vendor/fbasmon"])
def test_init_writes_settings_that_load_and_a_workflow_that_passes_both_linters(tmp_path, install):
    done = fbasmon("init", "--install", install, cwd=tmp_path)

    assert done.returncode == 0
    assert ("there is none yet" in done.stdout) == (install == "vendor/fbasmon")
    assert "#budget = 120" in (tmp_path / "fbasmon.toml").read_text()
    assert fbasmon("config", cwd=tmp_path).returncode == 0
    lint("vendor.github-workflows", tmp_path / WORKFLOW)


def test_our_own_monitor_is_what_init_would_write():
    assert (ROOT / WORKFLOW).read_text() == workflow(guess_origin(ROOT))


@pytest.mark.parametrize("existing", [Path("fbasmon.toml"), WORKFLOW])
def test_init_overwrites_nothing(tmp_path, existing):
    (tmp_path / existing).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / existing).write_text("mine")

    done = fbasmon("init", cwd=tmp_path)

    assert done.returncode == 0
    assert f"Kept {existing}" in done.stdout
    assert done.stdout.count("Wrote") == 1
    assert (tmp_path / existing).read_text() == "mine"


def test_a_place_that_cannot_be_written_ends_in_one_line(tmp_path):
    (tmp_path / ".github").write_text("")

    done = fbasmon("init", cwd=tmp_path)

    assert done.returncode == 1
    assert done.stderr.startswith("fbasmon: Cannot write")


@pytest.mark.parametrize(
    "text",
    [
        "https://me:hunter2@git.example/fbasmon",
        "https://hunter2@git.example/fbasmon",
        "https://git.example/fbasmon?token=hunter2",
        "git@git.example:owner/fbasmon",
        f"{URL}@--upload-pack",
        "https://git.example/${{ secrets.X }}",
        "/opt/fbasmon",
        "../fbasmon",
        "a\nb: c",
    ],
)
def test_an_origin_that_is_secret_or_out_of_reach_is_refused(text):
    with pytest.raises(UsageError) as refusal:
        parse_origin(text)

    assert "hunter2" not in str(refusal.value)


@pytest.fixture
def installed_from(tmp_path, monkeypatch):
    def guess(record):
        metadata = tmp_path / "site-packages/fbasmon-1.dist-info"
        metadata.mkdir(parents=True)
        (metadata / "METADATA").write_text("Name: fbasmon\nVersion: 1\n")
        if record:
            (metadata / "direct_url.json").write_text(json.dumps(record))
        monkeypatch.syspath_prepend(metadata.parent)
        return guess_origin(tmp_path)

    return guess


@pytest.mark.parametrize("url", [URL, URL.replace("https://", "ssh://git@")])
def test_an_install_from_git_is_repeated_at_the_same_commit(installed_from, url):
    origin = installed_from({"url": url, "vcs_info": {"vcs": "git", "commit_id": "abc123"}})

    assert (origin.url, origin.ref) == (URL, "abc123")


@pytest.mark.parametrize(
    "remote", [URL, URL.replace("//", "//me:hunter2@"), "git@git.example:owner/fbasmon.git"]
)
def test_an_install_from_a_clone_leads_to_its_remote(installed_from, tmp_path, remote):
    git(tmp_path, "init", "clone")
    git(tmp_path / "clone", "remote", "add", "origin", remote)

    origin = installed_from({"url": (tmp_path / "clone").as_uri(), "dir_info": {}})

    assert (origin.url, origin.ref) == (URL, "HEAD")


@pytest.mark.parametrize(
    "record",
    [None, {"url": "file:///absent/fbasmon.whl"}, {"url": "https://files.example/fbasmon.whl"}],
)
def test_no_repository_is_made_up_for_any_other_install(installed_from, record):
    assert installed_from(record) == Origin()
