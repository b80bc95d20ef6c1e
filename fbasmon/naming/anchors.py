"""Anchors that name no node."""

from collections.abc import Collection

from fbasmon.model.snapshot import Snapshot
from fbasmon.util.text import listing, plain


def unmatched(anchors: Collection[str], snapshot: Snapshot) -> list[str]:
    """Return a warning if an anchor is no key of the network, and otherwise none."""
    unknown = sorted(set(anchors) - snapshot.by_key.keys() - snapshot.listed)
    # A seed pasted for a key must not be printed, so only the start is shown.
    names = listing([plain(anchor, 8 if len(anchor) > 50 else 50) for anchor in unknown], 4)
    advice = "An anchor is the full public key of a node in the top tier."
    return [f"No node matches the anchor {names}. {advice}"] if unknown else []
