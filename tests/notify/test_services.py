"""What each service is sent. Apprise's own plugins run, against a loopback server."""

import html
import re

import pytest
from apprise import Apprise
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from fbasmon.model.events import Alert
from fbasmon.notify.markup import defuse, escape_markdown
from tests.http_server import HttpServer, Reply
from tests.notify.support import ALARM, Monitor
from tests.smtp_server import SmtpServer

HOSTILE = (
    "@everyone @here <@123> <@&45> <!channel> <https://evil.example|bank> **bold** _it_ `code` "
    "[bank](https://evil.example) <a href='https://evil.example'>bank</a> &lt; ||spoiler||"
    "\r\n# Heading\n::error::x \x1b[31m\u202e"
)
ORDINARY = "Dropped lobstr-like.example (EU 1), my_node_2 and Müller & Söhne: threshold 5 → 4."
SITE = "https://m.example/my_monitor/"
LINK = f"{SITE}runs/12.html"

SLACK = "slack://T00000000/B00000000/XXXXXXXXXXXXXXXXXXXXXXXX"
DISCORD = f"discord://{'1' * 18}/{'a' * 64}"
TELEGRAM = f"tgram://123456789:{'a' * 35}/12345"


def as_markdown(text):
    return as_html(MarkdownIt().enable("strikethrough").render(text))


def as_html(text):
    """What a reader sees. Any tag besides ours is left in, and so fails the comparison."""
    ours = rf'</?(p|b|br|h1) ?/?>|<a href="{LINK}">|(?<={LINK})</a>'
    return html.unescape(re.sub(ours, " ", text))


# The URL, the plugin's attribute for its server, where the text is, and how it is displayed.
SERVICES = {
    "slack": (SLACK, "webhook_url", lambda sent: sent["attachments"][0]["text"], html.unescape),
    "discord": (DISCORD, "notify_url", lambda sent: sent["content"], as_markdown),
    "discord-embed": (
        f"{DISCORD}?format=markdown",
        "notify_url",
        lambda sent: sent["embeds"][0]["description"],
        as_markdown,
    ),
    "telegram": (TELEGRAM, "notify_url", lambda sent: sent["text"], as_html),
    "ntfy": ("ntfy://HOST/topic?mode=private", None, lambda sent: sent["message"], str),
    "ntfy-markdown": (
        "ntfy://HOST/topic?mode=private&format=markdown",
        None,
        lambda sent: sent["message"],
        as_markdown,
    ),
    "mattermost": ("mmost://HOST/token", None, lambda sent: sent["text"], as_markdown),
    "webhook": ("json://HOST/", None, lambda sent: sent["message"], str),
    "webhook-html": ("json://HOST/?format=html", None, lambda sent: sent["message"], as_html),
}


@pytest.fixture
def send(monkeypatch):
    """Send alerts to a service; return the request's JSON, its text, and what a reader sees."""

    def send_to(service, *alerts):
        url, attribute, find, display = SERVICES[service]
        with HttpServer(Reply("ok")) as server:
            url = url.replace("HOST", server.url.removeprefix("http://"))
            if attribute:
                monkeypatch.setattr(type(Apprise.instantiate(url)), attribute, f"{server.url}/")
            assert not Monitor(url, site_url=SITE).run(*alerts)
        [request] = server.requests
        return request.json, find(request.json), display(find(request.json))

    return send_to


def warning(message):
    return Alert("top-tier-changed", "warning", "raised", message)


def assert_inert(text):
    assert not re.search(r"@everyone|@here|<[!@]|://evil|[\x1b\u202e]|::error::|^# Heading", text)


@pytest.mark.parametrize("service", SERVICES)
def test_a_hostile_name_is_shown_as_it_was_typed_and_does_nothing(send, service):
    sent, text, seen = send(service, warning(HOSTILE))

    assert_inert(text)
    assert HOSTILE.partition("\r")[0] + " # Heading" in seen.replace("\u200b", "")
    assert "allow_mentions" not in sent


@pytest.mark.parametrize("service", SERVICES)
def test_ordinary_names_and_the_link_arrive_unchanged(send, service):
    _, text, seen = send(service, warning(ORDINARY))

    assert ORDINARY in seen
    assert LINK in text
    assert "lobstr-like.example (EU 1), my_node_2" in text


@pytest.mark.parametrize(
    ("service", "limit"), [("discord", 2000), ("telegram", 4096), ("ntfy", 4096)]
)
def test_a_long_message_fits_its_service_and_keeps_the_worst_news_and_the_link(
    send, service, limit
):
    alerts = [warning(f"{number} {'é*<' * 300}") for number in range(40)]

    _, text, seen = send(service, *alerts, ALARM)

    assert limit / 2 < len(text.encode()) <= limit
    assert ALARM.message in seen
    assert LINK in text
    assert f"Left out for length: {40 - seen.count('(warning)')} alerts." in seen


def test_alerts_are_shortened_before_any_is_left_out(send):
    _, _, seen = send("discord", *(warning(f"{number} {'x' * 900}") for number in range(4)))

    assert seen.count("x…") == 4
    assert "Left out" not in seen


def test_a_service_with_little_room_gets_the_start_of_the_news(send, monkeypatch):
    monkeypatch.setattr(type(Apprise.instantiate("json://127.0.0.1")), "body_maxlen", 160)

    sent, text, _ = send("webhook", warning("Org1 left. " * 50))

    assert text.startswith("Org1 left.")
    assert len(sent["title"] + text) <= 160


@pytest.mark.parametrize(
    ("query", "kind", "display"), [("", "plain", str), ("&format=html", "html", as_html)]
)
def test_names_stay_text_in_mail(query, kind, display):
    with SmtpServer() as mail:
        Monitor(mail.url + query, site_url=SITE).run(warning(HOSTILE), warning(ORDINARY))

    [message] = mail.messages
    text = message.get_body((kind,)).get_content()
    assert_inert(text)
    assert "<a href='" not in text
    assert ORDINARY in display(text)
    assert LINK in text
    assert message["Subject"] == "fbasmon: top-tier-changed (warning) and 1 more"


@given(st.text(st.sampled_from(list("\\`*_~|<>[]()!&#;:/@ aé1.-")), max_size=30))
def test_escaped_text_renders_as_itself_in_markdown(name):
    line = f"a {defuse(name)} z"

    tokens = MarkdownIt().enable("strikethrough").parseInline(escape_markdown(line))[0].children

    assert [(token.type, token.content) for token in tokens] == [("text", line)]
