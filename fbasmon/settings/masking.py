"""Settings with their secrets taken out."""

from fbasmon.util.urls import address, scheme

_MASK = "***"


def mask_secret(url: str) -> str:
    """Keep the scheme alone: a token can be the host, the path or anything else."""
    return f"{scheme(url)}://{_MASK}" if scheme(url) else _MASK


def mask_source(source: str) -> str:
    """Hide the user, password and query of a URL. A file name has none."""
    if not scheme(source):
        return source
    if not (found := address(source)):
        return mask_secret(source)
    login = f"{_MASK}@" if "@" in source else ""
    query = f"?{_MASK}" if "?" in source else ""
    return f"{found.scheme}://{login}{found.host}{found.path}{query}"
