"""Atomic writes."""

import resource

import pytest

from fbasmon.util.files import write_atomically


def test_a_write_creates_its_directories_and_replaces_the_file(tmp_path):
    path = tmp_path / "a/b/file.json"

    write_atomically(path, b"old")
    write_atomically(path, b"new", durable=False)

    assert path.read_bytes() == b"new"
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("durable", [True, False])
def test_a_write_that_does_not_fit_leaves_the_old_file_and_nothing_else(tmp_path, durable):
    path = tmp_path / "file.json"
    write_atomically(path, b"old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)

    resource.setrlimit(resource.RLIMIT_FSIZE, (10, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            write_atomically(path, bytes(100), durable=durable)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]
