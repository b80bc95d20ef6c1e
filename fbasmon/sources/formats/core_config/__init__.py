"""`stellar-core.cfg`, and the quorum set that stellar-core makes of it.

The rules are those of `src/main/Config.cpp` in stellar/stellar-core. The file holds the node's
secret seed and often a database password, so no message here quotes a line of it.
"""

from fbasmon.sources.formats.core_config.config import CoreConfig

__all__ = ["CoreConfig"]
