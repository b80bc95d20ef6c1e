"""History on disk. docs/store.md describes the format."""

from fbasmon.store.documents import DamageError
from fbasmon.store.store import Store

__all__ = ["DamageError", "Store"]
