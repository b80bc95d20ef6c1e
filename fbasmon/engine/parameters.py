"""What a result depends on besides its snapshot, which tells a stored one from a stale one."""

import hashlib
import json
from functools import lru_cache
from typing import is_typeddict

from fbasmon.model import result
from fbasmon.model.options import Options
from fbasmon.model.selection import Selection, select
from fbasmon.model.snapshot import QuorumSet, Snapshot

_VERSION = 2
"""Raise this when a figure can come out differently. A new key needs no new version."""


def fingerprint(snapshot: Snapshot, options: Options) -> str:
    """Return a digest of all that a complete result depends on, besides the snapshot."""
    anchors = frozenset(options.anchors)
    selection = _select(tuple(snapshot.quorum_sets.items()), anchors, options.whole)
    shapes = filter(is_typeddict, vars(result).values())
    keys = sorted(key for shape in shapes for key in shape.__annotations__)
    inputs = [_VERSION, keys, options.depth, options.estimate, parameters(selection, options)]
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()


@lru_cache(maxsize=4)
def _select(
    quorum_sets: tuple[tuple[str, QuorumSet], ...], anchors: frozenset[str], whole: bool
) -> Selection:
    """A run asks for the fingerprint of one network many times."""
    return select(dict(quorum_sets), anchors, whole=whole)


def parameters(selection: Selection, options: Options) -> result.Parameters:
    """Return the options as a result records them."""
    return {
        "whole": options.whole,
        "failure_probability": options.failure_probability,
        "realistic_probability": options.realistic_probability,
        "weights": options.weights,
        "hierarchy": options.hierarchy,
        "base_centrality": dict(options.base_centrality),
        "isp_aliases": dict(options.isp_aliases),
        "anchors": sorted(options.anchors) if selection.rival else [],
    }
