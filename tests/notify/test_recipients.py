"""One URL with many recipients, and the reasons given for a refusal."""

from dataclasses import replace
from threading import Event

import pytest
from aiosmtpd.smtp import AuthResult
from apprise import Apprise

from fbasmon.notify import outbox, sending
from fbasmon.util import deadline
from tests.http_server import HttpServer, Reply, refusing_url
from tests.notify.support import ALARM, RECOVERY, Monitor, webhook
from tests.smtp_server import SmtpServer

CHANNELS = [f"#room{number:02}" for number in range(12)]


class Slack:
    """Twelve channels behind one URL. Those in `archived` refuse."""

    url = f"slack://T00000000/B00000000/{'X' * 24}/{'/'.join(CHANNELS)}"

    def __init__(self):
        self.archived, self.heard = set(), {channel: [] for channel in CHANNELS}

    def answer(self, request):
        if (channel := request.json["channel"]) in self.archived:
            return Reply(status=410)
        self.heard[channel].append(request.json["attachments"][0]["text"])
        return Reply("ok")


@pytest.fixture
def slack(monkeypatch):
    slack = Slack()
    slack.plugin = type(Apprise.instantiate(slack.url))
    with HttpServer(slack.answer) as server:
        monkeypatch.setattr(slack.plugin, "webhook_url", server.url)
        monkeypatch.setattr(slack.plugin, "request_rate_per_sec", 0)
        yield slack


@pytest.mark.parametrize("dead", [0, 11])
def test_pauses_between_channels_may_add_up_to_more_than_the_deadline(slack, monkeypatch, dead):
    monkeypatch.setattr(slack.plugin, "request_rate_per_sec", 0.1)
    monkeypatch.setattr(deadline, "SECONDS", 1)
    monitor, slack.archived = Monitor(slack.url), set(CHANNELS[:dead])

    failures = monitor.run(ALARM)

    assert ["HTTP 410" in line for line in failures] == [True] * bool(dead)
    assert [len(heard) for heard in slack.heard.values()] == [0] * dead + [1] * (12 - dead)
    assert (monitor.stored == "{}") == (not dead)


def test_a_target_that_is_cut_short_goes_on_where_it_stopped(slack, monkeypatch):
    monitor = Monitor(slack.url)
    with monkeypatch.context() as slow:
        slow.setattr(sending, "MOST_SECONDS", 2)
        slow.setattr(slack.plugin, "throttle", hang_after(3))
        [failure] = monitor.run(ALARM)

    assert "not finished in 2 s" in failure
    assert not monitor.run()
    assert [len(heard) for heard in slack.heard.values()] == [1] * 12


def hang_after(requests):
    allowed = iter(range(requests))
    return lambda _: next(allowed, None) is None and Event().wait()


def test_one_dead_channel_repeats_nothing_to_the_others_and_later_hears_all_in_order(slack):
    monitor, slack.archived = Monitor(slack.url), {"#room03"}

    failures = [monitor.run(*alerts) for alerts in ([ALARM], [], [RECOVERY], [])]
    assert "room" not in monitor.stored
    slack.archived = set()

    assert all("HTTP 410" in line for [line] in failures)
    assert not monitor.run()
    assert monitor.stored == "{}"
    for heard in map(" ".join, slack.heard.values()):
        assert heard.count(ALARM.message) == heard.count(RECOVERY.message) == 1
        assert heard.index(ALARM.message) < heard.index(RECOVERY.message)


def test_what_a_dead_channel_is_owed_crowds_out_no_news(slack, monkeypatch):
    monkeypatch.setattr(outbox, "MOST_NOTICES", 2)
    monitor, slack.archived = Monitor(slack.url), {"#room03"}
    news = replace(ALARM, severity="warning", message="Minor news.")

    for alert in (ALARM, ALARM, news):
        monitor.run(alert)

    assert slack.heard["#room00"][2:] == ["halted (warning): Minor news."]


def reason(url, alert=ALARM):
    [line] = Monitor(url).run(alert)
    return line.partition(" failed: ")[2].removesuffix(". The next run tries again.")


@pytest.mark.filterwarnings("ignore:.*(login_data|AUTH)")
def test_a_mail_servers_refusal_is_named():
    def refuse(*_):
        return AuthResult(success=False, handled=False)

    with SmtpServer(authenticator=refuse, auth_require_tls=False) as mail:
        with_login = mail.url.replace("//", "//me:hunter2@")
        assert reason(with_login) == "the mail server refused the user name or password (SMTP 535)"
        assert reason(f"{with_login}&mode=starttls") == "the mail server offers no STARTTLS"
        mail.refusing = True
        assert reason(mail.url) == "the mail server refused the message (SMTP 451)"


@pytest.mark.parametrize(("status", "code"), [(403, 40301), (429, 42901)])
def test_ntfys_own_codes_are_read_as_their_status(status, code):
    with HttpServer(Reply({"code": code, "http": status, "error": "no"}, status)) as server:
        url = f"{server.url.replace('http', 'ntfy')}/topic?mode=private"

        assert reason(url) == f"HTTP {status}"


def test_a_name_cannot_pose_as_the_reason():
    posing = replace(ALARM, message="error=403. (535, b'x')")

    assert reason(refusing_url().replace("http", "json"), posing) == "no connection or no answer"


def test_no_option_of_the_url_makes_a_failure_a_success():
    with HttpServer(Reply(status=500)) as server:
        assert reason(webhook(server, "/?optional=yes")) == "HTTP 500"


def test_a_service_that_had_nobody_to_tell_has_not_taken_the_message():
    login = Reply({"AccessToken": "t", "Id": "1"})
    with HttpServer(login, Reply([])) as server:
        url = server.url.replace("http://", "emby://me:pw@")

        assert reason(url) == "there is nobody to send it to"
