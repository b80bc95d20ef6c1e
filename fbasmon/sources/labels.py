"""How a source is named in messages and in the store."""

import os
import re
from pathlib import PurePath
from urllib.parse import urlsplit

from fbasmon.sources.fields import storable
from fbasmon.text import plain

Source = str | os.PathLike[str]

STANDARD_INPUT = "-"

_URL = re.compile(r"\s*([A-Za-z][A-Za-z0-9+.-]+)://")
# Any other part of a path could be a token.
_HARMLESS_END = re.compile(
    r"(/(testnet-)?api)?/v1(/nodes?|/organizations?)?/?$|/quorum$|/[\w.-]{1,40}\.(json|cfg|gz)$"
)


def scheme(source: Source) -> str | None:
    """Return the scheme of a URL in lower case, or None for a file."""
    found = _URL.match(source) if isinstance(source, str) else None
    return found[1].lower() if found else None


def label(source: Source) -> str:
    """Return a name that is safe to print and store: no credential, query or directory."""
    if source == STANDARD_INPUT:
        return "standard input"
    text = os.fspath(source)
    name = _url_label(text) if scheme(source) else _file_label(text)
    return plain(storable(name), 120)


def _url_label(url: str) -> str:
    hidden = f"{scheme(url)}://…"
    try:
        parts = urlsplit(url.strip())
        port = f":{parts.port}" if parts.port else ""
    except ValueError:
        return hidden
    # A later "@" may end a password with a stray "/", "?" or "#", whose start passes for the host.
    if parts.scheme not in ("http", "https") or url.count("@") > parts.netloc.count("@"):
        return hidden
    host = parts.hostname or ""
    end = _HARMLESS_END.search(parts.path)
    path = end[0] if end else ""
    skipped = "/…" if parts.path.removesuffix(path).strip("/") else ""
    return f"{parts.scheme}://{f'[{host}]' if ':' in host else host}{port}{skipped}{path}"


def _file_label(path: str) -> str:
    # A URL with a mistyped scheme ends up here, credentials and all.
    name = PurePath(re.sub(r"(?s)^[^@]*:.*@", "", path).partition("?")[0]).name
    return name or "the given path"
