import pytest


@pytest.fixture(autouse=True)
def _no_time_for_causes(no_time_for_causes):
    pass
