"""Reading a figure from a result, with the reason when it is missing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fbasmon.model.result import Result


@dataclass(frozen=True)
class Unit:
    """What a margin counts."""

    key: str
    noun: str
    nouns: str
    title: str

    def named(self, number: float) -> str:
        """The noun that follows this number."""
        return self.noun if number == 1 else self.nouns


UNITS = {
    unit.key: unit
    for unit in (
        Unit("nodes", "node", "nodes", "Nodes"),
        Unit("organizations", "organization", "organizations", "Organizations"),
        Unit("isps", "ISP", "ISPs", "Hosts (ISPs)"),
        Unit("countries", "country", "countries", "Countries"),
    )
}

CHANCES = [(unit, outcome) for unit in ("nodes", "organizations") for outcome in ("halt", "split")]


@dataclass(frozen=True)
class Figure:
    """A value, or `None` if it is undefined or missing."""

    value: Any = None
    missing: str | None = None
    """Why it could not be computed."""
    at_most: bool = False

    @property
    def is_bound(self) -> bool:
        """Whether the truth may be lower. No grouping makes it fewer than one."""
        return self.at_most and self.value is not None and self.value > 1


def figure(result: Result, path: str) -> Figure:
    """Return the figure at a dotted path."""
    value: Any = result
    for step in path.split("."):
        value = value.get(step) if isinstance(value, dict) else None
    if value is not None:
        return Figure(value)
    reasons = (
        entry["why"]
        for entry in result["missing"]
        if f"{path}.".startswith(f"{entry['what']}.") or entry["what"].startswith(f"{path}.")
    )
    return Figure(missing=next(reasons, None))


def margin(result: Result, unit: str, kind: str) -> Figure:
    """Return the size of a margin. `kind` is `blocking`, `splitting` or `live`."""
    path = f"margins.live.{unit}.blocking" if kind == "live" else f"margins.{unit}.{kind}"
    size = figure(result, f"{path}.size")
    return Figure(size.value, size.missing, bool(figure(result, f"{path}.at_most").value))


def size_of(result: Result, path: str) -> Figure:
    """Return the length of a list of keys. Without a verdict, an empty list says nothing."""
    keys = figure(result, path)
    if not keys.value and result["verdict"] == "unknown":
        return Figure(missing=keys.missing or "the verdict is unknown")
    return keys if keys.value is None else Figure(len(keys.value))


def lowest(candidates: Sequence[Figure]) -> Figure:
    """Return the lowest of some figures, which is only a bound if any of them is missing."""
    known = [each for each in candidates if each.value is not None]
    missing = next((each.missing for each in candidates if each.missing), None)
    if not known:
        return Figure(missing=missing)
    at_most = missing is not None or any(each.at_most for each in known)
    return Figure(min(each.value for each in known), at_most=at_most)


def chance(result: Result, unit: str, outcome: str) -> Figure:
    """Return the chance of a `halt` or `split` at the realistic failure probability."""
    curve = figure(result, f"risk.{unit}.{outcome}")
    if curve.value is None:
        return curve
    probabilities = result["risk"]["failure_probabilities"]
    return Figure(curve.value[probabilities.index(result["parameters"]["realistic_probability"])])
