"""Keeping a store to one network."""

from fbasmon.model.networks import PASSPHRASES
from fbasmon.model.snapshot import Snapshot
from fbasmon.settings import Settings
from fbasmon.store import Store
from fbasmon.util.errors import OtherNetworkError
from fbasmon.util.text import plain


def expected_network(settings: Settings, store: Store) -> str:
    """Return the passphrase of the network that is being watched, for a source that gives none."""
    named = PASSPHRASES[settings.network]
    is_chosen = "network" in settings.origins or settings.network != Settings.network
    return settings.passphrase or (named if is_chosen else store.network or named)


def network_of(snapshot: Snapshot, settings: Settings, store: Store) -> str:
    """Return the snapshot's passphrase, or raise `OtherNetworkError` if the store has another."""
    expected = expected_network(settings, store)
    found, followed = snapshot.passphrase or expected, store.network
    # A store that has not recorded its network must not learn it from a stray reply.
    if not followed and found != expected and _shares_no_node(snapshot, store):
        followed = expected
    if followed not in (None, found):
        raise OtherNetworkError(
            f"The store in {settings.data} follows {_name(followed)}, but this is {_name(found)}. "
            "Check the source and the network setting, or choose another directory with --data."
        )
    return found


def _shares_no_node(snapshot: Snapshot, store: Store) -> bool:
    latest = store.latest()
    return latest is not None and store.reported(latest).by_key.keys().isdisjoint(snapshot.by_key)


def _name(passphrase: str | None) -> str:
    names = {known: f"the {name} network" for name, known in PASSPHRASES.items()}
    return names.get(passphrase or "") or f'the network "{plain(passphrase or "", 80)}"'
