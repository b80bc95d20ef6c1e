"""The package, built and installed outside the checkout. Only its dependencies are borrowed."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check", "--quiet"]
OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation"]


def call(*argv, **more):
    ran = subprocess.run(argv, capture_output=True, text=True, check=False, **more)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, tmp_path_factory):
    """Return a function that runs a program with the installed copy first on the path."""
    work = tmp_path_factory.mktemp(request.param)
    source, target = work / "source", work / "target"
    for name in ("fbasmon", "templates"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    if request.param == "wheel":
        call(*PIP, "wheel", *OFFLINE, "--wheel-dir", work, source)
        (package,) = work.glob("*.whl")
    else:
        git = ["git", "-C", source, "-c", "user.name=Test", "-c", "user.email=test@example.org"]
        for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
            call(*git, *arguments)
        package = f"git+{source.as_uri()}"
    call(*PIP, "install", *OFFLINE, "--target", target, package)
    shutil.rmtree(source)
    env = {**os.environ, "PYTHONPATH": str(target)}
    where = "from fbasmon.report.renderer import TEMPLATES; print(TEMPLATES)"
    assert call(sys.executable, "-c", where, cwd=work, env=env).startswith(str(target))
    return lambda *arguments, cwd: call(target / "bin/fbasmon", *arguments, cwd=cwd, env=env)


def test_the_demo_and_init_run(installed, tmp_path):
    assert str(tmp_path / "demo/site/index.html") in installed("run", "--demo", cwd=tmp_path)
    assert "invented" in (tmp_path / "demo/site/index.html").read_text()
    installed("init", cwd=tmp_path)
    assert list((tmp_path / ".github/workflows").glob("*.yml"))


def test_a_real_snapshot_runs(installed, shared, tmp_path):
    installed("run", "--source", shared / "data/pubnet/2025-11-13.nodes.json", cwd=tmp_path)
    result = json.loads((tmp_path / "site/api/latest.json").read_text())
    assert (result["core"]["quorums"], result["missing"]) == ("475136", [])
    assert "satoshipay.io" in (tmp_path / "site/index.html").read_text()
