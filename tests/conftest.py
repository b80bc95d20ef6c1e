"""Fixtures that every test can use, and the rule that CI skips nothing."""

import compileall
import os
import subprocess
import time
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, settings

from fbasmon import engine
from fbasmon.alerts import attribution
from fbasmon.engine import process
from fbasmon.engine.cache import ResultCache
from fbasmon.engine.job import run_here
from fbasmon.engine.supervisor import Supervisor
from fbasmon.util import times
from tests import warm
from tests.alerts.networks import Monitor, analyze_here
from tests.support import ROOT, SHARED

pytest_plugins = ["tests.tripwire"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[*HealthCheck]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The directory with the real snapshots (`data/`) and their right answers (`expected/`)."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the real snapshots are not in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def cache():
    """One for all tests, so that each network is analysed once."""
    return ResultCache(analyze=analyze_here)


@pytest.fixture
def monitor(cache, no_time_for_causes):
    return Monitor(cache)


@pytest.fixture
def no_time_for_causes(monkeypatch):
    """What is found in time depends on the machine. The tests of attribution lift this."""
    monkeypatch.setattr(attribution, "MOST_SECONDS", 0)


@pytest.fixture
def no_workers(monkeypatch, cache):
    """The real mathematics, in this process and once for each network."""
    monkeypatch.setattr(engine, "analyze", cache.analyze)
    monkeypatch.setattr(Supervisor, "run", lambda _, task, jobs, known=None: run_here(task, jobs))
    monkeypatch.setattr(ResultCache, "_earlier", lambda *_: None)


@pytest.fixture
def set_clock(monkeypatch):
    """A function that puts fbasmon's clock ahead of the real one by an interval."""

    def set_clock(ahead):
        nanoseconds = int(ahead.total_seconds()) * 10**9
        monkeypatch.setattr(times, "time_ns", lambda: time.time_ns() + nanoseconds)

    return set_clock


@pytest.fixture(scope="session", autouse=True)
def _warm_python():
    with warm.serving(), patch.object(process, "subprocess", warm.WORKERS):
        yield


@pytest.fixture
def fresh_workers(monkeypatch):
    """Workers that start as they do outside the tests, with memory that can be measured."""
    monkeypatch.setattr(process, "subprocess", subprocess)


@pytest.fixture(autouse=True)
def _no_settings_from_the_environment(monkeypatch):
    for name in list(os.environ):
        if name.startswith(("FBASMON_", "GITHUB_")):
            monkeypatch.delenv(name)


def pytest_configure():
    # Under PYTHONDONTWRITEBYTECODE every process that a test starts would compile all it imports.
    compileall.compile_dir(ROOT / "fbasmon", quiet=2)


def pytest_itemcollected(item):
    if "shared" in item.fixturenames:
        item.add_marker("shared")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"A skip is a failure under CI=true: {report.longrepr}"
    return report
