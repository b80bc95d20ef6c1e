"""A short cut for arguments that need no checking.

Typer hands every value to pydantic, even an absent one, and importing that takes a third of a
quiet run. Whatever is not plainly right still goes to Typer, which words the refusal.
"""

import os
from pathlib import Path
from typing import Any


def skip_needless_checks(parameter: Any) -> None:
    """Let a parameter take its plain values by itself."""
    described = getattr(parameter, "type_descriptor", None)
    if described is None or parameter.callback or described.is_ranged:
        return
    kind, in_full = described.annotation, parameter.process_value

    def process_value(ctx: Any, value: Any) -> Any:
        if value is None and not parameter.required:
            return () if parameter.multiple or parameter.nargs == -1 else None
        if kind == list[str] and value and all(map(_is_plain, value)):
            return list(value)
        if _is_plain(value) and (
            kind is str
            or (kind in (int, float) and value.isdigit() and len(value) < 10)
            or (kind is Path and (os.access(value, os.R_OK) or not os.access(value, os.F_OK)))
        ):
            return kind(value)
        return in_full(ctx, value)

    parameter.process_value = process_value


def _is_plain(value: object) -> bool:
    return isinstance(value, str) and value.isprintable()
