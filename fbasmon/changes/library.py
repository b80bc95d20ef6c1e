"""Where the rules get results and earlier snapshots: a store, or plain memory."""

from collections.abc import Callable
from typing import Protocol

from fbasmon import analysis
from fbasmon.model.options import Options
from fbasmon.model.result import Result
from fbasmon.model.snapshot import Node, Snapshot

Progress = Callable[[str], None] | None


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
        self._analyze = analyze or analysis.analyze
        self._snapshots: list[Snapshot] = []
        self._results: dict[tuple[tuple[Node, ...], str], Result] = {}

    def analyze(self, snapshot: Snapshot, options: Options, *, progress: Progress = None) -> Result:
        """Return the snapshot's result, computing it once."""
        question = snapshot.without_watchers().nodes, analysis.fingerprint(snapshot, options)
        if question not in self._results:
            self._results[question] = self._analyze(snapshot, options, progress=progress)
        return self._results[question]

    def keep(self, snapshot: Snapshot) -> str:
        """Keep the snapshot, and return its position."""
        snapshot = snapshot.without_watchers()
        if snapshot not in self._snapshots:
            self._snapshots.append(snapshot)
        return str(self._snapshots.index(snapshot))

    def recall(self, address: str) -> Snapshot:
        """Return a kept snapshot."""
        return self._snapshots[int(address)]
