"""The part of a result that depends on who is validating, and so belongs to a run."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from fbasmon.model.result import LiveMargins, Missing, Result
from fbasmon.model.snapshot import Snapshot


@dataclass(frozen=True)
class Live:
    """The live figures. With no arguments, what a configured network has in their place."""

    margins: LiveMargins | None = None
    missing: list[Missing] = field(default_factory=list)


def live_part(result: Result) -> Live:
    """Return the result's live figures."""
    return Live(result["margins"]["live"], [gap for gap in result["missing"] if _is_live(gap)])


def with_live(result: Result, live: Live) -> Result:
    """Return the result with other live figures."""
    missing = [gap for gap in result["missing"] if not _is_live(gap)]
    return {
        **result,
        "margins": {**result["margins"], "live": live.margins},
        "missing": missing + live.missing,
    }


def live_inputs(snapshot: Snapshot, result: Result) -> Hashable:
    """Return all that the live figures depend on, besides the configured network."""
    return tuple(snapshot.by_key[key].validating for key in result["core"]["nodes"])


def _is_live(missing: Missing) -> bool:
    return missing["what"].startswith("margins.live")
