"""The legacy form: a `[QUORUM_SET]` table and the tables inside it."""

from collections import Counter

from fbasmon.model.snapshot import QuorumSet
from fbasmon.naming.names import short_key
from fbasmon.sources.formats.core_config.aliases import Aliases
from fbasmon.sources.formats.fields import Fields
from fbasmon.util.errors import SourceError
from fbasmon.util.text import plain

_SETTINGS = ("THRESHOLD_PERCENT", "THRESHOLD", "VALIDATORS")
_DEFAULT_PERCENT = 67
MAX_LEVELS_BELOW_ROOT = 4


def legacy_table(settings: Fields) -> Fields | None:
    """Return `[QUORUM_SET]`, or the table that the two flat settings of early 2015 amount to."""
    if "QUORUM_SET" not in settings.values:
        return None
    keys = settings.values["QUORUM_SET"]
    if not (isinstance(keys, list) and all(isinstance(key, str) for key in keys)):
        return settings.child("QUORUM_SET")
    table = {"THRESHOLD": settings.integer("QUORUM_THRESHOLD"), "VALIDATORS": keys}
    return settings.nested(table, "QUORUM_SET")


def is_of_2015(table: Fields) -> bool:
    """Whether a threshold is a number of members, as it was before it became a percentage."""
    return "THRESHOLD" in table.values or any(map(is_of_2015, _inner_tables(table)))


def read_legacy(root: Fields, aliases: Aliases) -> QuorumSet:
    """Return the quorum set as written."""
    _collect_aliases(root, aliases, 0)
    quorum_set = _read(root, aliases)
    if not quorum_set.size:
        raise root.error("", "lists no validator but the node itself, which has no NODE_SEED")
    for key, count in Counter(k for part in quorum_set.walk() for k in part.validators).items():
        if count > 1:
            name = plain(aliases.by_key.get(key) or short_key(key), 64)
            raise SourceError(f"QUORUM_SET lists {name} twice; remove the duplicate")
    return quorum_set


def _inner_tables(table: Fields) -> list[Fields]:
    names = [name for name in table.values if name not in _SETTINGS]
    for name in names:
        if not isinstance(table.values[name], dict):
            raise table.error(
                plain(name, 64), "is no inner set; other settings belong above the first table"
            )
    return [table.nested(table.values[name], plain(name, 64)) for name in names]


def _collect_aliases(table: Fields, aliases: Aliases, level: int) -> None:
    if level > MAX_LEVELS_BELOW_ROOT:
        raise table.error(
            "", f"is nested too deeply: stellar-core allows {MAX_LEVELS_BELOW_ROOT} inner levels"
        )
    aliases.collect(table, "VALIDATORS")
    for inner in _inner_tables(table):
        _collect_aliases(inner, aliases, level + 1)


def _read(table: Fields, aliases: Aliases) -> QuorumSet:
    tables = _inner_tables(table)
    if not tables and not table.items("VALIDATORS"):
        raise table.error("", "is empty")
    keys = aliases.resolve(table, "VALIDATORS")
    inner = [found for child in tables if (found := _read(child, aliases)).size]
    return QuorumSet(_threshold(table, len(keys) + len(inner)), tuple(keys), tuple(inner))


def _threshold(table: Fields, members: int) -> int:
    has_percent = "THRESHOLD_PERCENT" in table.values
    if "THRESHOLD" in table.values:
        if has_percent or not 1 <= table.integer("THRESHOLD") <= members:
            problem = f"must be from 1 to {members}, or give way to THRESHOLD_PERCENT"
            raise table.error("THRESHOLD", problem)
        return table.integer("THRESHOLD")
    percent = table.integer("THRESHOLD_PERCENT") if has_percent else _DEFAULT_PERCENT
    if not 1 <= percent <= 100:
        raise table.error("THRESHOLD_PERCENT", "must be from 1 to 100")
    return (members * percent + 99) // 100
