"""Reading a result, so that a value is never confused with a gap or with a bound."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from fbasmon.model.result import Margin, Result, Unit

Kind = Literal["blocking", "splitting"]
KINDS: tuple[Kind, ...] = ("blocking", "splitting")
MarginKind = Literal[Kind, "live", "history"]
"""`live` is the blocking margin that outages leave; `history` is the history-loss margin."""
EXPOSURES: tuple[tuple[Unit, MarginKind], ...] = (
    ("nodes", "blocking"),
    ("organizations", "blocking"),
    ("nodes", "splitting"),
    ("organizations", "splitting"),
    ("nodes", "live"),
    ("organizations", "live"),
)
"""The margins that each node has of its own."""

NOT_RECORDED = "the run was stored before fbasmon computed this"


@dataclass(frozen=True)
class Reading:
    """What a result says of a figure. With no value and no other field set, it is undefined."""

    value: Any = None
    missing: str | None = None
    """Why it could not be computed."""
    at_most: bool = False
    """The true figure may be lower."""
    unlimited: bool = False
    """A margin that has no value because no set is enough."""

    @property
    def size(self) -> float | None:
        """The value for comparing: nothing is safer than an unlimited margin."""
        return math.inf if self.unlimited else self.value


def read(result: Result, path: str) -> Reading:
    """Return what is at a dotted path."""
    value: Any = result
    for name in path.split("."):
        if value is not None and name not in value:
            return Reading(missing=NOT_RECORDED)
        value = None if value is None else value[name]
    return _absent(result, path) if value is None else Reading(value)


def _absent(result: Result, path: str) -> Reading:
    reasons = (
        gap["why"]
        for gap in result["missing"]
        if _within(path, gap["what"]) or _within(gap["what"], path)
    )
    return Reading(missing=next(reasons, None))


def is_missing(result: Result, path: str) -> bool:
    """Whether a figure could not be computed."""
    return any(_within(path, gap["what"]) for gap in result["missing"])


def is_essential(path: str) -> bool:
    """Whether the alerts are blind without this figure: the verdict, or a margin that they use."""
    return path == "verdict" or (_within(path, "margins") and not _within(path, "margins.history"))


def has_essentials(result: Result) -> bool:
    """Whether the verdict and the margins are there."""
    return result["verdict"] != "unknown" and not any(
        is_essential(gap["what"]) for gap in result["missing"]
    )


def comparable(result: Result) -> bool:
    """Whether the figures describe one working core. During a split they do not."""
    return result["verdict"] in ("holds", "stray-quorum")


def top_tier_or_core(result: Result) -> list[str]:
    """Return the top tier or, with no time to find it, the core that holds it."""
    return result["top_tier"] or result["core"]["nodes"]


def main_unit(result: Result) -> Literal["organizations", "nodes"]:
    """Return `organizations`, or `nodes` if nobody knows who runs the core."""
    return "organizations" if result["margins"]["organizations"] else "nodes"


def margin_path(unit: Unit, kind: MarginKind) -> str:
    """Return the name of a margin, as `missing` writes it."""
    other = {"live": f"margins.live.{unit}.blocking", "history": f"margins.history.{unit}"}
    return other.get(kind, f"margins.{unit}.{kind}")


def margin(result: Result, unit: Unit, kind: MarginKind) -> Margin | None:
    """Return a margin with its example, or `None` if it is missing or undefined."""
    found: Margin | None = _unless_split(
        result, unit, kind, read(result, margin_path(unit, kind))
    ).value
    return found


def margin_size(result: Result, unit: Unit, kind: MarginKind) -> Reading:
    """Return the size of one of the core's margins."""
    found = _unless_split(result, unit, kind, read(result, margin_path(unit, kind)))
    return found if found.value is None else size_of(found.value)


def exposure_margin(result: Result, key: str, unit: Unit, kind: MarginKind) -> Reading:
    """Return one of a node's own margins, with its example, as the value."""
    exposure = read(result, "exposure")
    if exposure.value is None:
        return exposure
    names = margin_path(unit, kind).split(".")[1:]
    found = exposure.value.get(key)
    for name in names:
        found = found and found.get(name)
    own = Reading(found) if found else _absent(result, ".".join(["exposure", key, *names]))
    return _unless_split(result, unit, kind, own) if key in exposure.value else own


def _unless_split(result: Result, unit: Unit, kind: MarginKind, found: Reading) -> Reading:
    """A fork's result describes one side, which may be hard to split although the whole is."""
    if kind == "splitting" and result["verdict"] == "split" and result["margins"][unit]:
        return Reading({"size": 0, "example": [], "nodes": [], "at_most": False})
    return found


def exposure_size(result: Result, key: str, unit: Unit, kind: MarginKind) -> Reading:
    """Return the size of one of a node's own margins."""
    found = exposure_margin(result, key, unit, kind)
    return found if found.value is None else size_of(found.value)


def weaker_than_core(result: Result, *kinds: MarginKind) -> list[str]:
    """Return the nodes with a margin of one of these kinds below the core's, in the main unit."""
    unit, weaker = main_unit(result), set()
    for kind in kinds:
        core = margin_size(result, unit, kind).size
        for key in result.get("exposure") or ():
            own = exposure_size(result, key, unit, kind).size
            if own is not None and core is not None and own < core:
                weaker.add(key)
    return sorted(weaker)


def size_of(found: Mapping[str, Any]) -> Reading:
    """Return the size of a margin that is at hand."""
    size = found["size"]
    return Reading(size, at_most=found.get("at_most", False), unlimited=size is None)


def node_count(result: Result, path: str) -> Reading:
    """Return the length of a list of keys. Without a verdict, an empty list says nothing."""
    keys = read(result, path)
    if not keys.value and result["verdict"] == "unknown":
        return Reading(missing=keys.missing or "the verdict is unknown")
    return keys if keys.value is None else Reading(len(keys.value))


def risk_curve(result: Result, path: str) -> Reading:
    """Return a curve under `risk`. A network that is split needs no failure to split."""
    curve = read(result, path)
    if curve.value and path.endswith(".split") and result["verdict"] == "split":
        return Reading([1.0] * len(curve.value))
    return curve


def realistic_chance(result: Result, path: str) -> Reading:
    """Return the point of a curve under `risk` that is at the realistic failure probability."""
    curve = risk_curve(result, path)
    if curve.value is None:
        return curve
    probabilities = result["risk"]["failure_probabilities"]
    return Reading(curve.value[probabilities.index(result["parameters"]["realistic_probability"])])


def lowest(readings: Sequence[Reading]) -> Reading:
    """Return the lowest of some figures, which is only a bound if any of them is missing."""
    known = [reading for reading in readings if reading.value is not None]
    missing = next((reading.missing for reading in readings if reading.missing), None)
    if not known:
        return Reading(missing=missing)
    at_most = missing is not None or any(reading.at_most for reading in known)
    return Reading(min(reading.value for reading in known), at_most=at_most)


def _within(path: str, parent: str) -> bool:
    return f"{path}.".startswith(f"{parent}.")
