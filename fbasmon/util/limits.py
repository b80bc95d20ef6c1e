"""How large an input may be. Anything beyond is refused before it costs time or memory."""

from fbasmon.util.errors import SourceError

MAX_BYTES = 64 * 2**20
MAX_CONFIGURATION = 2**20
"""Characters of a `stellar-core.cfg`."""
MAX_ENTRIES = 50_000
MAX_QUORUM_SETS = 2_000
MAX_DEPTH = 16
"""Levels of a quorum set, the outermost included."""
MAX_VALUES = 2_750_000
"""Parsed, 64 MB of tiny values would take gigabytes. Radar needs about 50 an entry."""


def exceeded(what: str) -> SourceError:
    """Return the refusal of an input past a limit."""
    return SourceError(f"{what}; check that this is the right source")


def check_bytes(size: int) -> None:
    """Refuse an input of this many bytes if it is too large."""
    if size > MAX_BYTES:
        raise exceeded(f"too large: the size limit is {MAX_BYTES // 2**20} MB once decoded")


def check_entries(entries: int) -> None:
    """Refuse a list of this many entries if it is too long."""
    if entries > MAX_ENTRIES:
        raise exceeded(f"too many entries: {entries:,}, and the limit is {MAX_ENTRIES:,}")


def check_quorum_sets(nodes: int) -> None:
    """Refuse this many nodes with a quorum set if they are too many."""
    if nodes > MAX_QUORUM_SETS:
        raise exceeded(f"too many nodes with a quorum set: the limit is {MAX_QUORUM_SETS:,}")


def too_deep() -> SourceError:
    """Return the refusal of nesting past the limit."""
    return exceeded(f"nesting too deep: the depth limit is {MAX_DEPTH} levels")


def check_depth(level: int, owner: str) -> None:
    """Refuse the owner's quorum set at this level if it is nested too deeply."""
    if level > MAX_DEPTH:
        raise SourceError(f"{owner}: {too_deep()}")
