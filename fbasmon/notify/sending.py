"""Sending one target its backlog, and keeping track of who has what."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import wait
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import groupby
from time import monotonic

from fbasmon.notify.message import Message
from fbasmon.notify.notice import Notice, in_reading_order
from fbasmon.notify.outbox import Backlog
from fbasmon.notify.target import Target
from fbasmon.settings import Settings
from fbasmon.util import deadline

MOST_SECONDS = 120.0
"""For a target in all. Within that, each recipient and each message starts the deadline afresh."""


@dataclass
class _Part:
    """Notices that go as one message, with the recipients that have them."""

    notices: Sequence[Notice]
    received: set[str] = field(default_factory=set)
    is_done: bool = False


class Sending:
    """It starts at once, in the background. `identify` gives the stored name of a recipient."""

    def __init__(
        self,
        url: str,
        backlog: Backlog,
        settings: Settings,
        time: datetime,
        monitor: str,
        identify: Callable[[str], str] = str,
    ) -> None:
        self._url, self._backlog, self._monitor, self._identify = url, backlog, monitor, identify
        self._message = Message(backlog, settings, time)
        self._parts: list[_Part] = []
        self._up_to_date: set[str] | None = None
        """After a failure: the recipients that have all that came before the present part."""
        self._is_abandoned = False
        self._started = self._last_step = monotonic()
        self._future = deadline.start(self._send_all)

    def finish(self) -> tuple[Backlog, str | None]:
        """Wait as long as it gets on. Return what is still owed, and a printable reason."""
        end = self._started + MOST_SECONDS
        while not self._future.done():
            if (left := min(self._last_step + deadline.SECONDS, end) - monotonic()) <= 0:
                break
            wait([self._future], left)
        is_cut_short = not self._future.done() and monotonic() >= end
        failure = deadline.failure(self._future)
        self._is_abandoned = True
        return self._owed(), f"not finished in {MOST_SECONDS:g} s" if is_cut_short else failure

    def skips(self, recipient: str) -> bool:
        """Nobody gets a message twice, or ahead of an earlier one."""
        name = self._identify(recipient)
        is_behind = self._up_to_date is not None and name not in self._up_to_date
        # A plugin pauses after a refusal too, and dead channels must not use up the others' time.
        self._last_step = monotonic()
        return self._is_abandoned or is_behind or name in self._parts[-1].received

    def took(self, recipient: str) -> None:
        """Note that a recipient has the present part."""
        self._parts[-1].received.add(self._identify(recipient))

    def _send_all(self) -> str | None:
        try:
            keeps_incidents = Target(self._url).keeps_incidents
        except ValueError as error:
            return str(error)
        failures = [
            failure
            for series in _series(self._backlog.notices, by_incident=keeps_incidents)
            for failure in self._send_in_order(series, keeps_incidents)
        ]
        return next(iter(failures), None)

    def _send_in_order(self, series: Sequence[Notice], keeps_incidents: bool) -> Iterator[str]:
        self._up_to_date = None
        for (received, _), alike in groupby(
            series, lambda notice: (notice.received, keeps_incidents and notice.closes)
        ):
            if self._is_abandoned or self._up_to_date == set():
                return
            part = _Part(list(alike), set(received))
            worded = [*map(_for_an_incident, part.notices)] if keeps_incidents else [*part.notices]
            backlog = Backlog(worded, 0 if self._parts else self._backlog.dropped)
            self._parts.append(part)
            message = replace(self._message, backlog=backlog)
            if failure := Target(self._url).send(message, self, self._monitor):
                yield failure
            else:
                self._last_step = monotonic()
            if failure or self._up_to_date is not None:
                self._up_to_date = part.received & (self._up_to_date or part.received)
            else:
                part.is_done = not self._is_abandoned

    def _owed(self) -> Backlog:
        parts = self._parts.copy()  # an abandoned thread may still be running
        owed = {notice: notice for notice in self._backlog.notices}
        for part in parts:
            received, is_done = tuple(sorted(part.received.copy())), part.is_done
            for notice in part.notices:
                if is_done:
                    del owed[notice]
                else:
                    owed[notice] = replace(notice, received=received)
        is_counted = parts and parts[0].is_done
        return Backlog(list(owed.values()), 0 if is_counted else self._backlog.dropped)


def _series(notices: Sequence[Notice], *, by_incident: bool) -> list[Sequence[Notice]]:
    """Split a backlog into lists that need not wait for each other, the most urgent first."""
    if not by_incident:
        return [notices]
    incidents = dict.fromkeys(notice.incident for notice in in_reading_order(notices))
    return [[notice for notice in notices if notice.incident == name] for name in incidents]


def _for_an_incident(notice: Notice) -> Notice:
    """An incident that stays open must not be headed "resolved"."""
    if notice.state == "raised" or notice.closes:
        return notice
    return replace(notice, state="raised", message=f"Partly resolved: {notice.message}")
