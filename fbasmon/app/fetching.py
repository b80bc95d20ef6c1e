"""The first step of a run: the network, from the first source that can be believed."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING

from fbasmon import sources
from fbasmon.model.networks import PASSPHRASES, network_name
from fbasmon.model.snapshot import Snapshot
from fbasmon.model.verification import Fetched, FetchError
from fbasmon.settings import Settings
from fbasmon.settings.values import ARCHIVES
from fbasmon.store import Store
from fbasmon.util.errors import OtherNetworkError, SourceError, StoreError
from fbasmon.util.reading import labelled
from fbasmon.util.times import CLOCK_SKEW, clock, time_text

if TYPE_CHECKING:
    from fbasmon.app.verifying import Verifier


def fetch(settings: Settings, store: Store, now: datetime | None = None) -> Fetched:
    """Return what the sources give. Its snapshot always has a passphrase.

    `now` is the time that was asked for the run, if any. The store is only read. If every source
    is of another network that is a `StoreError`, since nothing may be written; any other failure
    is a `FetchError`.
    """
    verifier = _start_verifier(settings, store, now)
    failures: list[SourceError] = []
    # Archives that were asked to check the sources also outlive them.
    for source in dict.fromkeys((*settings.sources, *([ARCHIVES] if verifier else []))):
        try:
            fetched = _fetch_one(source, settings, store, verifier)
        except SourceError as error:
            failures.append(error)
        else:
            return replace(fetched, source_failures=(*map(str, failures), *fetched.source_failures))
    message = ". Then ".join(dict.fromkeys(map(str, failures)))
    if all(isinstance(error, OtherNetworkError) for error in failures):
        raise StoreError(message)
    for failure in failures:
        if isinstance(failure, FetchError):
            raise FetchError(message, failure.verification, stalled=failure.stalled)
    raise FetchError(message)


def _start_verifier(settings: Settings, store: Store, now: datetime | None) -> Verifier | None:
    is_wanted = settings.verify and (settings.archives or not settings.source)
    if not is_wanted and ARCHIVES not in settings.source:
        return None
    from fbasmon.app.verifying import Verifier

    return Verifier(settings, store, _expected_network(settings, store.network), now)


def _fetch_one(source: str, settings: Settings, store: Store, verifier: Verifier | None) -> Fetched:
    if verifier and source == ARCHIVES:
        with labelled(source):
            network_of(None, settings, store.network)
        return verifier.alone()
    snapshot = sources.load(
        source,
        organizations=settings.organizations,
        timeout=settings.fetch_timeout,
        retries=settings.fetch_retries,
        anchors=settings.anchors,
        passphrase=settings.passphrase,
    )
    with labelled(source):
        _check_time(snapshot)
        passphrase = network_of(snapshot.passphrase, settings, _held(snapshot, settings, store))
    fetched = Fetched(replace(snapshot, passphrase=passphrase), sources.label(source))
    return verifier.check(fetched) if verifier and settings.verify else fetched


def _check_time(snapshot: Snapshot) -> None:
    if snapshot.time and snapshot.time > clock() + CLOCK_SKEW:
        raise SourceError(
            f"it is dated {time_text(snapshot.time)}, more than an hour in the future; "
            "check this machine's clock, or try again later"
        )


def _held(snapshot: Snapshot, settings: Settings, store: Store) -> str | None:
    """The store's network. One that has not recorded it must not learn it from a stray reply."""
    if store.network or not snapshot.passphrase or not (latest := store.latest()):
        return store.network
    is_stray = store.reported(latest).by_key.keys().isdisjoint(snapshot.by_key)
    return _expected_network(settings, None) if is_stray else None


def network_of(reported: str | None, settings: Settings, held: str | None) -> str:
    """Return the passphrase of what a source gave, which must be the one that the store holds."""
    found = reported or _expected_network(settings, held)
    if held and found != held:
        raise OtherNetworkError(
            f"this is {network_name(found)}, and the store in {settings.data} holds "
            f"{network_name(held)}; choose another source, or another directory with --data"
        )
    return found


def _expected_network(settings: Settings, held: str | None) -> str:
    named = PASSPHRASES[settings.network]
    # The default of `network` says nothing about a source that somebody chose.
    is_named = "network" in settings.origins or settings.network != Settings.network
    return settings.passphrase or (named if is_named or not settings.source else held or named)
