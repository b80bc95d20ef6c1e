"""The first step of a run: the network, from the first source that can be believed."""

from dataclasses import replace
from datetime import datetime, timedelta

from fbasmon import sources
from fbasmon.model.networks import PASSPHRASES, network_name
from fbasmon.model.snapshot import Snapshot
from fbasmon.model.verification import Fetched, FetchError
from fbasmon.settings import Settings
from fbasmon.store import Store
from fbasmon.util.errors import SourceError, StoreError
from fbasmon.util.reading import labelled
from fbasmon.util.times import clock, time_text

CLOCK_SKEW = timedelta(hours=1)


class _OtherNetworkError(SourceError):
    """The source describes another network than the store holds."""


def fetch(settings: Settings, store: Store | None, now: datetime | None = None) -> Fetched:
    """Return what the sources give. Its snapshot always has a passphrase.

    `now` is the time that was asked for the run, if any. The store is only read. If every source
    is of another network that is a `StoreError`, since nothing may be written; any other failure
    is a `FetchError`.
    """
    held = store.network if store else None
    failures: list[SourceError] = []
    for source in settings.sources:
        try:
            snapshot = _load(source, settings, held)
        except SourceError as error:
            failures.append(error)
        else:
            return Fetched(snapshot, sources.label(source), tuple(map(str, failures)))
    message = ". Then ".join(dict.fromkeys(map(str, failures)))
    if all(isinstance(error, _OtherNetworkError) for error in failures):
        raise StoreError(message)
    raise FetchError(message)


def _load(source: str, settings: Settings, held: str | None) -> Snapshot:
    snapshot = sources.load(
        source,
        organizations=settings.organizations,
        timeout=settings.fetch_timeout,
        retries=settings.fetch_retries,
    )
    with labelled(source):
        if snapshot.time and snapshot.time > clock() + CLOCK_SKEW:
            raise SourceError(
                f"it is dated {time_text(snapshot.time)}, more than an hour in the future; "
                "check this machine's clock, or try again later"
            )
        return replace(snapshot, passphrase=network_of(snapshot.passphrase, settings, held))


def network_of(reported: str | None, settings: Settings, held: str | None) -> str:
    """Return the passphrase of what a source gave, which must be the one that the store holds."""
    named = PASSPHRASES[settings.network]
    # The default of `network` says nothing about a source that somebody chose.
    is_named = "network" in settings.origins or not settings.source
    found = reported or settings.passphrase or (named if is_named else held or named)
    if held and found != held:
        raise _OtherNetworkError(
            f"this is {network_name(found)}, and the store in {settings.data} holds "
            f"{network_name(held)}; choose another source, or another directory with --data"
        )
    return found
