"""Asking the engine only what the store cannot answer."""

from collections.abc import Callable
from copy import deepcopy
from threading import Lock

from fbasmon import engine
from fbasmon.model.options import Options
from fbasmon.model.result import Result
from fbasmon.model.snapshot import Snapshot
from fbasmon.store import records
from fbasmon.store.documents import Documents, checksum
from fbasmon.store.packing import Packer, unpack_nodes
from fbasmon.store.results import Live, Results, live_part, with_live
from fbasmon.store.snapshots import address_of
from fbasmon.store.timeline import Timeline

_RECENT_RUNS = 48
"""How far back to look for the same outage. Nodes that flap come back to the same few."""

_Outage = tuple[str, frozenset[str], frozenset[str]]
"""All that live margins depend on: the result, and the core nodes that are down or unreported."""


class Analyses:
    """Results by their question, and live margins by their outage. Snapshots have no watchers."""

    def __init__(self, documents: Documents, results: Results, timeline: Timeline) -> None:
        self._documents = documents
        self._results = results
        self._timeline = timeline
        self._live: dict[_Outage, Live] = {}
        self._turns: dict[str, Lock] = {}

    def analyze(
        self, snapshot: Snapshot, options: Options, progress: Callable[[str], None] | None
    ) -> Result:
        """Return the stored result with this snapshot's live margins, or else compute it."""
        address = _address(snapshot, options)
        # A backfill often asks about one network from several threads at once.
        with self._turns.setdefault(address, Lock()):
            return self._answer(address, snapshot, options, progress)

    def _answer(
        self,
        address: str,
        snapshot: Snapshot,
        options: Options,
        progress: Callable[[str], None] | None,
    ) -> Result:
        packer = Packer(snapshot)
        if name := self._results.find(address, options):
            result = self._results.load(name, packer)
            outage = _outage(name, result, snapshot)
            live = self._live.get(outage) or self._recent_live(outage, result, snapshot, packer)
            live = live or engine.live_margins(snapshot, result, options)
        else:
            result = engine.analyze(snapshot, options, progress=progress)
            if not self._documents.writable:
                return result
            outage = _outage(self._results.add(address, result, packer, options), result, snapshot)
            live = live_part(result)
        if not live[1]:
            self._live[outage] = deepcopy(live)
        return with_live(result, deepcopy(live))

    def keep(self, snapshot: Snapshot, result: Result, options: Options) -> str:
        """Make sure that a result is stored, and return its name."""
        address, packer = _address(snapshot, options), Packer(snapshot)
        known = self._results.name_of(address, result, packer)
        return known or self._results.add(address, result, packer, options)

    def _recent_live(
        self, outage: _Outage, result: Result, snapshot: Snapshot, packer: Packer
    ) -> Live | None:
        name, core = outage[0], frozenset(result["core"]["nodes"])
        for _, record in self._timeline.sound(self._timeline.files[: -_RECENT_RUNS - 1 : -1]):
            if record["result"] == name and not record["live_missing"]:
                down = core.intersection(unpack_nodes(snapshot, record["down"]))
                unreported = core.intersection(unpack_nodes(snapshot, record["unreported"]))
                if (name, down, unreported) == outage:
                    return records.decode_live(record, packer)
        return None


def _address(snapshot: Snapshot, options: Options) -> str:
    return checksum([address_of(snapshot), engine.fingerprint(snapshot, options)], 32)


def _outage(name: str, result: Result, snapshot: Snapshot) -> _Outage:
    core = frozenset(result["core"]["nodes"])
    unreported = (node.key for node in snapshot.nodes if node.validating is None)
    return name, core & snapshot.down, core.intersection(unreported)
