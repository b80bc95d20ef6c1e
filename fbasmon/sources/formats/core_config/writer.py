"""A quorum set as the lines of a `stellar-core.cfg`.

Only `[QUORUM_SET]` tables can hold any threshold, so that is the form written.
"""

import json
import re
from collections.abc import Callable, Collection, Iterator

from fbasmon.model.snapshot import QuorumSet
from fbasmon.sources.formats.core_config.automatic import majority, two_thirds
from fbasmon.sources.formats.core_config.legacy import MAX_LEVELS_BELOW_ROOT
from fbasmon.sources.formats.core_config.startup import MAX_KEYS, fewest_to_block
from fbasmon.util.text import plain

_BESIDE_VALIDATORS = "# In a file with VALIDATORS tables, also put UNSAFE_QUORUM=true at the top."
_AT_THE_TOP = "# stellar-core needs this for such a quorum set. It goes above the first table."


def write_quorum_set(quorum_set: QuorumSet, name: Callable[[str], str]) -> str | None:
    """Return the settings, with each key's name beside it; None if no file can hold this set."""
    keys = [key for part in quorum_set.walk() for key in part.validators]
    if len(keys) > min(MAX_KEYS, len(quorum_set.listed)) or not _fits(quorum_set, 0):
        return None
    waivers = list(_waivers(quorum_set))
    lines = [_AT_THE_TOP, *waivers] if waivers else []
    if "UNSAFE_QUORUM=true" not in waivers:
        lines.append(_BESIDE_VALIDATORS)
    return "\n".join([*lines, *_tables(quorum_set, "QUORUM_SET", name)]) + "\n"


def _fits(quorum_set: QuorumSet, level: int) -> bool:
    return (
        level <= MAX_LEVELS_BELOW_ROOT
        and 1 <= quorum_set.threshold <= quorum_set.size
        and _percent(quorum_set) * quorum_set.size > 100 * (quorum_set.threshold - 1)
        and all(_fits(inner, level + 1) for inner in quorum_set.inner)
    )


def _percent(quorum_set: QuorumSet) -> int:
    """stellar-core rounds up. Past 100 members even this, the highest percent, can fall short."""
    return 100 * quorum_set.threshold // quorum_set.size


def _waivers(quorum_set: QuorumSet) -> Iterator[str]:
    """Yield the settings without which stellar-core would not start."""
    lowest = two_thirds(quorum_set.size)
    safety = min(quorum_set.size - lowest, fewest_to_block(quorum_set) - 1)
    if safety < quorum_set.size - lowest:
        yield f"FAILURE_SAFETY={safety}"
    too_low = any(part.threshold < majority(part.size) for part in quorum_set.walk())
    if too_low or quorum_set.threshold < lowest or safety == 0:
        yield "UNSAFE_QUORUM=true"


def _tables(quorum_set: QuorumSet, table: str, name: Callable[[str], str]) -> Iterator[str]:
    yield f"[{table}]"
    yield f"THRESHOLD_PERCENT={_percent(quorum_set)}  # {quorum_set.threshold} of {quorum_set.size}"
    if quorum_set.validators:
        yield from _validators(quorum_set.validators, name)
    in_order = sorted(quorum_set.inner, key=lambda inner: min(map(name, inner.listed)).casefold())
    for number, inner in enumerate(in_order, 1):
        yield from _tables(inner, f"{table}.{number}", name)


def _validators(keys: Collection[str], name: Callable[[str], str]) -> Iterator[str]:
    # A name after the key would define an alias, which the rest of the file may have done already.
    yield "VALIDATORS=["
    for key in sorted(keys, key=name):
        comment = re.sub(r"[^\w .,()…-]", "", name(key))
        yield f"  {plain(json.dumps(key))},  # {comment}"
    yield "]"
