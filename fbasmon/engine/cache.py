"""Where the rules get results and earlier snapshots: a store, or plain memory."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from fbasmon import engine
from fbasmon.model.options import Options
from fbasmon.model.result import Result
from fbasmon.model.snapshot import Node, Snapshot
from fbasmon.store.results import with_live

Progress = Callable[[str], None] | None
_Outage = tuple[bool | None, ...]


class Analyze(Protocol):
    """A function that analyses a snapshot."""

    def __call__(
        self, snapshot: Snapshot, options: Options, *, progress: Progress = None
    ) -> Result:
        """Return the snapshot's result."""


class Library(Protocol):
    """All that the rules need from the world."""

    def analyze(self, snapshot: Snapshot, options: Options, *, progress: Progress = None) -> Result:
        """Return the snapshot's result, at little cost if it was asked for before."""

    def keep(self, snapshot: Snapshot) -> str:
        """Keep the snapshot's configured network, and return an address for it."""

    def recall(self, address: str) -> Snapshot:
        """Return a kept network, or raise `StoreError`."""


class MemoryLibrary:
    """A library that stores nothing on disk."""

    def __init__(self, analyze: Analyze | None = None) -> None:
        self._analyze = analyze or engine.analyze
        self._snapshots: list[Snapshot] = []
        self._results: dict[tuple[tuple[Node, ...], str], dict[_Outage, Result]] = {}

    def analyze(self, snapshot: Snapshot, options: Options, *, progress: Progress = None) -> Result:
        """Return the snapshot's result, computing it once. An outage costs only live margins."""
        nodes = snapshot.without_watchers().nodes
        fingerprint = engine.fingerprint(snapshot, options)
        configured = tuple(replace(node, validating=None) for node in nodes)
        by_outage = self._results.setdefault((configured, fingerprint), {})
        outage = tuple(node.validating for node in nodes)
        if not by_outage:
            by_outage[outage] = self._analyze(snapshot, options, progress=progress)
        elif outage not in by_outage:
            known = next(iter(by_outage.values()))
            by_outage[outage] = with_live(known, engine.live_margins(snapshot, known, options))
        return by_outage[outage]

    def keep(self, snapshot: Snapshot) -> str:
        """Keep the snapshot, and return its position."""
        snapshot = snapshot.without_watchers()
        if snapshot not in self._snapshots:
            self._snapshots.append(snapshot)
        return str(self._snapshots.index(snapshot))

    def recall(self, address: str) -> Snapshot:
        """Return a kept snapshot."""
        return self._snapshots[int(address)]
