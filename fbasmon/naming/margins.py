"""A margin in words. Every output takes them from here."""

from fbasmon.model.figures import NOUNS, Reading, size_of
from fbasmon.model.result import Margin, Unit
from fbasmon.util.text import plural

VERBS = {"blocking": "halt", "splitting": "split", "live": "halt"}


def noun(unit: Unit, number: float | None = 2) -> str:
    """Return the word for one or several of a unit."""
    return NOUNS[unit][number != 1]


def heading(unit: Unit) -> str:
    """Return `Nodes` or `ISPs`, to start a row or a sentence."""
    word = noun(unit)
    return word[0].upper() + word[1:]


def amount(unit: Unit, number: int) -> str:
    """Return `1 country` or `3 ISPs`."""
    return plural(number, *NOUNS[unit])


def size(margin: Reading | Margin, unit: Unit | None = None) -> str:
    """Return `3`, `at most 3`, `unlimited`, `missing` or `no data`; with a unit, `3 ISPs`."""
    reading = margin if isinstance(margin, Reading) else size_of(margin)
    if reading.size is None:
        return "missing" if reading.missing else "no data"
    if reading.unlimited:
        words = "unlimited"
    else:
        words = f"{'at most ' if reading.at_most and reading.value else ''}{reading.value}"
    return f"{words} {noun(unit, reading.size)}" if unit else words


def cell(margin: Reading | Margin) -> str:
    """Return `size` for a table headed "the fewest that can", where unlimited reads `none can`."""
    words = size(margin)
    return "none can" if words == "unlimited" else words


def change(before: Reading | Margin, after: Reading | Margin, unit: Unit | None = None) -> str:
    """Return `3 → 2`; with a unit, `3 → 2 organizations`."""
    return f"{size(before)} → {size(after, unit)}"
