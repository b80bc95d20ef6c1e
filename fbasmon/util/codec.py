"""Typed values to and from the JSON that the store keeps."""

import json
from datetime import datetime
from typing import Any, TypeVar

import msgspec

from fbasmon.util.errors import StoreError

T = TypeVar("T")


def to_json(value: object) -> Any:
    """Return a dataclass, or anything made of them, as plain JSON."""
    # Stored times end in +00:00, where msgspec would write Z.
    plain = msgspec.to_builtins(value, builtin_types=(datetime,))
    return json.loads(json.dumps(plain, default=datetime.isoformat))


def from_json(kind: type[T], document: object) -> T:
    """Read what `to_json` wrote, passing over any field that a later release has added."""
    try:
        return msgspec.convert(document, kind)
    except msgspec.ValidationError as error:
        raise StoreError(
            f"A newer fbasmon seems to have written the store ({error}). Upgrade fbasmon."
        ) from None
