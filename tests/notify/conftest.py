import pytest

from fbasmon.notify import outbox


@pytest.fixture(autouse=True)
def quick_hashes(monkeypatch):
    """The hash of a URL is slow on purpose. One test checks it at its real cost."""
    monkeypatch.setattr(outbox, "_COST", 2)
