"""Hosting advice as text for a terminal or a log."""

from fbasmon.cli.output.events import print_section
from fbasmon.model.advice import Advice
from fbasmon.naming.advice import NodeMove, recommendations
from fbasmon.naming.phrases import Phrases


def print_advice(advice: Advice, names: Phrases) -> None:
    """Print a section for each margin, and then the notes."""
    for found in recommendations(advice, names):
        print_section(found.title, [found.summary, *map(_move, found.moves), *found.details])
    print_section("Notes", advice["notes"])


def _move(move: NodeMove) -> str:
    line = f"Move {move.name} out of {move.now}."
    if move.places:
        line += f" Of those in use, {move.places} would do."
    if move.instead:
        line += f" Who could move instead: {move.instead}."
    return line
