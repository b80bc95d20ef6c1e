"""The networks that fbasmon knows by name."""

from collections.abc import Mapping
from types import MappingProxyType

from fbasmon.util.text import plain

DEFAULT_SOURCES: Mapping[str, str] = MappingProxyType(
    {
        "public": "https://radar.withobsrvr.com/api/v1",
        "testnet": "https://radar.withobsrvr.com/testnet-api/v1",
    }
)
PASSPHRASES: Mapping[str, str] = MappingProxyType(
    {
        "public": "Public Global Stellar Network ; September 2015",
        "testnet": "Test SDF Network ; September 2015",
    }
)


def network_name(passphrase: str) -> str:
    """Return how a message names the network with this passphrase."""
    known = {PASSPHRASES["public"]: "the public network", PASSPHRASES["testnet"]: "the testnet"}
    return known.get(passphrase) or f'the network "{plain(passphrase, 80)}"'
