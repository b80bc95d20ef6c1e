"""The part of a result that depends on who is up, and so belongs to a run."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from fbasmon.model.result import HistoryMargins, LiveExposure, LiveMargins, Missing, Result
from fbasmon.model.snapshot import Snapshot


@dataclass(frozen=True)
class Live:
    """The live figures. With no arguments, what a configured network has in their place."""

    margins: LiveMargins | None = None
    missing: list[Missing] = field(default_factory=list)
    history: HistoryMargins | None = None
    exposure: dict[str, LiveExposure] = field(default_factory=dict)
    """For each node that has one."""


def live_part(result: Result) -> Live:
    """Return the result's live figures."""
    exposure = result.get("exposure") or {}
    return Live(
        result["margins"]["live"],
        [gap for gap in result["missing"] if is_live(gap["what"])],
        result["margins"].get("history"),
        {key: own["live"] for key, own in exposure.items() if own["live"]},
    )


def with_live(result: Result, live: Live) -> Result:
    """Return the result with other live figures. It gains no key that it was stored without."""
    missing = [gap for gap in result["missing"] if not is_live(gap["what"])]
    changed: Result = {
        **result,
        "margins": {**result["margins"], "live": live.margins},
        "missing": missing + live.missing,
    }
    if "history" in result["margins"]:
        changed["margins"]["history"] = live.history
    if exposure := result.get("exposure"):
        changed["exposure"] = {
            key: {**own, "live": live.exposure.get(key)} for key, own in exposure.items()
        }
    return changed


def live_inputs(snapshot: Snapshot, result: Result) -> Hashable:
    """Return all that the live figures depend on, besides the configured network."""
    # Only a node's own margins depend on who is up outside the core.
    counted = result.get("exposure") or result["core"]["nodes"]
    return (
        tuple(snapshot.by_key[key].validating for key in sorted(counted)),
        tuple(snapshot.by_key[key].publishes_history for key in result["core"]["nodes"]),
    )


def is_live(path: str) -> bool:
    """Whether the figure at this path is a live one."""
    if path.startswith("exposure."):
        return path.endswith(".live")
    return path.startswith(("margins.live", "margins.history"))
