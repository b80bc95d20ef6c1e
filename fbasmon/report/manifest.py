"""The record of which files in a site are fbasmon's, and what they were built from."""

import json
import re
from dataclasses import asdict, dataclass, field
from pathlib import Path

from fbasmon.report.paths import PRIVATE

MANIFEST = f"{PRIVATE}/manifest.json"

# A build deletes what the manifest lists, so a path in it may never leave the site.
_INSIDE = re.compile(r"(\.?\w[\w.-]*/)*\w[\w.-]*")


@dataclass(frozen=True)
class Part:
    """Files that are built together."""

    stamp: str | None
    """Equal stamps give equal files. `None` has the next build make the part again."""
    sizes: dict[str, int]


@dataclass(frozen=True)
class Manifest:
    """The parts of a site, by name."""

    demo: bool
    parts: dict[str, Part] = field(default_factory=dict)

    @property
    def paths(self) -> set[str]:
        """Every file of every part."""
        return {path for part in self.parts.values() for path in part.sizes}

    def encode(self) -> bytes:
        """The content of the manifest's file."""
        return json.dumps(asdict(self), sort_keys=True, separators=(",", ":")).encode()


def read_manifest(site: Path) -> Manifest | None:
    """Return the site's manifest, or `None` if it is absent or damaged."""
    try:
        document = json.loads((site / MANIFEST).read_bytes())
        parts = {
            name: Part(part["stamp"], dict(part["sizes"]))
            for name, part in document["parts"].items()
        }
        manifest = Manifest(bool(document["demo"]), parts)
        return manifest if all(map(_INSIDE.fullmatch, manifest.paths)) else None
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None
