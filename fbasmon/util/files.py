"""Writing a file so that no reader, crash or full disk ever meets half of it."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

TEMPORARY = ".fbasmon-*.tmp"
"""The pattern of the files that a killed process can leave behind."""


def write_atomically(
    path: Path, data: bytes, *, durable: bool = True, scratch: Path | None = None
) -> None:
    """Replace `path`, creating its directory. On an `OSError` it is as it was.

    A `durable` write also survives a power cut; a file that can be rebuilt need not wait for that.
    The temporary file goes in `scratch`, on the same file system, or else beside `path`.
    """
    _make_directory(path.parent, durable)
    temporary = (scratch or path.parent) / TEMPORARY.replace("*", secrets.token_hex(8))
    try:
        # `tempfile` would give mode 0600, which a web server or an exporter cannot read.
        with temporary.open("xb") as file:
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        temporary.replace(path)
    except BaseException:
        with suppress(OSError):
            temporary.unlink()
        raise
    if durable:
        _sync_directory(path.parent)


def _make_directory(directory: Path, durable: bool) -> None:
    if not directory.is_dir():
        _make_directory(directory.parent, durable)
        directory.mkdir(exist_ok=True)
        if durable:
            _sync_directory(directory.parent)


def _sync_directory(directory: Path) -> None:
    # Windows and some network file systems cannot sync a directory.
    with suppress(OSError):
        descriptor = os.open(directory, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
