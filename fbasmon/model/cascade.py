"""Who halts, step by step, once some nodes have stopped."""

from collections.abc import Set
from dataclasses import dataclass

from fbasmon.model.fbas import Fbas, waves


@dataclass(frozen=True)
class Fall:
    """A node that halts. Step 1 falls to the named nodes alone, step 2 to those as well, and on."""

    key: str
    step: int
    because: tuple[str, ...]
    """The nodes it lists that had stopped by then."""


def cascade(fbas: Fbas, stopped: Set[str]) -> tuple[Fall, ...]:
    """Return the other nodes that are left without a quorum, in the order in which they fall."""
    running = set(fbas.keys() - stopped)
    falls: list[Fall] = []
    for step, wave in enumerate(waves(fbas, running), 1):
        falls += (
            Fall(key, step, tuple(sorted(fbas[key].listed - running))) for key in sorted(wave)
        )
        running -= wave
    return tuple(falls)
