"""Finding an archive's last checkpoint up to a time, by signed close times.

Ledgers close at an even pace, so interpolation takes a few requests where halving would take
twenty. But any file can be absent: singly, for days, or for all the years before the first.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from itertools import count
from math import floor

CloseTime = Callable[[int], datetime | None]
"""Fetches a checkpoint by its number, and gives `None` if it is absent or not believed."""

_NEARBY = (0, -1, 1, -2, 2, -3, 3, -4, 4)


class Search:
    """One archive's checkpoints, which remembers what it has found."""

    def __init__(self, numbers: Sequence[int]) -> None:
        self._numbers = numbers
        self._times: dict[int, datetime] = {}
        """By position in `numbers`, as are the next two."""
        self._absent: set[int] = set()
        self._gaps: set[tuple[int, int]] = set()

    def last_until(self, time: datetime, close_time: CloseTime) -> tuple[int, datetime] | None:
        """Return the number and close time of the last checkpoint that closed by then."""
        has = partial(self._has, close_time)
        for attempt in count(1):
            low, high = bracket = self._bracket(time)
            if high - low <= 1 or bracket in self._gaps:
                break
            guess = self._guess(time, low, high, halve=attempt % 4 == 0)
            nearby = (guess + offset for offset in _NEARBY)
            if any(has(position) for position in nearby if low < position < high):
                continue
            # The guess lies in a gap. Look for its two edges.
            bisect_left(range(guess, high), True, key=has)
            bisect_left(range(guess, low, -1), True, key=has)
            if self._bracket(time) == bracket:
                self._gaps.add(bracket)
        return (self._numbers[low], self._times[low]) if low >= 0 else None

    def first_after(self, time: datetime) -> datetime | None:
        """Return when the checkpoint after the one that `last_until` gave was closed."""
        return self._times.get(self._bracket(time)[1])

    def _bracket(self, time: datetime) -> tuple[int, int]:
        """The nearest known checkpoints on either side, or the positions just beyond the ends."""
        later = (position for position, closed in self._times.items() if closed > time)
        high = min(later, default=len(self._numbers))
        return max((position for position in self._times if position < high), default=-1), high

    def _guess(self, time: datetime, low: int, high: int, *, halve: bool) -> int:
        if high == len(self._numbers) or len(self._times) < 2:
            return high - 1
        one, other = (low, high) if low >= 0 else sorted(self._times)[:2]
        span = self._times[other] - self._times[one]
        if halve or span.total_seconds() <= 0:
            return (low + high) // 2
        guess = one + floor((other - one) * ((time - self._times[one]) / span))
        return min(max(guess, low + 1), high - 1)

    def _has(self, close_time: CloseTime, position: int) -> bool:
        if position not in self._times and position not in self._absent:
            if closed := close_time(self._numbers[position]):
                self._times[position] = closed
            else:
                self._absent.add(position)
        return position in self._times
