"""What one run hands to the next: the only files of a store that are ever replaced.

A file is a JSON list with one version on each line. When git merges two clones it keeps the lines
of both, which is still JSON, and the version that was saved after the later run counts.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from fbasmon.store.documents import DamageError, Documents, checksum, copy_name, encode, require

_ATTRIBUTES = "state/.gitattributes"


def load_state(documents: Documents, name: str) -> dict[str, Any]:
    """Return a document, or `{}` if it is absent or damaged."""
    return _current(documents, name)[1] or {}


def save_state(documents: Documents, name: str, value: Mapping[str, Any], after: str) -> None:
    """Replace a document. `after` is the id of the latest run."""
    file, current = _current(documents, name)
    value = json.loads(encode(dict(value)))
    if value == (current or {}):
        return
    if not documents.exists(_ATTRIBUTES):
        documents.write(_ATTRIBUTES, b"*.json merge=union\n")
    version = {"after": after, "checksum": checksum(value, 16), "value": value}
    documents.write(file, b"[\n" + encode(version) + b",\nnull]\n")


def _current(documents: Documents, name: str) -> tuple[str, dict[str, Any] | None]:
    """Return the file to save to, and what it holds."""
    stem = f"state/{name}"
    last = max(documents.copies(stem), default=0)
    if last:
        with suppress(DamageError):
            return copy_name(stem, last), documents.read(copy_name(stem, last), parse_state)
    return copy_name(stem, last + 1), None


def parse_state(data: bytes) -> dict[str, Any]:
    """Return the version that counts."""
    version = max(filter(None, json.loads(data)), key=lambda line: line["after"])
    value: dict[str, Any] = version["value"]
    require(checksum(value, 16) == version["checksum"])
    return value
