"""Jobs in real processes: their order, their limits, and what is said of those that are lost."""

import os
import signal
import sys
import time
from functools import partial

import pytest

from fbasmon import FbasmonError
from fbasmon.engine import process, schedule
from fbasmon.engine.job import Deferred, Job, JobResults, UnfinishedError
from fbasmon.engine.supervisor import Supervisor
from tests.engine import jobs


@pytest.fixture(autouse=True)
def _quick_workers(monkeypatch, fresh_workers):
    """These jobs need none of the libraries, and a stall need not last to be one."""
    boot = process._BOOT.replace(
        "; main()", "; sys.modules[main.__module__]._LIBRARIES = (); main()"
    )
    monkeypatch.setattr(process, "_BOOT", boot)
    monkeypatch.setattr(schedule, "_PATIENCE", 0.02)


def job(function, name, **more):
    return Job(name, partial(function, name=name), (name,), **more)


def test_stalled_jobs_do_not_cost_the_jobs_behind_them():
    slow = [job(jobs.stall, name) for name in "abcd"]
    planned = [*slow, job(jobs.answer, "dependent", after=slow[0]), job(jobs.answer, "quick")]
    assert next(Supervisor(100, 2000)._arrivals("ok", planned, JobResults())) == "quick"


def test_a_job_past_the_budget_is_lost_with_those_that_wait_for_it():
    slow = job(jobs.stall, "slow")
    results = Supervisor(0.3, 2000).run("ok", [slow, job(jobs.answer, "dependent", after=slow)])
    assert (results.values, results.unfinished.keys()) == ({}, {"slow", "dependent"})
    assert results.unfinished["slow"].missing("slow") == {
        "what": "slow",
        "why": "not finished within the budget of 0.3 s; raise --budget",
        "reason": "time",
    }


def test_a_job_past_its_own_allowance_leaves_the_rest_of_the_budget():
    planned = [job(jobs.stall, "slow", seconds=0.01), job(jobs.answer, "quick")]
    results = Supervisor(1000, 2000).run("ok", planned)
    assert (results.values, results.unfinished["slow"].reason) == ({"quick": "ok"}, "time")


@pytest.mark.parametrize(("first", "delay"), [(jobs.stall, 0.01), (jobs.fail, 1000)])
def test_a_fallback_answers_for_a_job_that_stalls_or_fails(first, delay):
    planned = [job(first, "figure"), job(jobs.answer, "figure", delay=delay)]
    results = Supervisor(100, 2000).run("ok", planned)
    assert (results.values, results.unfinished) == ({"figure": "ok"}, {})


def test_stalled_jobs_cannot_keep_a_fallback_out():
    stalled = [job(jobs.stall, name) for name in "abc"]
    rescues = [job(jobs.answer, name, delay=0.01) for name in "abc"]
    assert Supervisor(100, 2000).run("ok", stalled + rescues).values == dict.fromkeys("abc", "ok")


def test_a_fallback_that_was_not_needed_is_not_missing():
    planned = [job(jobs.answer, "exact"), job(jobs.fail, "rough", delay=1000, unless=("exact",))]
    results = Supervisor(100, 2000).run("ok", planned)
    assert (results.values, results.unfinished) == ({"exact": "ok"}, {})


@pytest.mark.parametrize(
    ("function", "reason", "words"),
    [
        (jobs.hoard, "memory", "100 MB"),
        (jobs.exhaust, "memory", "100 MB"),
        (jobs.die, "died", "its process died"),
        (jobs.fail, "error", "(ZeroDivisionError: division by zero)"),
        (jobs.lack_a_library, "error", "No module named 'no_such_library'"),
        (jobs.blur, "precision", "too close"),
    ],
)
def test_a_lost_job_gives_its_reason_and_the_rest_is_kept(function, reason, words):
    lost = job(function, "lost")
    planned = [
        job(jobs.answer, "before"),
        lost,
        job(jobs.answer, "dependent", after=lost),
        Job("user", Deferred(("lost",), pytest.fail), ("user",)),
        job(jobs.answer, "after"),
    ]
    results = Supervisor(100, 100).run("ok", planned)
    assert results.values == {"before": "ok", "after": "ok"}
    cause = results.unfinished["lost"]
    assert (cause.reason, words in cause.why) == (reason, True)
    assert results.unfinished["dependent"] is results.unfinished["user"] is cause


def test_a_job_is_given_the_values_that_it_needs():
    user = Deferred(("input",), lambda values: partial(jobs.answer, name=values["input"]))
    planned = [Job("user", user, ("ok",)), job(jobs.answer, "input")]
    assert Supervisor(100, 2000).run("ok", planned).values == {"input": "ok", "ok": "ok"}


def test_calls_share_a_worker_and_a_stream_keeps_what_came_before_its_end():
    received = []
    with Supervisor(100, 2000) as supervisor:
        assert supervisor.call("", os.getpid) == supervisor.call("", os.getpid) != os.getpid()
        with pytest.raises(UnfinishedError, match="ZeroDivisionError"):
            received.extend(supervisor.stream("", partial(jobs.inverses, [4, 2, 0, 1])))
        with pytest.raises(UnfinishedError, match="died"):
            supervisor.call("", partial(signal.raise_signal, signal.SIGKILL))
        assert supervisor.call("", partial(time.sleep, 0)) is None
    assert received == [0.25, 0.5]


def test_a_missing_interpreter_is_an_error(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "gone"))
    with pytest.raises(FbasmonError, match=r"cannot start.*gone"):
        Supervisor(100, 2000).call("", os.getpid)
