import hashlib
import json
import logging
import socket
import subprocess
import sys
from datetime import timedelta

import pytest

from fbasmon.model.events import Alert
from fbasmon.notify import Outbox, check_targets, enqueue, heartbeat
from fbasmon.notify.outbox import MOST_NOTICES
from fbasmon.settings import Settings
from fbasmon.util import deadline
from fbasmon.util.codec import to_json
from fbasmon.util.errors import UsageError
from tests.http_server import HttpServer, Reply, refusing_url
from tests.in_process import fbasmon
from tests.notify.support import ALARM, RECOVERY, START, Monitor, bodies, webhook
from tests.smtp_server import SmtpServer
from tests.support import ROOT

WARNING = Alert("concentration", "warning", "raised", "From 7 to 6 organizations.")
INFO = Alert("centrality-shift", "info", "raised", "A score moved.")


@pytest.fixture
def server():
    with HttpServer() as running:
        yield running


def test_a_run_sends_one_message_with_its_alerts_from_warning_up_and_a_link(server):
    Monitor(webhook(server), site_url="https://m.example/x/").run(INFO, WARNING, ALARM)

    [request] = server.requests
    assert request.json["title"] == "fbasmon: halted (critical) and 1 more"
    assert request.json["type"] == "failure"
    assert request.json["message"] == (
        "halted (critical): No quorum: org1.example is down.\n\n"
        "concentration (warning): From 7 to 6 organizations.\n\n"
        "https://m.example/x/runs/12.html"
    )


@pytest.mark.parametrize(("level", "sent"), [("info", 2), ("warning", 1), ("critical", 0)])
def test_the_level_decides_what_is_sent(server, level, sent):
    monitor = Monitor(webhook(server), notify_level=level)
    monitor.run(INFO)
    monitor.run(WARNING)

    assert len(server.requests) == sent


def test_working_targets_get_each_message_once_while_others_fail_or_hang():
    with (
        HttpServer() as good,
        HttpServer(Reply(status=500)) as broken,
        HttpServer(Reply(hang=True)) as silent,
        SmtpServer() as mail,
    ):
        monitor = Monitor(webhook(silent, "/?rto=0.2"), webhook(broken), webhook(good), mail.url)
        failures = [monitor.run(*alerts) for alerts in ([], [ALARM], [], [RECOVERY], [])]

    titles = ["fbasmon: halted (critical)", "fbasmon: halted (resolved)"]
    assert [request.json["title"] for request in good.requests] == titles
    assert [message["Subject"] for message in mail.messages] == titles
    assert [len(lines) for lines in failures] == [0, 2, 2, 2, 2]
    assert failures[1] == (
        "Notification target 1 (json://***) failed: no connection or no answer. "
        "The next run tries again.",
        "Notification target 2 (json://***) failed: HTTP 500. The next run tries again.",
    )


def test_a_target_that_comes_back_gets_what_it_missed_in_order_and_once():
    with HttpServer(Reply(status=500), Reply(status=500), Reply()) as server:
        monitor = Monitor(webhook(server))
        for alerts in ([ALARM], [RECOVERY], [WARNING], []):
            monitor.run(*alerts)

    assert bodies(server)[2:] == [
        "halted (critical), 2026-01-05 12:00 UTC: No quorum: org1.example is down.\n\n"
        "halted (resolved), 2026-01-05 13:00 UTC: There is a quorum again.\n\n"
        "concentration (warning): From 7 to 6 organizations."
    ]
    # The halt is over, so it is not the headline.
    assert server.requests[2].json["title"] == "fbasmon: concentration (warning) and 2 more"
    assert monitor.stored == "{}"


def test_mail_that_was_turned_away_is_sent_again():
    with SmtpServer() as mail:
        monitor = Monitor(mail.url)
        mail.refusing = True
        assert monitor.run(ALARM)
        mail.refusing = False
        assert not monitor.run()

    assert len(mail.messages) == 1


def test_what_was_enqueued_before_a_crash_is_sent_once_even_if_enqueued_again(server):
    monitor = Monitor(webhook(server))
    outbox = enqueue(Outbox(), [ALARM], monitor.settings, time=START, page="runs/12.html")
    assert not server.requests

    monitor.stored = json.dumps(to_json(outbox))
    monitor.run(ALARM)

    assert bodies(server) == [f"halted (critical): {ALARM.message}"]


def test_a_new_target_gets_none_of_the_backlog_of_another(server):
    dead = refusing_url().replace("http", "json")
    monitor = Monitor(dead)
    monitor.run(ALARM)
    monitor.settings = Settings(notify=(webhook(server), dead))

    assert len(monitor.run()) == 1
    assert not server.requests


@pytest.mark.parametrize(("days", "sent"), [(29, 1), (31, 0)])
def test_a_run_without_a_target_keeps_its_backlog_for_a_month(days, sent):
    with HttpServer(Reply(status=500), Reply()) as server:
        monitor = Monitor(webhook(server))
        monitor.run(ALARM)
        listed, monitor.settings = monitor.settings, Settings()
        monitor.time += timedelta(days=days)
        monitor.run()
        monitor.settings = listed
        monitor.run()

    assert len(server.requests) - 1 == sent


@pytest.mark.parametrize(("first", "last"), [(ALARM, RECOVERY), (RECOVERY, ALARM)])
def test_the_latest_news_has_the_last_word_though_the_clock_went_back(first, last):
    with HttpServer(Reply(status=500), Reply()) as server:
        monitor = Monitor(webhook(server))
        monitor.run(first)
        monitor.time -= timedelta(days=400)
        monitor.run(last)

    sent = server.requests[-1].json
    assert sent["message"].index(first.message) < sent["message"].index(last.message)
    assert ("(resolved)" in sent["title"]) == (last is RECOVERY)


def test_a_long_backlog_keeps_the_most_urgent_and_says_how_much_it_lost(server):
    monitor = Monitor(webhook(server))
    outbox = Outbox()
    for hour, alert in enumerate([ALARM, *[WARNING] * 299]):
        monitor.time = START + timedelta(hours=hour)
        outbox = enqueue(outbox, [alert], monitor.settings, time=monitor.time, page=None)
    monitor.stored = json.dumps(to_json(outbox))
    assert monitor.stored.count('"rule"') == MOST_NOTICES

    monitor.run()

    [body] = bodies(server)
    assert ALARM.message in body
    assert body.endswith("Left out for length: 200 alerts.")


def test_a_url_is_neither_stored_nor_logged_nor_open_to_a_table_of_hashes(
    caplog, capfd, monkeypatch
):
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler(sys.stderr)])
    caplog.set_level(logging.DEBUG, "apprise")
    with HttpServer(Reply(status=403)) as server:
        url = webhook(server, "/hunter2?key=hunter2").replace("//", "//me:hunter2@")
        monitors = [Monitor(url), Monitor(url)]
        failures = [monitor.run(ALARM) for monitor in monitors]

    seen = f"{monitors[0].stored}{failures}{capfd.readouterr()}"
    assert "HTTP 403" in seen
    for secret in ("hunter2", "127.0.0.1", hashlib.sha256(url.encode()).hexdigest()[:8]):
        assert secret not in seen
    one, other = (json.loads(monitor.stored)["backlogs"].keys() for monitor in monitors)
    assert one != other


def test_a_target_that_trickles_holds_up_neither_the_others_nor_the_exit(server):
    script = (
        "import sys\n"
        "from fbasmon.notify import check_targets\n"
        "from fbasmon.util import deadline\n"
        "from tests.notify.support import ALARM, Monitor\n"
        "check_targets(sys.argv[1:])\n"  # as in a run: Apprise loads before the deadline starts
        "deadline.SECONDS = 2\n"
        "print(*Monitor(*sys.argv[1:]).run(ALARM))"
    )
    # Left alone, this reply would take over an hour.
    with HttpServer(Reply(b"x" * 10_000, trickle=0.5)) as slow:
        command = [sys.executable, "-c", script, webhook(slow), webhook(server)]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=60)

    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("Notification target 1 (json://***) failed: no answer within 2 s")
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    ("url", "advice"),
    [
        ("nosuch://hunter2", "appriseit.com"),
        ("tgram://hunter2", "appriseit.com"),
        ("json://[hunter2", "appriseit.com"),
        ("https://hooks.example/hunter2", "jsons://"),
    ],
)
def test_a_url_that_apprise_cannot_use_is_refused_by_its_position(server, url, advice):
    with pytest.raises(UsageError, match=f"target 2 .*{advice}") as refusal:
        check_targets([webhook(server), url])

    assert "hunter2" not in str(refusal.value)


def test_a_target_keeps_the_name_that_stores_know_it_by(monkeypatch):
    monkeypatch.undo()

    assert Outbox("5a17").identify("json://127.0.0.1/hook") == "713dee0dffa7ae74d5fc02a5"


def test_an_unusable_url_stops_no_other_target(server):
    assert len(Monitor("nosuch://x", webhook(server)).run(ALARM)) == 1
    assert len(server.requests) == 1


def test_the_test_message_reaches_every_target_and_a_failure_exits_with_1(server, tmp_path):
    with HttpServer(Reply(status=404)) as broken:
        urls = f"{webhook(server, '/hunter2')}, {webhook(broken, '/hunter2')}"
        done = fbasmon("test-notify", cwd=tmp_path, env={"FBASMON_NOTIFY": urls})

    assert done.returncode == 1
    assert done.stdout.splitlines() == [
        "Notification target 1 (json://***) took the message.",
        "Notification target 2 (json://***) failed: HTTP 404.",
    ]
    assert "hunter2" not in done.stderr
    assert "This is a test" in bodies(server)[0]
    assert not list(tmp_path.iterdir())


def test_a_test_message_needs_a_target(server, tmp_path):
    assert fbasmon("test-notify", cwd=tmp_path).returncode == 2
    assert fbasmon("test-notify", "--notify", webhook(server), cwd=tmp_path).returncode == 0


def test_the_heartbeat_is_one_request(server):
    assert heartbeat(f"{server.url}/good") is None
    assert [request.path for request in server.requests] == ["/good"]


@pytest.mark.parametrize(
    ("reply", "reason"),
    [(Reply(status=404), "HTTP 404"), (Reply(trickle_headers=0.3), "no answer within 1 s")],
)
def test_a_failed_heartbeat_gives_the_reason_and_not_the_url(monkeypatch, reply, reason):
    monkeypatch.setattr(deadline, "SECONDS", 1)
    with HttpServer(reply) as server:
        failure = heartbeat(f"{server.url}/hunter2")

    assert failure == f"The heartbeat failed: {reason}. Check the heartbeat setting."


def test_a_failure_of_tls_is_not_called_a_lack_of_connection():
    with socket.create_server(("127.0.0.1", 0)) as plain:
        address = f"127.0.0.1:{plain.getsockname()[1]}"

        def answer_twice():
            for _ in range(2):
                with plain.accept()[0] as connection:
                    connection.recv(4096)
                    connection.sendall(b"HTTP/1.1 400 Not TLS\r\n\r\n")

        deadline.start(answer_twice)
        failures = [heartbeat(f"https://{address}"), *Monitor(f"jsons://{address}").run(ALARM)]

    assert ["no TLS connection" in failure for failure in failures] == [True, True]
