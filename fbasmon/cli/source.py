"""Loading a source that is named on the command line."""

from collections.abc import Sequence

from fbasmon import sources
from fbasmon.model.snapshot import Snapshot
from fbasmon.settings import Settings


def load_source(source: str, settings: Settings) -> Snapshot:
    """Return the network in a file or a directory, at a URL or on standard input."""
    return sources.load(
        source,
        organizations=settings.organizations,
        timeout=settings.fetch_timeout,
        retries=settings.fetch_retries,
        anchors=settings.anchors,
        passphrase=settings.passphrase,
    )


def load_sources(named: Sequence[str], settings: Settings) -> Snapshot:
    """Return the network of one source, or of several configurations together."""
    if len(named) == 1:
        return load_source(named[0], settings)
    return sources.load_together(
        named,
        organizations=settings.organizations,
        timeout=settings.fetch_timeout,
        retries=settings.fetch_retries,
    )
