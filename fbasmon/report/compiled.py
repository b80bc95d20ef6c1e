"""Compiled templates, kept in the temporary directory. Compiling is a third of a quiet run."""

from contextlib import suppress

from jinja2 import BytecodeCache, FileSystemBytecodeCache
from jinja2.bccache import Bucket


class _BestEffort(FileSystemBytecodeCache):
    """Without its file a template is compiled again, and gives the same page."""

    def load_bytecode(self, bucket: Bucket) -> None:
        try:
            super().load_bytecode(bucket)
        except Exception:  # a damaged pickle can raise anything
            bucket.reset()

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


def compiled_templates(stamp: str) -> BytecodeCache | None:
    """Return a cache for the code with this stamp, if there is a folder that only we can write."""
    with suppress(OSError, RuntimeError):
        return _BestEffort(pattern=f"fbasmon-{stamp}-%s.cache")
    return None
