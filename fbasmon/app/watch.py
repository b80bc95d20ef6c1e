"""Running a command on a schedule, one run at a time, until a signal says to stop.

Each run is a process of its own. So it can be ended at any moment, which the store is built to
survive, and nothing that it leaks or breaks reaches the next.
"""

import math
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

import psutil
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.interval import IntervalTrigger

from fbasmon.app.cron import cron_trigger
from fbasmon.settings import Settings
from fbasmon.store.directory import LOCK_WAIT
from fbasmon.util.errors import UsageError

DEFAULT_INTERVAL = timedelta(hours=1)
_POLL = 0.1
_GRACE = 3.0
"""Seconds that a run may go on after SIGTERM. Most need no more, and a restart then loses none."""
_ALERTS_REACHED_FAIL_ON = 3


def trigger_for(settings: Settings) -> BaseTrigger:
    """Return when to run, after the first run."""
    if settings.cron:
        return cron_trigger(settings.cron)
    seconds = (settings.every or DEFAULT_INTERVAL).total_seconds()
    return IntervalTrigger(seconds=seconds, timezone=UTC)


def default_deadline(settings: Settings) -> float:
    """Return the seconds after which a run must be stuck: it has had all that it may take."""
    fetching = 2 * len(settings.sources) * settings.fetch_timeout
    # Comparing with earlier runs can take a few analyses more, and ten minutes cover the rest.
    return LOCK_WAIT + fetching + 5 * settings.budget + 600


class Watch:
    """The loop. A run that falls due while another is under way is skipped."""

    def __init__(self, command: Sequence[str], trigger: BaseTrigger, deadline: float) -> None:
        self._command = command
        self._trigger = trigger
        self._deadline = deadline
        self._due = False
        self._stopping = False
        self._kill_at = math.inf

    def run(self) -> int:
        """Run at once and then as scheduled. Return 0 when stopped, or 2 for a wrong usage."""
        scheduler = BackgroundScheduler(timezone=UTC)
        # With no grace limit, a machine that wakes from sleep makes up for it, with one run.
        job = scheduler.add_job(
            self._fall_due, self._trigger, misfire_grace_time=None, coalesce=True
        )
        with self._stopped_by_signals():
            scheduler.start()
            try:
                if self._run_once() == UsageError.exit_code:
                    return UsageError.exit_code
                while not self._stopping:
                    self._due = False
                    _say(f"Next run at {_clock(scheduler.get_job(job.id).next_run_time)}.")
                    while not (self._due or self._stopping):
                        time.sleep(_POLL)
                    if not self._stopping:
                        self._run_once()
            finally:
                scheduler.shutdown()
        _say("Stopped.")
        return 0

    def _fall_due(self) -> None:
        self._due = True

    def _stop(self, number: int, _frame: object) -> None:
        self._stopping = True
        grace = _GRACE if number == signal.SIGTERM else 0
        self._kill_at = min(self._kill_at, time.monotonic() + grace)

    @contextmanager
    def _stopped_by_signals(self) -> Iterator[None]:
        former = {
            number: signal.signal(number, self._stop) for number in (signal.SIGTERM, signal.SIGINT)
        }
        try:
            yield
        finally:
            for number, handler in former.items():
                signal.signal(number, handler)

    def _run_once(self) -> int | None:
        """Return the run's exit code, or `None` if it did not finish."""
        _say(f"Running at {_clock(datetime.now(UTC))}.")
        try:
            # In a session of its own, the run does not also get the Ctrl-C that is meant for us.
            process = subprocess.Popen(
                self._command, stdin=subprocess.DEVNULL, start_new_session=True
            )
        except OSError as error:
            _say(f"The run could not start: {error.strerror}.")
            return None
        end = time.monotonic() + self._deadline
        while time.monotonic() < min(end, self._kill_at):
            with suppress(subprocess.TimeoutExpired):
                code = process.wait(_POLL)
                if code not in (0, _ALERTS_REACHED_FAIL_ON) and not self._stopping:
                    _say(f"The run failed with exit code {code}.")
                return code
        _kill_with_descendants(process.pid)
        process.wait()
        if not self._stopping:
            _say(f"The run was ended after {self._deadline:g} s. Allow more with --deadline.")
        return None


def _kill_with_descendants(pid: int) -> None:
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        process.suspend()  # so that it starts no child behind our back
        for child in process.children():
            _kill_with_descendants(child.pid)
        process.kill()


def _clock(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M:%S} UTC"


def _say(message: str) -> None:
    print(f"fbasmon: {message}", file=sys.stderr, flush=True)
