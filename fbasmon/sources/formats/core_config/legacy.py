"""The legacy form: a `[QUORUM_SET]` table and the tables inside it."""

from collections import Counter

from fbasmon.model.snapshot import QuorumSet
from fbasmon.naming.names import short_key
from fbasmon.sources.formats.core_config.aliases import Aliases
from fbasmon.sources.formats.fields import Fields
from fbasmon.util.errors import SourceError
from fbasmon.util.text import plain

_DEFAULT_PERCENT = 67
_MAX_LEVELS_BELOW_ROOT = 4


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
    names = [name for name in table.values if name not in ("THRESHOLD_PERCENT", "VALIDATORS")]
    for name in names:
        if not isinstance(table.values[name], dict):
            raise table.error(
                plain(name, 64), "is no inner set; other settings belong above the first table"
            )
    return [table.nested(table.values[name], plain(name, 64)) for name in names]


def _collect_aliases(table: Fields, aliases: Aliases, level: int) -> None:
    if level > _MAX_LEVELS_BELOW_ROOT:
        raise table.error(
            "", f"is nested too deeply: stellar-core allows {_MAX_LEVELS_BELOW_ROOT} inner levels"
        )
    aliases.collect(table, "VALIDATORS")
    for inner in _inner_tables(table):
        _collect_aliases(inner, aliases, level + 1)


def _read(table: Fields, aliases: Aliases) -> QuorumSet:
    has_percent = "THRESHOLD_PERCENT" in table.values
    percent = table.integer("THRESHOLD_PERCENT") if has_percent else _DEFAULT_PERCENT
    if not 1 <= percent <= 100:
        raise table.error("THRESHOLD_PERCENT", "must be from 1 to 100")
    tables = _inner_tables(table)
    if not tables and not table.items("VALIDATORS"):
        raise table.error("", "is empty")
    keys = aliases.resolve(table, "VALIDATORS")
    inner = [found for child in tables if (found := _read(child, aliases)).size]
    threshold = ((len(keys) + len(inner)) * percent + 99) // 100
    return QuorumSet(threshold, tuple(keys), tuple(inner))
