import pytest

from fbasmon.changes import MemoryLibrary, attribution
from tests.changes.networks import Monitor, analyze_here


@pytest.fixture(scope="session")
def library():
    """One for all tests, so that each network is analysed once."""
    return MemoryLibrary(analyze_here)


@pytest.fixture
def monitor(library):
    return Monitor(library)


@pytest.fixture(autouse=True)
def _no_time_for_causes(monkeypatch):
    """What is found in time depends on the machine. The tests of attribution lift this."""
    monkeypatch.setattr(attribution, "MOST_SECONDS", 0)
