"""The store as the other stages see it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from secrets import token_hex
from typing import TypeVar, cast

from msgspec import Struct

from fbasmon.model.advice import Advice
from fbasmon.model.events import Alert
from fbasmon.model.history import FailedRun, Observation, OpenAlert, Run, RunDetails
from fbasmon.model.live import Live, live_inputs, live_part, with_live
from fbasmon.model.options import Options
from fbasmon.model.result import Result, lasts
from fbasmon.model.snapshot import Snapshot
from fbasmon.store import directory, records
from fbasmon.store.documents import DamageError, Documents
from fbasmon.store.live import check_live, load_live, save_live
from fbasmon.store.packing import Packer
from fbasmon.store.records import Record
from fbasmon.store.results import Results, question, suffices
from fbasmon.store.snapshots import Snapshots
from fbasmon.store.state import load_state, save_state
from fbasmon.store.statements import Statements
from fbasmon.store.timeline import FORGOTTEN, RUNS, SECOND, RunFile, Timeline
from fbasmon.util.codec import from_json, to_json
from fbasmon.util.errors import StoreError
from fbasmon.util.times import read_time, time_text, whole_second

_ADVICE, _IDENTITY = "advice", "identity"
_RECENT_RUNS = 48
"""How far back to look for the same outage. Nodes that flap come back to the same few."""
T = TypeVar("T")


class _Identity(Struct, omit_defaults=True):
    network: str | None = None
    id: str | None = None


class _KeptAdvice(Struct):
    result: str = ""
    """The name of the result that it goes with, which covers the network and the parameters."""
    advice: dict[str, object] | None = None


class Store:
    """A directory of runs; a `model.history.History`. Threads may only find and keep results.

    Each damaged file that is met is named once, as a logged warning, and left alone.
    """

    def __init__(
        self, documents: Documents, *, demo: bool | None = None, until: datetime | None = None
    ) -> None:
        self._documents = documents
        self._snapshots = Snapshots(documents)
        self._results = Results(documents)
        self.statements = Statements(documents)
        self._demo = demo
        self._until = until
        self._timeline = Timeline(documents, until=until)

    @classmethod
    def open(cls, path: Path) -> Store:
        """Open a store for reading. That needs no lock, and changes nothing."""
        documents = Documents(Path(path))
        directory.require_store(documents)
        return cls(documents)

    @classmethod
    def at(cls, path: Path, *, demo: bool = False, until: datetime | None = None) -> Store:
        """Open a store that need not exist yet, to write to it while it is `locked`.

        Runs later than `until` are left out, and listed by `future_runs`.
        """
        documents = Documents(Path(path))
        directory.check_room(documents)
        return cls(documents, demo=demo, until=until)

    @classmethod
    def writing(
        cls, path: Path, *, demo: bool = False, wait: float = directory.LOCK_WAIT
    ) -> AbstractContextManager[Store]:
        """Open or create a store as its only writer, waiting `wait` seconds for another."""
        return cls.at(path, demo=demo).locked(wait)

    @contextmanager
    def locked(self, wait: float = directory.LOCK_WAIT) -> Iterator[Store]:
        """Be the only writer for a while, and see what others have written meanwhile."""
        with directory.locked(self._documents, wait):
            if not self._timeline.is_current():
                self._timeline = Timeline(self._documents, until=self._until)
            if self._runs_are_demo() not in (None, self.demo):
                held, new = ("real runs", "the demo") if self.demo else ("demo runs", "real runs")
                raise StoreError(
                    f"The store in {self._documents.root} holds {held}, and cannot also take "
                    f"{new}. Choose another directory with --data."
                )
            yield self

    @property
    def demo(self) -> bool:
        """Whether the runs are invented."""
        if self._demo is None:
            self._demo = bool(self._runs_are_demo())
        return self._demo

    def _runs_are_demo(self) -> bool | None:
        newest = self._timeline.sound([*self._timeline.files, *self._timeline.future][::-1])
        return next((record["demo"] for _, record in newest), None)

    @property
    def network(self) -> str | None:
        """The network's passphrase, or `None` if the store has not recorded it yet."""
        return self.state(_IDENTITY, _Identity).network

    @property
    def id(self) -> str | None:
        """What tells this store from others, or `None` if it began without such a thing."""
        return self.state(_IDENTITY, _Identity).id

    def follow(self, network: str | None) -> None:
        """Record the network's passphrase, if known. A store with no past gets its id too."""
        known = self.state(_IDENTITY, _Identity)
        is_new = not (known.id or known.network or self._documents.names(RUNS))
        self.save_state(_IDENTITY, _Identity(network, token_hex(8) if is_new else known.id))

    def future_runs(self) -> Sequence[Run]:
        """The runs that `until` leaves out."""
        return [file.run for file in self._timeline.future]

    def forgotten(self) -> Sequence[Run]:
        """The runs that `forget` has moved out of the history, oldest first."""
        return [file.run for file in Timeline(self._documents, FORGOTTEN).files]

    def forget(self, runs: Sequence[Run]) -> None:
        """Move runs out of the history. All that they point to stays."""
        for run in runs:
            self._timeline.move(run, FORGOTTEN)

    def restore(self, runs: Sequence[Run]) -> None:
        """Put forgotten runs back."""
        forgotten = Timeline(self._documents, FORGOTTEN)
        for run in runs:
            forgotten.move(run, RUNS)
        self._timeline = Timeline(self._documents, until=self._until)

    def runs(self) -> Sequence[Run]:
        """Every run, oldest first, including any that is damaged."""
        return [file.run for file in self._timeline.files]

    def run_count(self) -> int:
        """How many runs there are."""
        return len(self._timeline.files)

    def milestones(self) -> Sequence[Run]:
        """The first run and each in which something changed, oldest first."""
        return self._timeline.milestones()

    def latest(self) -> Run | None:
        """The newest run that loads."""
        return self._newest(self._timeline.files)

    def run_at(self, time: datetime) -> Run | None:
        """The newest run that loads, at or before a time."""
        return self._newest(self._timeline.until(time))

    def _newest(self, files: list[RunFile]) -> Run | None:
        for file, record in self._timeline.sound(files[::-1]):
            with suppress(DamageError):
                self._snapshots.load(record["snapshot"])
                self._results.check(record["result"])
                check_live(self._documents, record)
                return file.run
        return None

    def find(self, text: str) -> Run | None:
        """The run meant by "latest", "previous", an id, or an ISO time as in `run_at`.

        A date alone means the end of that day, and a time with no zone is UTC.
        """
        if text in ("latest", "previous"):
            latest = self.latest()
            return self.run_at(latest.time - SECOND) if latest and text == "previous" else latest
        time = read_time(text if ":" in text or "T" in text else f"{text}T23:59:59")
        return self.run_at(time) if time else None

    def has(self, time: datetime) -> bool:
        """Whether a sound run has exactly this time."""
        return bool(self._timeline.following(whole_second(time)))

    def holding(self, snapshot: Snapshot, time: datetime) -> Run | None:
        """The run for this time that has these quorum sets and states, under whatever names."""
        for file, record in self._timeline.following(whole_second(time)):
            # A live run does not keep what its source said during a data gap.
            if record["carried"] and not record["backfilled"]:
                return file.run
            with suppress(DamageError):
                if _substance(self.reported(file.run)) == _substance(snapshot.without_watchers()):
                    return file.run
        return None

    def observation(self, run: Run) -> Observation:
        """The run's snapshot and result, with who was validating and the live margins."""
        record = self._record(run)
        configured, packer = self._snapshots.load(record["snapshot"])
        result = self._results.load(record["result"], packer)
        live = load_live(self._documents, record, packer)
        snapshot = records.decode_snapshot(record, configured)
        return Observation(snapshot, with_live(result, live), run.time)

    def reported(self, run: Run) -> Snapshot:
        """The run's snapshot; for a backfilled run, with no value carried over a data gap."""
        record = self._record(run)
        record = {n: record[n] for n in record if n not in records.SEEN} | records.as_reported(
            record
        )
        return records.decode_snapshot(record, self.recall(record["snapshot"]))

    def details(self, run: Run) -> RunDetails:
        """The run's changes and alerts."""
        record = self._record(run)
        return records.decode_details(record, self._snapshots.load(record["snapshot"])[1])

    def _record(self, run: Run) -> Record:
        return self._timeline.read(self._timeline.file_of(run))

    def find_result(self, snapshot: Snapshot, options: Options) -> Result | None:
        """The configured network's result, unless these options may give a fuller one."""
        name = self._results.find(question(snapshot, options), options)
        return self._results.load(name, Packer(snapshot)) if name else None

    def find_live(self, snapshot: Snapshot, options: Options, result: Result) -> Live | None:
        """The live figures of a recent run that met the same outage."""
        address, inputs = question(snapshot, options), live_inputs(snapshot, result)
        for _, record in self._timeline.sound(self._timeline.files[: -_RECENT_RUNS - 1 : -1]):
            if (
                record["result"].startswith(address)
                and (not record["live_missing"] or self._gave_up(record, options))
                and live_inputs(records.decode_snapshot(record, snapshot), result) == inputs
            ):
                with suppress(DamageError):
                    return load_live(self._documents, record, Packer(snapshot))
        return None

    def _gave_up(self, record: Record, options: Options) -> bool:
        """Whether these limits would leave the run's live figures as incomplete as they are."""
        return lasts(record["live_missing"]) and suffices(record.get("live_limits"), options)

    def last_network(self) -> Snapshot | None:
        """The configured network of the latest run."""
        latest = self.latest()
        return self.recall(self._record(latest)["snapshot"]) if latest else None

    def keep_result(self, snapshot: Snapshot, options: Options, result: Result) -> None:
        """Store a result that has just been computed. A reader stores nothing."""
        if self._documents.writable:
            self._results.add(question(snapshot, options), result, Packer(snapshot), options)

    def keep(self, snapshot: Snapshot) -> str:
        """Store the configured network, and return its address."""
        return self._snapshots.add(snapshot)

    def recall(self, address: str) -> Snapshot:
        """Return a kept network. It has no time, and does not say who is validating."""
        return self._snapshots.load(address)[0]

    def add(self, observation: Observation, options: Options, details: RunDetails) -> Run:
        """Store a run, at any place in the history, and return it.

        If its second is taken it gets the next free one, unless it would only repeat the run
        before that: then nothing is added, and that run is returned.
        """
        time = whole_second(observation.time or datetime.now(UTC))
        record = self._new_record(observation, options, details)
        for file, last in self._timeline.following(time)[-1:]:
            nothing_new = not records.has_news(record) or records.digest(record) == file.run.digest
            if nothing_new and records.same_observation(record, last):
                return file.run
            time = file.time + SECOND
        return self._timeline.put({"time": time_text(time), **record})

    def revise(
        self, run: Run, observation: Observation, options: Options, details: RunDetails
    ) -> Run:
        """Replace what a backfilled run found, now that more of its past is known."""
        former = self._record(run)
        record = self._new_record(observation, options, details)
        if records.as_reported(record) != records.as_reported(former):
            record["uncarried"] = records.as_reported(former)
        return self._replace(run, record)

    def revise_details(self, run: Run, details: RunDetails) -> Run:
        """Replace a run's details, and keep what it observed."""
        record = self._record(run)
        packer = self._snapshots.load(record["snapshot"])[1]
        return self._replace(run, record | records.encode_details(details, packer))

    def _replace(self, run: Run, record: Record) -> Run:
        file = self._timeline.file_of(run)
        time = {"time": time_text(run.time)}
        return self._timeline.put(time | record | time, replacing=file)

    def _new_record(
        self, observation: Observation, options: Options, details: RunDetails
    ) -> Record:
        """Store all that a record will point to, so that a crash never leaves it dangling."""
        snapshot = observation.snapshot.without_watchers()
        address = self.keep(snapshot)
        packer = self._snapshots.load(address)[1]
        result, asked = observation.result, question(snapshot, options)
        known = self._results.name_of(asked, result, packer)
        live, limits = live_part(result), {"budget": options.budget, "memory": options.memory}
        return {
            "demo": self.demo,
            **records.encode_times(snapshot),
            **records.encode_snapshot(address, snapshot),
            "result": known or self._results.add(asked, result, packer, options),
            **save_live(self._documents, live, packer),
            **({"live_limits": limits} if live.missing else {}),
            **records.encode_details(details, packer),
        }

    def state(self, name: str, kind: type[T]) -> T:
        """What an earlier run saved under a name; the defaults if that is absent or damaged."""
        return from_json(kind, load_state(self._documents, self._state_name(name)))

    def save_state(self, name: str, value: object) -> None:
        """Replace a small document."""
        after = max((file.parts["id"] for file in self._timeline.files[-1:]), default="")
        save_state(self._documents, self._state_name(name), to_json(value), after)

    def _state_name(self, name: str) -> str:
        # A store with no run yet can become either kind, and must not inherit the other's state.
        return f"demo-{name}" if self.demo else name

    def advice(self, run: Run) -> Advice | None:
        """The hosting advice, which is kept only for the network of the latest run."""
        kept = self.state(_ADVICE, _KeptAdvice)
        return cast(Advice, kept.advice) if kept.result == self._record(run)["result"] else None

    def save_advice(self, run: Run, advice: Advice) -> None:
        """Replace the hosting advice by that for a run's network."""
        self.save_state(_ADVICE, _KeptAdvice(self._record(run)["result"], dict(advice)))

    def open_alerts(self) -> Sequence[OpenAlert]:
        """The conditions that are open now."""
        return [
            OpenAlert(from_json(Alert, alert), datetime.fromisoformat(alert["since"]))
            for alert in self.state("open", dict).get("alerts", ())
        ]

    def save_open_alerts(self, alerts: Sequence[OpenAlert]) -> None:
        """Replace the conditions that are open."""
        stored = [to_json(held.alert) | {"since": time_text(held.since)} for held in alerts]
        self.save_state("open", {"alerts": stored} if stored else {})

    def failed_run(self) -> FailedRun | None:
        """The last run, if it failed."""
        stored = self.state("failed", dict)
        return from_json(FailedRun, stored) if stored else None

    def save_failed_run(self, failed: FailedRun | None) -> None:
        """Note that the last run failed, or that it did not."""
        self.save_state("failed", failed or {})


def _substance(snapshot: Snapshot) -> list[object]:
    return [(node.key, node.quorum_set, node.validating) for node in snapshot.nodes]
