"""Typed access to a parsed document. A wrong type is refused by owner and field, never by value."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any, TypeVar

from fbasmon.util.errors import SourceError
from fbasmon.util.text import plain, storable
from fbasmon.util.times import read_time

_T = TypeVar("_T")
_TYPE_NAMES: Mapping[type, str] = {
    str: "a string",
    int: "an integer",
    float: "a decimal number",
    bool: "a boolean",
    list: "a list",
    dict: "an object",
    type(None): "null",
}


def node_owner(key: str) -> str:
    """Return how an error names a node."""
    return f"node {plain(key, 64)}"


class Fields:
    """An object in a document. An absent field and a null one are the same."""

    def __init__(self, value: object, owner: str, path: str = "") -> None:
        self.owner = owner
        self._path = path
        self.values: Mapping[str, Any] = self._expect(value, dict, "")

    def error(self, name: str, problem: str) -> SourceError:
        """Return the refusal of one field."""
        path = self._path_to(name)
        subject = f"{self.owner}: {path}" if self.owner and path else self.owner or path
        return SourceError(f"{subject} {problem}; correct it in the source")

    def required(self, name: str, value: _T | None) -> _T:
        """Return the value that was read from a field, which must have one."""
        if value is None:
            raise self.error(name, "is missing")
        return value

    def key(self, name: str) -> str | None:
        """A string exactly as written, unless it is empty."""
        return storable(self._optional(name, str) or "") or None

    def text(self, name: str) -> str | None:
        """A string without the space around it, unless it is blank."""
        return (self.key(name) or "").strip() or None

    def flag(self, name: str) -> bool | None:
        """A boolean."""
        return self._optional(name, bool)

    def integer(self, name: str, label: str | None = None) -> int:
        """An integer, which must be there. JSON has one type of number, so 2.0 is one."""
        value = self.required(label or name, self.values.get(name))
        if isinstance(value, float) and value.is_integer():
            return int(value)
        return self._expect(value, int, label or name)

    def ledger(self, name: str) -> int | None:
        """A ledger's number, which Radar writes as a string. Anything else counts as none."""
        value = self.values.get(name)
        if isinstance(value, str) and re.fullmatch("[0-9]{1,10}", value):
            value = int(value)
        return value if type(value) is int and 0 < value < 2**32 else None

    def time(self, name: str) -> datetime | None:
        """An ISO 8601 time. Other text counts as no time."""
        return read_time(self.text(name) or "")

    def items(self, name: str) -> list[object]:
        """A list of anything."""
        return self._optional(name, list) or []

    def strings(self, name: str) -> list[str]:
        """A list of strings."""
        return [
            storable(item if type(item) is str else self._expect(item, str, f"{name}[{index}]"))
            for index, item in enumerate(self.items(name))
        ]

    def child(self, name: str) -> Fields:
        """An object, which is empty if the field is absent."""
        value = self.values.get(name)
        return self.nested({} if value is None else value, name)

    def children(self, name: str) -> list[Fields]:
        """A list of objects."""
        items = self.items(name)
        return [self.nested(item, f"{name}[{index}]") for index, item in enumerate(items)]

    def nested(self, value: object, name: str) -> Fields:
        """An object that was found under this name."""
        return Fields(value, self.owner, self._path_to(name))

    def _path_to(self, name: str) -> str:
        return f"{self._path}.{name}" if self._path and name else self._path or name

    def _optional(self, name: str, kind: type[_T]) -> _T | None:
        value = self.values.get(name)
        return None if value is None else self._expect(value, kind, name)

    def _expect(self, value: object, kind: type[_T], name: str) -> _T:
        # Comparing types exactly keeps `true` from passing as an integer.
        if isinstance(value, kind) and type(value) is kind:
            return value
        found = _TYPE_NAMES.get(type(value), "a date or time")
        raise self.error(name, f"must be {_TYPE_NAMES[kind]}, not {found}")
