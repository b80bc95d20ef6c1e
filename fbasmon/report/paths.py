"""Where each page lives within the site. People bookmark these paths."""

import hashlib
import re
from functools import lru_cache

from fbasmon.model.history import Run

INDEX = "index.html"
PRIVATE = ".fbasmon"
"""The directory for what only the next build reads."""

_STELLAR_KEY = re.compile(r"G[A-Z2-7]{55}")


def run_page(run: Run) -> str:
    """The page of a milestone."""
    return f"runs/{run.id}.html"


def node_page(key: str) -> str:
    """The page of a validator."""
    return f"nodes/{_slug(key)}.html"


def organization_page(organization: str) -> str:
    """The page of an organization."""
    return f"organizations/{_slug(organization)}.html"


@lru_cache(maxsize=8192)
def _slug(identifier: str) -> str:
    """Return a file name that is safe and distinct on any file system, whatever a stranger sent."""
    if _STELLAR_KEY.fullmatch(identifier):
        return identifier
    words = "-".join(re.findall(r"[a-z0-9]+", identifier.lower()))[:32].rstrip("-")
    digest = hashlib.sha256(identifier.encode(errors="surrogatepass")).hexdigest()[:12]
    return f"{words}-{digest}" if words else digest
