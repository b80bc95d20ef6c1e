"""The names that a configuration gives to keys."""

import re

from fbasmon.sources.formats.core_config.config import SELF
from fbasmon.sources.formats.fields import Fields
from fbasmon.util.errors import SourceError
from fbasmon.util.strkey import is_public_key
from fbasmon.util.text import plain

KEY_LISTS = ("NODE_NAMES", "PREFERRED_PEER_KEYS", "SURVEYOR_KEYS")


class Aliases:
    """`"KEY name"` defines an alias, and `"$name"` refers to it, before or after."""

    def __init__(self) -> None:
        self.by_key: dict[str, str] = {}
        self._by_name: dict[str, str] = {}
        self._own_key: str | None = None
        self.assumed_self = False
        """`$self` was used but not defined."""

    def define(self, key: str, name: str) -> None:
        """Give a key its one name."""
        if name in self._by_name:
            raise SourceError(f"the name {plain(name, 64)} is used twice; rename or remove one")
        if key in self.by_key:
            both = f"{plain(self.by_key[key], 64)} and {plain(name, 64)}"
            raise SourceError(f"one key is named twice, as {both}; remove one")
        self.by_key[key] = name
        self._by_name[name] = key

    def define_own(self, key: str, name: str | None) -> None:
        """Say which key is the node's own, and what its seed line calls it."""
        self._own_key = key
        if name and key in self.by_key:
            self._by_name.setdefault(name, key)
        elif name:
            self.define(key, name)

    def collect(self, table: Fields, setting: str) -> None:
        """Check the keys in a list, and take the aliases that it defines."""
        for index, entry in enumerate(table.strings(setting)):
            if entry.startswith("$"):
                continue
            key, *words = entry.split() or [""]
            check_key(key, table, f"{setting}[{index}]")
            if words:
                self.define(key, words[0])

    def undefined(self, table: Fields, setting: str) -> list[str]:
        """Return the references in a list that lead nowhere."""
        references = {entry[1:] for entry in table.strings(setting) if entry.startswith("$")}
        return sorted(references - self._by_name.keys() - {SELF})

    def resolve(self, table: Fields, setting: str) -> list[str]:
        """Return the keys of a list that has been collected."""
        keys = []
        for entry in table.strings(setting):
            key = self._by_name.get(entry[1:]) if entry.startswith("$") else entry.split()[0]
            if key is None and entry != f"${SELF}":
                raise table.error(setting, f"refers to the unknown alias {plain(entry, 64)}")
            # People share a file without its seed line, which is where `$self` is defined.
            self.assumed_self |= key is None
            if key := key or self._own_key:
                keys.append(key)
        return keys


def is_key_of_2015(key: str) -> bool:
    """Whether this is a public key in base58, as the first releases wrote them."""
    return bool(re.fullmatch("g[1-9A-HJ-NP-Za-km-z]{46,52}", key))


def check_key(key: str, table: Fields, field: str) -> None:
    """Refuse anything but a public key. What stands in its place could be a secret."""
    if not (is_public_key(key) or is_key_of_2015(key)):
        raise table.error(field, "is not a valid public key (56 characters from G, checksummed)")
