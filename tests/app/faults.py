"""A network that changes at random, and a monitor of it that meets a fault at any stage."""

import errno
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import count

import pytest

from fbasmon import engine, report
from fbasmon.app.outcome import Outcome
from fbasmon.app.run import run
from fbasmon.engine.analyzer import analyze_with
from fbasmon.engine.job import JobResults, UnfinishedError
from fbasmon.model.networks import PASSPHRASES
from fbasmon.model.snapshot import Snapshot
from fbasmon.store import documents
from fbasmon.util.errors import FbasmonError
from fbasmon.util.times import clock
from tests.alerts.networks import DAY, HOUR, down, trusting
from tests.app.rig import reply
from tests.http_server import Reply
from tests.support import tier

GOOD = tier(4, 3)
STATES = [
    (GOOD, set()),
    (down(GOOD, 0), set()),
    (down(GOOD, 0, 1), {"halted"}),
    (tier(4, 2), {"intersection-lost"}),
    (trusting(GOOD, range(3), 3), {"blocking-margin"}),
]
"""Each with the rules that make it critical."""
FAULTS = {
    "source": ("first dead", "all dead", "garbage", "future", "cached", "frozen", "testnet"),
    "workers": ("cannot start", "error", "died", "memory"),
    "disk": ("full", "crash", "site"),
    "clock": ("behind", "ahead"),
    "delivery": ("refused",),
}


class Crash(BaseException):
    """The process is killed."""


@dataclass(frozen=True)
class Scan:
    """The network as it truly was."""

    snapshot: Snapshot
    critical: set
    time: datetime


@dataclass
class Played:
    """One run, as its operator and its model see it."""

    faults: set
    truth: Scan
    """The newest scan that the monitor could have known of."""
    outcome: Outcome | None = None
    error: BaseException | None = None
    beat: bool = False
    messages: list = field(default_factory=list)


class World:
    """Hourly runs against a source that gives either whole scans or bare lists."""

    def __init__(self, rig, fallback, set_clock, random):
        self.rig, self.fallback, self.set_clock, self.random = rig, fallback, set_clock, random
        self.is_list = random.random() < 0.5
        self.state, self.hours = random.choice(STATES), 0
        self.seen = []
        """The scans that the monitor has stored under their true time."""
        rig.configure(source=(rig.source.url, fallback.url))

    def draw_faults(self):
        stages = [stage for stage in FAULTS if self.random.random() < 0.2]
        return {self.random.choice(FAULTS[stage]) for stage in stages}

    def play(self, faults, *, steady=False):
        self.hours += 1
        self.set_clock(self.hours * HOUR)
        if not steady and self.random.random() < 0.4:
            self.state = self.random.choice(STATES)
        scan = Scan(*self.state, clock())
        played = Played(faults, self._serve(scan, faults))
        rig = self.rig
        beats, messages = rig.beats, len(rig.messages)
        with self._injected(faults):
            try:
                played.outcome = run(rig.settings)
            except (FbasmonError, Crash) as error:
                played.error = error
        played.beat = rig.beats > beats
        played.messages = [] if "refused" in faults else rig.messages[messages:]
        if faults & {"behind", "ahead"}:
            self.seen = []  # A wrong clock leaves it open what the last run was.
        elif played.outcome and played.outcome.time and played.truth is scan:
            self.seen.append(scan)
        return played

    def _reply(self, scan, **fields):
        when = {"updated" if self.is_list else "scanned": scan.time}
        return reply(scan.snapshot, **{**when, **fields})

    def _serve(self, scan, faults):
        answer, truth = self._reply(scan), scan
        if "all dead" in faults:
            answer = Reply(status=500)
        elif "garbage" in faults:
            answer = Reply('[{"publicKey": ')
        elif "future" in faults:
            answer = reply(GOOD, scanned=scan.time + 9000 * DAY)
        elif "testnet" in faults and self.seen:
            answer = reply(GOOD, scanned=scan.time, passPhrase=PASSPHRASES["testnet"])
        elif "cached" in faults and len(self.seen) > 1 and not faults & {"behind", "ahead"}:
            answer = self._reply(self.random.choice(self.seen[:-1]))
        elif "frozen" in faults and self.seen:
            # No monitor can tell this from a quiet hour, so the truth is as old as its date says.
            truth = self.seen[-1]
            answer = self._reply(truth)
        self.rig.source.script(Reply(status=500) if "first dead" in faults else answer)
        self.fallback.script(answer)
        return truth

    @contextmanager
    def _injected(self, faults):
        self.rig.hook.script(Reply(status=500 if "refused" in faults else 200))
        if faults & {"behind", "ahead"}:
            self.set_clock(self.hours * HOUR + (400 * DAY if "ahead" in faults else -timedelta(1)))
        with pytest.MonkeyPatch.context() as patch:
            for reason in faults & {"cannot start", "error", "died", "memory"}:
                patch.setattr(engine, "analyze", _failing_analysis(reason))
            if "site" in faults:
                patch.setattr(report, "publish", _raising(OSError(errno.ENOSPC, "No space")))
            if faults & {"full", "crash"}:
                error = Crash() if "crash" in faults else OSError(errno.ENOSPC, "No space")
                write = _failing_from(self.random.randrange(8), documents.write_atomically, error)
                patch.setattr(documents, "write_atomically", write)
            yield


def _raising(error):
    def fail(*_, **__):
        raise error

    return fail


def _failing_from(first, function, error):
    calls = count()
    return lambda *a, **k: (_raising(error) if next(calls) >= first else function)(*a, **k)


def _failing_analysis(reason):
    def no_job_ends(_task, jobs):
        cause = UnfinishedError(reason, f"Injected: {reason}.")
        return JobResults(unfinished={name: cause for job in jobs for name in job.yields})

    if reason == "cannot start":
        return _raising(FbasmonError("No worker can start."))
    return lambda snapshot, options, **_: analyze_with(no_job_ends, snapshot, options)
