"""Loading a source that is named on the command line."""

from fbasmon import sources
from fbasmon.model.snapshot import Snapshot
from fbasmon.settings import Settings


def load_source(source: str, settings: Settings) -> Snapshot:
    """Return the network in a file, at a URL or on standard input."""
    return sources.load(
        source,
        organizations=settings.organizations,
        timeout=settings.fetch_timeout,
        retries=settings.fetch_retries,
    )
