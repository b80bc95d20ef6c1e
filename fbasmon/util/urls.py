"""Telling a URL from a file name, and which of its parts are not credentials."""

import re
from typing import NamedTuple
from urllib.parse import urlsplit

# One letter is a Windows drive.
SCHEME = r"[A-Za-z0-9][A-Za-z0-9+.-]{1,31}://"


class Address(NamedTuple):
    """Where an http or https URL points, without its user, password and query."""

    scheme: str
    host: str
    """With the port, if there is one."""
    path: str


def scheme(text: object) -> str | None:
    """Return the scheme of a URL in lower case, or None for anything else."""
    found = re.match(SCHEME, text.lstrip()) if isinstance(text, str) else None
    return found[0].removesuffix("://").lower() if found else None


def address(url: str) -> Address | None:
    """Return the address, or None if any part of the URL could be a credential."""
    try:
        parts = urlsplit(url.strip())
        port = f":{parts.port}" if parts.port else ""
    except ValueError:
        return None
    # A later "@" may end a password with a stray "/", "?" or "#", whose start passes for the host.
    if parts.scheme not in ("http", "https") or url.count("@") > parts.netloc.count("@"):
        return None
    host = parts.hostname or ""
    return Address(parts.scheme, (f"[{host}]" if ":" in host else host) + port, parts.path)
