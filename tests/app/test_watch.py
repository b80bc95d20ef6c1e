"""`fbasmon watch`, as a process."""

import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from itertools import pairwise

import psutil
import pytest
import typer

from fbasmon.app.watch import Watch, trigger_for
from fbasmon.cli.app import build_app
from fbasmon.settings import Settings
from fbasmon.store import Store
from tests.analysis.networks import uneven_tier
from tests.http_server import HttpServer, Reply
from tests.store.history import network
from tests.support import COMMAND, fbasmon, radar_nodes, write_nodes


@contextmanager
def watching(directory, *flags):
    command = [*COMMAND, "watch", *map(str, flags)]
    with (directory / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=directory, stdout=log, stderr=log)
    try:
        yield process
    finally:
        process.terminate()
        process.wait()


def eventually(condition):
    end = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < end
        time.sleep(0.02)
    return found


def logged(directory, text):
    return (directory / "log").read_text().count(text)


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize("schedule", [("--every", "1d"), ("--cron", "0 0 29 2 *")])
def test_it_runs_at_once_with_the_flags_of_run_and_exits_0_on_sigterm(tmp_path, schedule):
    write_nodes(tmp_path / "nodes.json", network())
    flags = ["--source", "absent.json", "--source", "nodes.json", "--data=-d", "--site", "a site"]

    with watching(tmp_path, *schedule, *flags, "--json") as process:
        eventually(lambda: logged(tmp_path, "Next run at"))

    assert process.returncode == 0
    assert Store.open(tmp_path / "-d").run_count() == 1
    assert (tmp_path / "a site/index.html").exists()
    assert logged(tmp_path, '"verdict": "holds"') == 1


def test_it_takes_every_flag_of_run():
    commands = typer.main.get_command(build_app(["run", "watch"])).commands
    run, watch = ({p.opts[0] for p in commands[name].params} for name in ("run", "watch"))

    assert watch - run == {"--every", "--cron", "--deadline"}
    assert watch > run > {"--source", "--notify"}


def test_it_outlives_a_failed_run_and_an_alert_and_never_overlaps(tmp_path):
    def slowly(_):
        time.sleep(0.5)
        return Reply(radar_nodes(network(2)))

    with HttpServer(Reply(status=403), slowly) as server:
        flags = ["--every", "0.1s", "--source", server.url, "--fail-on", "critical"]
        with watching(tmp_path, *flags) as process:
            eventually(lambda: len(server.requests) >= 4)

    assert process.returncode == 0
    assert logged(tmp_path, "The run failed") == 1
    assert all(b.time - a.time > 0.5 for a, b in pairwise(server.requests[1:]))
    assert not logged(tmp_path, "Waiting for another")
    assert Store.open(tmp_path / "data").open_alerts()


def test_a_stuck_run_is_ended_and_the_next_one_starts(tmp_path):
    flags = ["--every", "0.1s", "--deadline", 1, "--source"]
    with HttpServer(Reply(hang=True)) as server, watching(tmp_path, *flags, server.url) as process:
        eventually(lambda: logged(tmp_path, "was ended after 1 s") >= 2)

    assert process.returncode == 0


@pytest.mark.parametrize(("stop", "finishes"), [("SIGTERM", True), ("SIGINT", False)])
def test_only_sigterm_leaves_a_short_run_the_time_to_finish(tmp_path, stop, finishes):
    script = f"kill -{stop[3:]} $PPID; sleep 1; touch '{tmp_path}/done'"
    watch = Watch(["sh", "-c", script], trigger_for(Settings()), deadline=60)

    assert watch.run() == 0
    assert (tmp_path / "done").exists() == finishes


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_in_mid_analysis_leaves_no_process_and_no_result(tmp_path, stop):
    write_nodes(tmp_path / "nodes.json", uneven_tier(24))

    with watching(tmp_path, "--source", "nodes.json") as process:
        watch = psutil.Process(process.pid)
        family = eventually(lambda: len(found := watch.children(recursive=True)) > 1 and found)
        process.send_signal(stop)
        assert process.wait(30) == 0

    assert not any(map(alive, family))
    assert not list(tmp_path.glob("data/results/*"))
    assert not logged(tmp_path, "Traceback")


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["--cron", "0 0 31 2 *"], "never comes"),
        (["--every", "1h", "--cron", "@daily"], "cron"),
        (["--every", "often"], "interval"),
        (["--deadline", "0"], "--deadline"),
        (["--source", "-"], "standard input"),
        (["--fail-on", "loud"], "critical"),
    ],
)
def test_wrong_usage_ends_it_at_once(tmp_path, flags, reason):
    done = fbasmon("watch", *flags, cwd=tmp_path, env={"FBASMON_SOURCE": "nodes.json"}, timeout=60)

    assert done.returncode == 2
    assert reason in done.stderr
