"""A whole monitor in this process."""

import pytest

from fbasmon import report
from tests.app.rig import Rig
from tests.http_server import HttpServer


@pytest.fixture
def whole_rig(tmp_path, no_workers, no_time_for_causes):
    with HttpServer() as source, HttpServer() as hook, HttpServer() as heart:
        yield Rig(tmp_path, source, hook, heart)


@pytest.fixture
def rig(whole_rig, monkeypatch):
    """Its site is only counted."""
    monkeypatch.setattr(report, "publish", whole_rig.publish)
    return whole_rig
