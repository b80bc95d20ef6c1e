import pytest

from fbasmon.sources import load
from tests.sources.support import refusal, save


@pytest.fixture
def read(tmp_path):
    """Load bytes, text or a JSON document from a file whose name says nothing."""
    return lambda content, **options: load(save(tmp_path, content), **options)


@pytest.fixture
def refuse(tmp_path):
    """The line with which such content is refused."""
    return lambda content, **options: refusal(save(tmp_path, content), **options)
