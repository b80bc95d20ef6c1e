"""Backfilling from a source that answers `?at=`."""

import os
import pty
import subprocess
from contextlib import suppress
from itertools import pairwise
from urllib.parse import parse_qs, urlsplit

import pytest

from fbasmon.store import Store
from tests.http_server import HttpServer, Reply
from tests.store.history import network
from tests.support import COMMAND, fbasmon, radar_nodes

SCANS = ["2023-12-31T23:58:00Z", "2024-01-01T23:57:00Z", "2024-01-04T00:00:00Z"]
IDS = ["20231231T235800Z", "20240101T235700Z", "20240104T000000Z"]
NO_SCAN = Reply("No network found", status=404)


def asked(request):
    return parse_qs(urlsplit(request.path).query)["at"][0]


def radar(request):
    """The newest scan at or before the time that was asked for."""
    scan = max((time for time in SCANS if time <= asked(request)), default=None)
    return Reply({"time": scan, "nodes": radar_nodes(network())}) if scan else NO_SCAN


def arguments(server, since="2024-01-01", pause=0):
    source = f"{server.url}/v1"
    return [
        "backfill",
        "--source",
        source,
        "--since",
        since,
        "--until=2024-01-04",
        f"--pause={pause}",
    ]


def stored(directory):
    return [run.id for run in Store.open(directory / "data").runs()]


def test_each_step_is_asked_for_once_with_a_pause_and_stored_under_the_scans_time(tmp_path):
    with HttpServer(radar) as server:
        done = fbasmon(*arguments(server, pause=0.3), "--every", "1d", cwd=tmp_path)

    assert (done.returncode, done.stderr) == (0, "")
    assert [asked(each) for each in server.requests] == [f"2024-01-0{d}T00:00:00Z" for d in "1234"]
    assert all(later.time - earlier.time >= 0.3 for earlier, later in pairwise(server.requests))
    assert stored(tmp_path) == IDS


def test_a_failed_step_is_named_and_a_repeat_asks_only_for_what_is_lacking(tmp_path):
    with HttpServer(radar, Reply(status=403), radar) as server:
        first = fbasmon(*arguments(server), cwd=tmp_path)
        server.requests.clear()
        second = fbasmon(*arguments(server), cwd=tmp_path)

    assert (first.returncode, second.returncode) == (1, 0)
    assert "2024-01-02" in first.stderr
    assert "403" in first.stderr
    # The source has no scan from the day before 3 January, so no run can ever answer for it.
    assert [asked(each) for each in server.requests] == ["2024-01-03T00:00:00Z"]
    assert stored(tmp_path) == IDS


def test_a_source_that_keeps_failing_is_left_in_peace(tmp_path):
    with HttpServer(Reply(status=403)) as server:
        done = fbasmon(*arguments(server, since="2020-01-01"), cwd=tmp_path)

    assert (done.returncode, len(server.requests)) == (1, 5)
    assert "Gave up" in done.stderr


def test_the_years_before_the_sources_first_scan_cost_few_requests_and_are_no_failure(tmp_path):
    with HttpServer(radar) as server:
        done = fbasmon(*arguments(server, since="2020-01-01"), cwd=tmp_path)

    assert done.returncode == 0
    assert "no scan up to 2023-12-31 00:00:00 UTC" in done.stderr
    assert len(set(map(asked, server.requests))) == len(server.requests) <= 16
    assert stored(tmp_path) == IDS


def test_the_404_of_a_source_that_is_starting_is_a_failure_and_not_the_lack_of_a_scan(tmp_path):
    with HttpServer(Reply("Cannot GET /v1", status=404), radar) as server:
        first, second = (fbasmon(*arguments(server), cwd=tmp_path) for _ in range(2))

    assert (first.returncode, second.returncode) == (1, 0)
    assert "2024-01-01" in first.stderr
    assert "no scan" not in first.stderr
    assert stored(tmp_path) == IDS


def test_an_address_that_has_no_scan_at_all_is_a_failure(tmp_path):
    with HttpServer(NO_SCAN) as server:
        done = fbasmon(*arguments(server, since="2020-01-01"), cwd=tmp_path)

    assert done.returncode == 1
    assert "HTTP 404 Not Found; check the address, or the dates" in done.stderr
    assert len(server.requests) <= 12


def test_the_404_of_a_source_that_is_starting_is_a_failure_and_hides_no_scan(tmp_path):
    with HttpServer(Reply("Cannot GET /v1", status=404), radar) as server:
        done = fbasmon(*arguments(server), cwd=tmp_path)
        again = fbasmon(*arguments(server), cwd=tmp_path)

    assert (done.returncode, again.returncode) == (1, 0)
    assert "2024-01-01 00:00:00 UTC" in done.stderr
    assert "no scan" not in done.stderr
    assert stored(tmp_path) == IDS


def test_a_source_that_ignores_the_time_adds_no_run(tmp_path):
    latest = Reply({"time": "2025-01-01T00:00:00Z", "nodes": radar_nodes(network())})
    with HttpServer(latest) as server:
        done = fbasmon(*arguments(server), cwd=tmp_path)

    assert done.returncode == 1
    assert stored(tmp_path) == []


def test_a_terminal_gets_a_progress_bar(tmp_path):
    screen, terminal = pty.openpty()
    shown = b""
    with HttpServer(radar) as server:
        command, env = [*COMMAND, *arguments(server)], {**os.environ, "TERM": "xterm"}
        with subprocess.Popen(command, cwd=tmp_path, env=env, stderr=terminal) as process:
            os.close(terminal)
            with suppress(OSError):  # Linux reports the end of a terminal as an error.
                while chunk := os.read(screen, 4096):
                    shown += chunk
    os.close(screen)

    assert process.returncode == 0
    assert b"Analysing" in shown
    assert b"4/4" in shown


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ([], "either files"),
        (["a.json", "--since", "2024-01-01"], "either files"),
        (["a.json", "--every", "1d"], "either files"),
        (["--since", "yesterday"], "--since: Expected a time"),
        (["--since", "2024-01-01", "--every", "often"], "--every: Expected an interval"),
        (["--since", "2024-01-02", "--until", "2024-01-01"], "no later than --until"),
        (["--since", "2024-01-01"], "needs a URL"),
        (["--since", "2024-01-01", "--archive", "copy"], "goes with --source archives"),
    ],
)
def test_wrong_usage_is_refused_before_anything_is_written(tmp_path, flags, reason):
    done = fbasmon("backfill", *flags, cwd=tmp_path, env={"FBASMON_SOURCE": "nodes.json"})

    assert done.returncode == 2
    assert reason in done.stderr
    assert not any(tmp_path.iterdir())
