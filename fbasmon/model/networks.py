"""The networks that fbasmon knows by name."""

from collections.abc import Mapping
from types import MappingProxyType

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
