"""Reading a network from a file, a URL or standard input, in whatever format it is."""

from fbasmon.sources.formats.core_config import CoreConfig
from fbasmon.sources.loading import load, load_core_config, load_first, load_together
from fbasmon.sources.past import NoScanError
from fbasmon.util.labels import label

__all__ = [
    "CoreConfig",
    "NoScanError",
    "label",
    "load",
    "load_core_config",
    "load_first",
    "load_together",
]
