import base64
import gzip
import json
import time
from datetime import UTC, datetime, timedelta, timezone
from email.utils import formatdate
from urllib.parse import quote

import pytest

from fbasmon import __version__
from fbasmon.sources import load, load_first
from fbasmon.util.errors import SourceError
from tests.http_server import HttpServer, Reply, refusing_url
from tests.sources.support import PASSWORD, refusal, samples, save
from tests.support import radar_nodes, tier

NODES = json.dumps(radar_nodes(tier())).encode()
GOOD = Reply(NODES)
GZIP = {"Content-Encoding": "gzip"}


def redirect(location):
    return Reply(status=302, headers={"Location": location})


def with_login(url):
    return url.replace("//", f"//ada:{PASSWORD}%40@")


def test_a_fetch_says_who_asks_and_unpacks_the_answer():
    with HttpServer(Reply(gzip.compress(NODES), headers=GZIP)) as server:
        assert load(server.url) == tier()
    assert server.requests[0].headers["User-Agent"] == f"fbasmon/{__version__}"


def test_the_declared_type_and_charset_are_not_believed(read):
    text = samples()["network"]
    headers = {"Content-Type": "text/html; charset=iso-8859-1"}
    with HttpServer(Reply(text, headers=headers)) as server:
        assert load(server.url) == read(text)


@pytest.mark.parametrize(
    "failure",
    [Reply(status=503), Reply(NODES, cut=100), Reply(status=429, headers={"Retry-After": "soon"})],
)
def test_a_passing_failure_is_tried_again(failure):
    with HttpServer(failure, GOOD) as server:
        assert load(server.url) == tier()


def test_retries_are_bounded():
    with HttpServer(Reply("Internal Server Error", 500)) as server:
        assert "HTTP 500 Internal Server Error (3 attempts)" in refusal(server.url, retries=2)
    assert len(server.requests) == 3


@pytest.mark.parametrize("status", [204, 206, 304, 401, 404])
def test_other_statuses_fail_at_once(status):
    with HttpServer(Reply(NODES, status), GOOD) as server:
        assert f"HTTP {status}" in refusal(server.url)


def test_retry_after_is_waited_for():
    with HttpServer(Reply(status=429, headers={"Retry-After": "1"}), GOOD) as server:
        assert load(server.url) == tier()
    first, second = server.requests
    assert second.time - first.time >= 1


@pytest.mark.parametrize("as_date", [False, True])
def test_a_wait_past_the_deadline_is_neither_slept_nor_cut_short(as_date):
    wait = formatdate(time.time() + 3600, usegmt=True) if as_date else "3600"
    with HttpServer(Reply(status=429, headers={"Retry-After": wait}), GOOD) as server:
        assert "HTTP 429 Too Many Requests and asks to wait" in refusal(server.url)
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    "slow", [Reply(NODES, trickle=0.05), Reply(NODES, trickle_headers=0.05), Reply(hang=True)]
)
def test_the_deadline_covers_the_whole_transfer(slow):
    with HttpServer(slow) as server:
        assert "deadline of 0.4 s" in refusal(server.url, timeout=0.4)


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (Reply(NODES, cut=100), "the body is incomplete"),
        (Reply(NODES, cut=100, headers={"Content-Length": None}), "truncated"),
        (
            Reply(b"5\r\n[{", headers={"Content-Length": None, "Transfer-Encoding": "chunked"}),
            "cut",
        ),
        (Reply(NODES, headers=GZIP), "the compressed body is damaged"),
        (Reply(headers={"Content-Length": 2**30}), "limit is 64 MB"),
        (Reply("[]"), "the list of nodes is empty"),
        (Reply(""), "it is empty"),
        (Reply("<html>Just a moment</html>"), "an HTML page"),
        (redirect("/again"), "redirect loop"),
        (redirect("file:///nodes.json"), "away from HTTP"),
        (redirect("http://[broken"), "is not valid"),
    ],
)
def test_a_bad_answer_is_a_failed_fetch(reply, cause):
    with HttpServer(reply) as server:
        assert cause in refusal(server.url, retries=0)


def test_a_gzip_that_expands_past_the_limit_is_refused():
    with HttpServer(Reply(gzip.compress(b" " * 65 * 2**20, 1), headers=GZIP)) as server:
        assert "limit is 64 MB" in refusal(server.url)
    assert len(server.requests) == 1


def test_a_refused_connection_and_a_failed_handshake_are_named():
    assert "the connection was refused" in refusal(refusing_url(), retries=0)
    with HttpServer() as server:
        assert "TLS" in refusal(server.url.replace("http:", "https:"), timeout=20)


def test_the_body_of_a_redirect_is_not_waited_for():
    endless = Reply(b"x" * 10_000, 301, {"Location": "/new"}, trickle=1)
    with HttpServer(endless, GOOD) as server:
        assert load(server.url, timeout=20) == tier()
    assert server.requests[1].path == "/new"


def test_credentials_follow_a_redirect_within_their_server_only():
    with HttpServer(GOOD) as other, HttpServer() as server:
        server.script(redirect("/a"), redirect(f"{server.url}/b"), redirect(other.url))
        assert load(with_login(server.url) + "/v1?key=1") == tier()
    login = "Basic " + base64.b64encode(f"ada:{PASSWORD}@".encode()).decode()
    assert [request.headers["Authorization"] for request in server.requests] == [login] * 3
    assert (other.requests[0].path, other.requests[0].headers["Authorization"]) == ("/", None)


@pytest.mark.parametrize("written", ["пароль", quote("пароль")])
def test_a_password_is_sent_as_utf_8_whether_or_not_it_is_percent_encoded(written):
    with HttpServer(GOOD) as server:
        load(server.url.replace("//", f"//ada:{written}@"))
    sent = server.requests[0].headers["Authorization"].removeprefix("Basic ")
    assert base64.b64decode(sent).decode() == "ada:пароль"


def test_fallbacks_are_tried_in_order_until_one_gives_a_network(tmp_path):
    with HttpServer(Reply("[]")) as empty, HttpServer(GOOD) as good, HttpServer() as spare:
        sources = [str(tmp_path / "gone"), empty.url, with_login(good.url) + "/v1", spare.url]
        assert load_first(sources) == (tier(), f"{good.url}/v1")
    assert (len(empty.requests), spare.requests) == (1, [])


def test_when_every_source_fails_each_cause_is_named(tmp_path):
    with pytest.raises(SourceError, match=r"^a: it is empty.*b: it is an HTML page"):
        load_first([save(tmp_path, "", "a"), save(tmp_path, "<p>", "b")])


def test_only_http_is_fetched():
    assert "only http and https" in refusal("ftp://127.0.0.1/nodes.json")


NOON = datetime(2025, 1, 1, 13, tzinfo=timezone(timedelta(hours=1)))


def scan(when):
    return Reply({"time": when, "nodes": json.loads(NODES)})


def test_a_past_scan_is_asked_for_in_utc_and_keeps_its_own_time():
    with HttpServer(scan("2025-01-01T11:57:00.000Z")) as server:
        snapshot = load(f"{server.url}/v1?key=1&at=old", at=NOON)
    assert server.requests[0].path == "/v1?key=1&at=2025-01-01T12:00:00Z"
    assert snapshot.time == datetime(2025, 1, 1, 11, 57, tzinfo=UTC)


@pytest.mark.parametrize(
    ("reply", "cause"),
    [(scan("2025-06-01T00:00:00Z"), "the later scan of 2025-06-01"), (GOOD, "reports no time")],
)
def test_a_source_that_ignores_the_time_asked_for_is_refused(reply, cause):
    with HttpServer(reply) as server:
        assert cause in refusal(server.url, at=NOON)


@pytest.mark.parametrize(
    ("at", "cause"),
    [("2025-01-01T12:00:00Z", "the later scan of 2025-06-01"), ("last%20week", "ISO 8601")],
)
def test_a_time_written_into_the_url_is_checked_too(at, cause):
    with HttpServer(scan("2025-06-01T00:00:00Z")) as server:
        assert cause in refusal(f"{server.url}/v1?at={at}")


def test_a_node_list_may_be_asked_for_a_time_in_its_url_which_nothing_can_check():
    with HttpServer(GOOD) as server:
        assert load(f"{server.url}/v1/node?at=2025-01-01T13:00:00+01:00") == tier()
    assert server.requests[0].path == "/v1/node?at=2025-01-01T12:00:00Z"
