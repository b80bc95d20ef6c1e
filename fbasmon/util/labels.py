"""How a source is named in messages and in the store."""

import os
import re
from pathlib import PurePath

from fbasmon.util.text import plain, storable
from fbasmon.util.urls import address, scheme

Source = str | os.PathLike[str]

STANDARD_INPUT = "-"

# Any other part of a path could be a token.
_HARMLESS_END = re.compile(
    r"(/(testnet-)?api)?/v1(/nodes?|/organizations?)?/?$|/quorum$|/[\w.-]{1,40}\.(json|cfg|gz)$"
)


def label(source: Source) -> str:
    """Return a name that is safe to print and store: no credential, query or directory."""
    if source == STANDARD_INPUT:
        return "standard input"
    text = os.fspath(source)
    name = _url_label(text) if scheme(source) else _file_label(text)
    return plain(storable(name), 120)


def _url_label(url: str) -> str:
    if not (found := address(url)):
        return f"{scheme(url)}://…"
    end = _HARMLESS_END.search(found.path)
    path = end[0] if end else ""
    skipped = "/…" if found.path.removesuffix(path).strip("/") else ""
    return f"{found.scheme}://{found.host}{skipped}{path}"


def _file_label(path: str) -> str:
    # A URL with a mistyped scheme ends up here, credentials and all.
    name = PurePath(re.sub(r"(?s)^[^@]*:.*@", "", path).partition("?")[0]).name
    return name or "the given path"
