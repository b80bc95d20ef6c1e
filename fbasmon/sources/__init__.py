"""Reading a network from a file, a URL or standard input, in whatever format it is."""

from fbasmon.sources.formats.core_config import CoreConfig
from fbasmon.sources.labels import label
from fbasmon.sources.loading import load, load_core_config, load_first, read_text
from fbasmon.sources.past import NotFoundError

__all__ = [
    "CoreConfig",
    "NotFoundError",
    "label",
    "load",
    "load_core_config",
    "load_first",
    "read_text",
]
