"""The latest run in brief: a badge for other sites, and a script for this one."""

import json
from collections.abc import Iterator
from dataclasses import asdict

from fbasmon.model.figures import comparable, exposure_margin
from fbasmon.naming import margins
from fbasmon.report.charts import gaps
from fbasmon.report.dates import moment
from fbasmon.report.directory import File
from fbasmon.report.latest import Latest
from fbasmon.report.renderer import Identity
from fbasmon.report.view import View
from fbasmon.util.text import listing
from fbasmon.util.times import time_text

_COLORS = {"good": "brightgreen", "warning": "orange", "critical": "red", "unknown": "lightgrey"}
_LABELS = {
    "public": "Stellar",
    "testnet": "Stellar testnet",
    "other": "network",
    "demo": "invented demo network",
}


def badge(identity: Identity, latest: Latest) -> File:
    """A shields.io endpoint. It carries its date, since it stays green if the monitor dies."""
    view = latest.view
    halted = latest.judgement.label == "Halted"
    parts: list[str] = ["halted" if halted else view.result["verdict"]]
    blocking = view.readings[f"blocking_{view.unit}"]
    if comparable(view.result) and not halted and blocking.value is not None:
        parts.append(f"{margins.size(blocking, view.unit)} to halt")
    parts += [doubt.label for doubt in latest.doubts.values()][:1]
    document = {
        "schemaVersion": 1,
        "label": _LABELS[identity.network],
        "message": " · ".join([*parts, f"{latest.run.time:%Y-%m-%d}"]),
        "color": _COLORS[latest.judgement.tone],
    }
    return "badge.json", f"{json.dumps(document)}\n".encode()


def script(latest: Latest) -> File:
    """What changes from hour to hour, so that the hundreds of pages that show it need not."""
    view = latest.view
    document = {
        "time": time_text(latest.run.time),
        "label": moment(latest.run.time),
        "outdated": latest.outdated,
        "staleAfter": latest.stale_after.total_seconds(),
        "down": sorted(view.snapshot.down.intersection(view.validators)),
        "live": dict(_lowered_by_outages(view)),
        "verified": asdict(latest.verified),
        "doubts": [asdict(doubt) for doubt in latest.doubts.values()],
        "gaps": gaps(latest.times),
    }
    return "assets/latest.js", f"const latestRun = {json.dumps(document)};\n".encode()


def _lowered_by_outages(view: View) -> Iterator[tuple[str, dict[str, str]]]:
    for key in sorted(view.network):
        whole, live = (view.exposure(key, view.unit, kind) for kind in ("blocking", "live"))
        if live.value is not None and live.size != whole.size:
            example = exposure_margin(view.result, key, view.unit, "live").value["example"]
            yield (
                key,
                {
                    "tag": f"{margins.size(live)} now" if live.value else "halted now",
                    "who": listing([member.text for member in view.members(view.unit, example)], 6),
                },
            )
