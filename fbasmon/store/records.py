"""The record of one run, and the file name that sums it up."""

import json
import re
from dataclasses import replace
from datetime import datetime
from typing import Any

from fbasmon.model.history import RunDetails
from fbasmon.model.snapshot import Snapshot
from fbasmon.store.documents import COPY, checksum, require
from fbasmon.store.packing import Packer, pack_nodes, unpack_nodes
from fbasmon.util.codec import from_json, to_json
from fbasmon.util.times import time_text, whole_second

Record = dict[str, Any]

RUN_FILE = re.compile(
    r"(?P<id>\d{8}T\d{6}Z)-(?P<shape>[0-9a-f]{8})-(?P<digest>[0-9a-f]{16})(?P<news>-news)?" + COPY
)
_CIRCUMSTANCES = ("time", "source", "source_time", "updated", "backfilled", "uncarried", "demo")
_DETAILS = ("source", "backfilled", "changes", "alerts", "carried")
_OPTIONAL = ("source_failures", "verification", "carried_since")
SEEN = ("snapshot", "down", "unreported", "archived", "unarchived", "waiting", "transitive")
"""The fields of `encode_snapshot`."""
_OBSERVATION = (*SEEN, "result", "live", "live_missing")


def run_id(time: datetime) -> str:
    """Return the start of the name of a run's file. Such texts sort as their times do."""
    return re.sub("[-:]", "", time_text(whole_second(time)))


def encode_snapshot(address: str, snapshot: Snapshot) -> Record:
    """Return the fields that say which network it was, and who was validating."""
    seen = {
        "unreported": {node.key for node in snapshot.nodes if node.validating is None},
        "archived": {node.key for node in snapshot.nodes if node.publishes_history},
        "unarchived": {node.key for node in snapshot.nodes if node.publishes_history is False},
        "waiting": snapshot.waiting,
    }
    return {
        "snapshot": address,
        "down": pack_nodes(snapshot, snapshot.down),
        "unreported": pack_nodes(snapshot, seen.pop("unreported")),
        **{name: pack_nodes(snapshot, keys) for name, keys in seen.items() if keys},
        **({"transitive": True} if snapshot.transitive else {}),
    }


def decode_snapshot(record: Record, configured: Snapshot) -> Snapshot:
    """Return the snapshot as the run saw it."""

    def marked(name: str, value: bool | None = None) -> dict[str, bool | None]:
        return dict.fromkeys(unpack_nodes(configured, record.get(name, "0")), value)

    validating = marked("down", False) | marked("unreported")
    archived = marked("archived", True) | marked("unarchived", False)
    nodes = (
        replace(n, validating=validating.get(n.key, True), publishes_history=archived.get(n.key))
        for n in configured.nodes
    )
    time, updated = (record.get(name) for name in ("source_time", "updated"))
    return replace(
        configured,
        nodes=tuple(nodes),
        time=time and datetime.fromisoformat(time),
        updated=updated and datetime.fromisoformat(updated),
        waiting=frozenset(marked("waiting")),
        transitive=record.get("transitive", False),
    )


def encode_times(snapshot: Snapshot) -> Record:
    """Return the times that the source gave."""
    times = {"source_time": snapshot.time, "updated": snapshot.updated}
    return {name: time_text(time) for name, time in times.items() if time}


def encode_details(details: RunDetails, packer: Packer) -> Record:
    """Return the fields for what the run found."""
    plain = RunDetails()
    unusual = (name for name in _OPTIONAL if getattr(details, name) != getattr(plain, name))
    return {
        "source": details.source,
        "backfilled": details.backfilled,
        "changes": packer.pack(to_json(details.changes)),
        "alerts": packer.pack(to_json(details.alerts)),
        "carried": packer.pack(details.carried),
        **{name: packer.pack(_without_blanks(to_json(getattr(details, name)))) for name in unusual},
    }


def _without_blanks(value: Any) -> Any:
    """Drop null and empty fields, so that a run at which every archive fails stays under 2 kB."""
    if isinstance(value, dict):
        return {name: _without_blanks(v) for name, v in value.items() if v not in (None, [])}
    return list(map(_without_blanks, value)) if isinstance(value, list) else value


def decode_details(record: Record, packer: Packer) -> RunDetails:
    """Return what the run found."""
    names = record.keys() & {*_DETAILS, *_OPTIONAL}
    return from_json(RunDetails, packer.unpack({name: record[name] for name in names}))


def digest(record: Record) -> str:
    """Return the checksum of what the run found, whenever and wherever it found it."""
    return checksum({name: record[name] for name in record if name not in _CIRCUMSTANCES}, 16)


def has_news(record: Record) -> bool:
    """Whether the run has changes or alerts."""
    return bool(record["changes"] or record["alerts"])


def same_observation(one: Record, other: Record) -> bool:
    """Whether two runs saw the same network in the same state, with the same figures."""
    return all(one.get(name) == other.get(name) for name in _OBSERVATION)


def as_reported(record: Record) -> Record:
    """Return the fields of `encode_snapshot` from before any value was carried over a data gap."""
    return record.get("uncarried") or {name: record[name] for name in SEEN if name in record}


def stem(record: Record) -> str:
    """Return `runs/MONTH/TIME-SHAPE-DIGEST`, and `-news` if the run has changes or alerts.

    The shape differs if the network, the result or the size of a live margin does.
    """
    sizes = {
        grouping: pair and pair["blocking"] and pair["blocking"]["size"]
        for grouping, pair in (record["live"] or {}).items()
    }
    shape = checksum([record["snapshot"], record["result"], sizes], 8)
    name = f"{run_id(datetime.fromisoformat(record['time']))}-{shape}-{digest(record)}"
    return f"runs/{record['time'][:7]}/{name}{'-news' if has_news(record) else ''}"


def parse(file: re.Match[str], data: bytes) -> Record:
    """Return the record in a run's file, which must agree with the file's name."""
    record: Record = json.loads(data)
    require(digest(record) == file["digest"])
    require(re.sub("[-:]", "", record["time"]) == file["id"])
    require(isinstance(record["source"], str))
    require(isinstance(record["backfilled"], bool) and isinstance(record["demo"], bool))
    for name in record.keys() & {"source_time", "updated"}:
        datetime.fromisoformat(record[name])
    return record
