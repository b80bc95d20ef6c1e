"""URLs with their secrets taken out."""

import re

MASK = "***"
SCHEME = r"[A-Za-z0-9][A-Za-z0-9+.-]{0,31}://"


def is_url(text: str) -> bool:
    """Whether the text starts with a scheme."""
    return re.match(SCHEME, text) is not None


def mask_secret(url: str) -> str:
    """Keep the scheme alone: a token can be the host, the path or anything else."""
    scheme = re.match(SCHEME, url)
    return (scheme[0] if scheme else "") + MASK


def mask_source(source: str) -> str:
    """Hide the user, password and query of a URL. A file name has none."""
    scheme = re.match(SCHEME, source)
    if not scheme:
        return source
    # People do not escape passwords, so anything before the last @ may be part of one.
    credentials, at, rest = source[scheme.end() :].rpartition("@")
    if re.search("[?#]", credentials):
        return mask_secret(source)
    return scheme[0] + (f"{MASK}@" if at else "") + re.sub(r"(?s)[?#].*", f"?{MASK}", rest)
