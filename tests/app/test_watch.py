"""`fbasmon watch`. Where only its loop matters, a shell script stands in for the run."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
import typer

from fbasmon.app.watch import Watch, trigger_for
from fbasmon.cli.app import build_app
from fbasmon.settings import Settings
from fbasmon.store import Store
from fbasmon.util import deadline
from tests.analysis.networks import uneven_tier
from tests.in_process import fbasmon
from tests.store.history import network
from tests.support import COMMAND, write_nodes


@pytest.fixture
def watch(tmp_path, monkeypatch):
    """Watch in this process. The script finds its run's number in $n."""

    def watch(*flags, script=None):
        if script:
            python = tmp_path / "python"
            python.write_text(f"#!/bin/sh\necho >> runs; n=$(wc -l < runs)\n{script}\n")
            python.chmod(0o755)
            monkeypatch.setattr(sys, "executable", str(python))
        return fbasmon("watch", *flags, cwd=tmp_path, env={"FBASMON_SOURCE": "nodes.json"})

    former = signal.getsignal(signal.SIGTERM)
    yield watch
    signal.signal(signal.SIGTERM, former)


def eventually(condition):
    end = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < end
        time.sleep(0.02)
    return found


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_it_runs_at_once_with_the_flags_of_run_and_exits_0_on_sigterm(tmp_path):
    write_nodes(tmp_path / "nodes.json", network(2))
    flags = ["--source", "absent.json", "--source", "nodes.json", "--data=-d", "--site", "a site"]
    command = [*COMMAND, "watch", "--every", "1d", *flags, "--json", "--fail-on", "critical"]
    log = tmp_path / "log"

    with log.open("w") as file:
        process = subprocess.Popen(command, cwd=tmp_path, stdout=file, stderr=file)
    try:
        eventually(lambda: "Next run at" in log.read_text())
    finally:
        process.terminate()

    assert process.wait() == 0
    store = Store.open(tmp_path / "-d")
    assert store.run_count() == 1
    assert "critical" in [held.alert.severity for held in store.open_alerts()]
    assert (tmp_path / "a site/index.html").exists()
    assert log.read_text().count('"verdict": "split"') == 1
    assert "The run failed" not in log.read_text()


def test_with_cron_too_it_runs_at_once(watch):
    done = watch("--cron", "0 0 29 2 *", script="kill $PPID")

    assert (done.returncode, done.stderr.count("Running at")) == (0, 1)


def test_it_takes_every_flag_of_run():
    commands = typer.main.get_command(build_app(["run", "watch"])).commands
    run, watch = ({p.opts[0] for p in commands[name].params} for name in ("run", "watch"))

    assert watch - run == {"--every", "--cron", "--deadline"}
    assert watch > run > {"--source", "--notify"}


def test_it_outlives_a_failed_run_and_an_alert_and_never_overlaps(watch, tmp_path):
    script = (
        "echo start >> log; sleep 0.25; echo end >> log\n"
        "case $n in 1) exit 1;; 2) exit 3;; 4) kill $PPID;; esac"
    )

    done = watch("--every", "0.1s", script=script)

    assert (done.returncode, done.stderr.count("The run failed")) == (0, 1)
    assert (tmp_path / "log").read_text().split() == ["start", "end"] * 4


def test_a_stuck_run_is_ended_and_the_next_one_starts(watch):
    script = 'if [ "$n" -ge 3 ]; then kill $PPID; else sleep 60; fi'

    done = watch("--every", "0.1s", "--deadline", 0.5, script=script)

    assert done.returncode == 0
    assert done.stderr.count("was ended after 0.5 s") >= 2


@pytest.mark.parametrize(("stop", "finishes"), [("SIGTERM", True), ("SIGINT", False)])
def test_only_sigterm_leaves_a_short_run_the_time_to_finish(tmp_path, stop, finishes):
    script = f"kill -{stop[3:]} $PPID; sleep 0.5; touch '{tmp_path}/done'"
    watch = Watch(["sh", "-c", script], trigger_for(Settings()), deadline=60)

    assert watch.run() == 0
    assert (tmp_path / "done").exists() == finishes


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_in_mid_analysis_leaves_no_process_and_no_result(
    watch, tmp_path, monkeypatch, capfd, stop
):
    monkeypatch.setattr("fbasmon.app.watch._GRACE", 0.1)
    write_nodes(tmp_path / "nodes.json", uneven_tier(24))
    here = psutil.Process()
    others = set(here.children(recursive=True))

    def stop_once_a_worker_runs():
        try:
            return eventually(lambda: len(new := {*here.children(True)} - others) > 1 and new)
        finally:
            os.kill(here.pid, stop)

    family = deadline.start(stop_once_a_worker_runs)
    done = watch()

    assert done.returncode == 0
    assert not any(map(alive, family.result()))
    assert not list(tmp_path.glob("data/results/*"))
    assert "Traceback" not in done.stderr + capfd.readouterr().err


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["--cron", "0 0 31 2 *"], "never comes"),
        (["--every", "1h", "--cron", "@daily"], "cron"),
        (["--every", "often"], "interval"),
        (["--deadline", "0"], "--deadline"),
        (["--source", "-"], "standard input"),
    ],
)
def test_wrong_usage_ends_it_at_once(watch, flags, reason):
    done = watch(*flags)

    assert done.returncode == 2
    assert reason in done.stderr


def test_a_flag_that_the_first_run_refuses_ends_it_too(watch, capfd):
    assert watch("--fail-on", "loud").returncode == 2
    assert "critical" in capfd.readouterr().err
