"""The live figures of a run. The bulky ones have a file, which runs with one outage share."""

from functools import partial
from typing import Any

from fbasmon.model.live import Live
from fbasmon.model.result import LiveExposure
from fbasmon.store.documents import Documents, checksum, decode, encode
from fbasmon.store.packing import Packer
from fbasmon.store.records import Record


def save_live(documents: Documents, live: Live, packer: Packer) -> Record:
    """Store the live exposure, and return the fields of the run's record."""
    record = {"live": packer.pack(live.margins), "live_missing": live.missing}
    if live.history:
        record["history"] = packer.pack(live.history)
    if live.exposure:
        # Most nodes share their margins and examples with many others.
        alike: dict[bytes, tuple[list[str], Any]] = {}
        for key, margins in live.exposure.items():
            alike.setdefault(encode(margins), ([], margins))[0].append(key)
        document = packer.pack(list(alike.values()))
        address = record["exposure"] = checksum(document, 32)
        documents.add(f"exposure/{address}", document, partial(decode, expected=address))
    return record


def check_live(documents: Documents, record: Record) -> Any:
    """Return the file of live exposure that the record points to, or raise `DamageError`."""
    if not (address := record.get("exposure")):
        return []
    return documents.read_any_copy(f"exposure/{address}", partial(decode, expected=address))


def load_live(documents: Documents, record: Record, packer: Packer) -> Live:
    """Return the run's live figures."""
    exposure: dict[str, LiveExposure] = {}
    for keys, margins in check_live(documents, record):
        exposure |= {key: packer.unpack(margins) for key in packer.unpack(keys)}
    margins, missing, history = (record.get(name) for name in ("live", "live_missing", "history"))
    return Live(packer.unpack(margins), packer.unpack(missing), packer.unpack(history), exposure)
