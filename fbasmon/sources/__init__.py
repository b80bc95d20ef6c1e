"""Reading a network from a file, a URL or standard input, in whatever format it is."""

from fbasmon.sources.labels import label
from fbasmon.sources.loading import DEFAULT_SOURCES, load, load_first, read_text

__all__ = ["DEFAULT_SOURCES", "label", "load", "load_first", "read_text"]
