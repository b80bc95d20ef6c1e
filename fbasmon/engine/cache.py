"""Computing each result once. An outage costs only the live figures."""

import pickle
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from threading import Lock
from typing import Protocol

from fbasmon import engine
from fbasmon.model.live import Live, live_inputs, live_part, with_live
from fbasmon.model.options import Options
from fbasmon.model.result import Result, lasts
from fbasmon.model.snapshot import Snapshot

Progress = Callable[[str], None] | None

_HELD_BESIDE_A_STORE = 32


class Analyze(Protocol):
    """A function that analyses a snapshot."""

    def __call__(
        self, snapshot: Snapshot, options: Options, *, progress: Progress = None
    ) -> Result:
        """Return the snapshot's result."""


class StoredResults(Protocol):
    """Where results outlast the process."""

    def find_result(self, snapshot: Snapshot, options: Options) -> Result | None:
        """Return the configured network's result, unless these options may give a fuller one."""

    def find_live(self, snapshot: Snapshot, options: Options, result: Result) -> Live | None:
        """Return the live figures of a recent run that met the same outage."""

    def last_network(self) -> Snapshot | None:
        """Return the configured network of the latest run."""

    def keep_result(self, snapshot: Snapshot, options: Options, result: Result) -> None:
        """Keep a result that has just been computed, if writing is allowed."""


@dataclass
class _Entry:
    """What is known of one configured network under one set of parameters."""

    result: Result | None = None
    limits: tuple[float, int] = (0, 0)
    """The budget and the memory that gave the result."""
    live: dict[Hashable, Live] = field(default_factory=dict)
    lock: Lock = field(default_factory=Lock)


class ResultCache:
    """Answers from memory, then from the store if there is one, and last from the engine."""

    def __init__(self, store: StoredResults | None = None, analyze: Analyze | None = None) -> None:
        self._store = store
        self._analyze = analyze
        held = _HELD_BESIDE_A_STORE if store else None
        self._entry: Callable[[Hashable], _Entry] = lru_cache(held)(lambda _question: _Entry())

    def analyze(self, snapshot: Snapshot, options: Options, *, progress: Progress = None) -> Result:
        """Return the snapshot's result. Several threads may ask at once."""
        snapshot = snapshot.without_watchers()
        network = snapshot.configured()
        labels = network.warnings, frozenset(network.organization_names.items())
        entry = self._entry((network.nodes, labels, engine.fingerprint(snapshot, options)))
        limits = options.budget, options.memory
        with entry.lock:
            result = entry.result
            if limits != entry.limits:
                entry.live = {key: live for key, live in entry.live.items() if not live.missing}
            if result is None or (result["missing"] and limits != entry.limits):
                result = self._store.find_result(snapshot, options) if self._store else None
                if result is None:
                    result = self._compute(snapshot, options, progress)
                    entry.live = {live_inputs(snapshot, result): live_part(result)}
                entry.result = with_live(result, Live())
            inputs = live_inputs(snapshot, result)
            live = entry.live.pop(inputs, None) or self._live(snapshot, options, result)
            if lasts(live.missing):
                entry.live[inputs] = live
            entry.limits = limits
            if not lasts(with_live(result, Live())["missing"]):
                entry.result = None
            # The caller gets its own. This is ten times quicker than `deepcopy`.
            own: Result = pickle.loads(pickle.dumps(with_live(result, live)))
            return own

    def _compute(self, snapshot: Snapshot, options: Options, progress: Progress) -> Result:
        if earlier := self._earlier(snapshot, options):
            result = engine.reanalyze(snapshot, options, *earlier, progress)
        else:
            result = (self._analyze or engine.analyze)(snapshot, options, progress=progress)
        if self._store:
            self._store.keep_result(snapshot, options, result)
        return result

    def _earlier(self, snapshot: Snapshot, options: Options) -> tuple[Snapshot, Result] | None:
        """The last run's answer to the same question, which holds for a core that is unchanged."""
        if not (self._store and (network := self._store.last_network())):
            return None
        if engine.fingerprint(network, options) != engine.fingerprint(snapshot, options):
            return None
        result = self._store.find_result(network, options)
        return (network, result) if result else None

    def _live(self, snapshot: Snapshot, options: Options, result: Result) -> Live:
        stored = self._store.find_live(snapshot, options, result) if self._store else None
        return stored or engine.live_figures(snapshot, result, options)
