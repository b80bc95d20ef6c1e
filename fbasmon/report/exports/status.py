"""The latest run in brief: a badge for other sites, and a script for this one."""

import json

from fbasmon.naming.margins import noun
from fbasmon.report.directory import File
from fbasmon.report.judgement import amount, judge
from fbasmon.report.latest import Latest
from fbasmon.report.renderer import Identity, day, moment, timestamp

_COLORS = {"good": "brightgreen", "warning": "orange", "critical": "red", "unknown": "lightgrey"}
_LABELS = {"public": "Stellar", "testnet": "Stellar testnet", "demo": "invented demo network"}


def badge(identity: Identity, latest: Latest) -> File:
    """A shields.io endpoint. It carries its date, since it stays green if the monitor dies."""
    view = latest.view
    judgement = judge(view)
    parts: list[str] = ["halted" if judgement.label == "Halted" else view.result["verdict"]]
    unit = view.unit
    blocking = view.readings[f"blocking_{unit}"]
    if parts[0] in ("holds", "stray-quorum") and blocking.value is not None:
        parts.append(f"{amount(blocking)} {noun(unit, blocking.value)} to halt")
    document = {
        "schemaVersion": 1,
        "label": _LABELS[identity.network],
        "message": " · ".join([*parts, f"{latest.run.time:%Y-%m-%d}"]),
        "color": _COLORS[judgement.tone],
    }
    return "badge.json", f"{json.dumps(document)}\n".encode()


def script(latest: Latest) -> File:
    """What changes from hour to hour, so that the hundreds of pages that show it need not."""
    view = latest.view
    document = {
        "time": timestamp(latest.run.time),
        "label": moment(latest.run.time),
        "outdated": latest.outdated and day(latest.outdated),
        "staleAfter": latest.stale_after.total_seconds(),
        "down": sorted(view.snapshot.down.intersection(view.validators)),
    }
    return "assets/latest.js", f"const latestRun = {json.dumps(document)};\n".encode()
