"""Fetching a URL within a deadline, a size limit and a few retries.

No message here repeats a URL or the text of an exception from `requests`: both hold credentials.
"""

import socket
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from http import HTTPStatus
from urllib.parse import unquote_to_bytes, urljoin, urlsplit

import requests
import urllib3

from fbasmon import __version__
from fbasmon.sources.past import DeniedError, NoScanError, NotFoundError
from fbasmon.util import limits
from fbasmon.util.deadline import start
from fbasmon.util.errors import SourceError
from fbasmon.util.text import plural
from fbasmon.util.urls import scheme

_HEADERS = {
    "User-Agent": f"fbasmon/{__version__}",
    "Accept": "application/json, */*;q=0.5",
    "Accept-Encoding": "gzip",
}
_MAX_REDIRECTS = 5
_CONNECT_SECONDS = 5
_FIRST_PAUSE = 0.25
_LONGEST_PAUSE = 8
_CHUNK = 2**16
_NO_SCAN = b"No network found"
_PASSING_STATUSES = frozenset({408, 425, 429, 500, 502, 503, 504, *range(520, 525)})
_NETWORK_ERRORS = (OSError, urllib3.exceptions.HTTPError)


class _PassingError(Exception):
    """A failure that another attempt may not meet."""

    def __init__(self, cause: str, retry_after: float = 0) -> None:
        super().__init__(cause)
        self.retry_after = retry_after


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """Hide redirects from `requests`, which reads their bodies whole, however large."""


def fetch(url: str, *, timeout: float, retries: int, started: float | None = None) -> bytes:
    """Return the decoded body. `timeout` covers everything, attempts and pauses included.

    Several fetches share one timeout if it counts from the monotonic time `started`.
    """
    if scheme(url) not in ("http", "https"):
        raise SourceError("only http and https URLs can be fetched; give a file by its path")
    deadline = (started or time.monotonic()) + timeout
    attempts = 0
    while True:
        attempts += 1
        try:
            return _attempt(url, deadline)
        except TimeoutError:
            raise SourceError(
                f"timed out: the transfer did not finish within its deadline of {timeout:g} s; "
                "try again later, or raise fetch_timeout"
            ) from None
        except _PassingError as error:
            backoff = min(_FIRST_PAUSE * 2 ** min(attempts - 1, 10), _LONGEST_PAUSE)
            pause = max(backoff, error.retry_after)
            if attempts > retries or time.monotonic() + pause >= deadline:
                asked = f" and asks to wait {error.retry_after:.0f} s" if error.retry_after else ""
                raise SourceError(
                    f"{error}{asked} ({plural(attempts, 'attempt')}); "
                    "check the address, or try again later"
                ) from None
        time.sleep(pause)


def _attempt(url: str, deadline: float) -> bytes:
    # Socket timeouts bound each read but not a name lookup or headers that trickle in. So the
    # transfer runs on a thread that can be left behind, and that never delays the exit.
    return start(partial(_download, url, deadline)).result(_remaining(deadline))


def _remaining(deadline: float) -> float:
    seconds = deadline - time.monotonic()
    if seconds <= 0:
        raise TimeoutError
    return min(seconds, threading.TIMEOUT_MAX)


def _download(url: str, deadline: float) -> bytes:
    try:
        with _Session() as session, _follow(session, url, deadline) as response:
            _check_status(response)
            return _read_body(response, deadline)
    except requests.exceptions.SSLError:
        raise SourceError("the TLS connection failed; check the host's certificate") from None
    except (ValueError, requests.exceptions.InvalidSchema):
        raise SourceError(
            "the URL, a redirect or the proxy setting is not valid; "
            "check it, and percent-encode any password"
        ) from None
    except _NETWORK_ERRORS as error:
        _remaining(deadline)
        raise _PassingError(_connection_failure(error)) from None


def _follow(session: requests.Session, url: str, deadline: float) -> requests.Response:
    """Return the response at the end of the redirects."""
    first = url
    # `requests` sends credentials as Latin-1; servers expect the bytes that the URL spells out.
    parts = urlsplit(url)
    user, password = (
        unquote_to_bytes(part or "").decode("latin-1") for part in (parts.username, parts.password)
    )
    for _ in range(_MAX_REDIRECTS + 1):
        seconds = _remaining(deadline)
        trusted = (user or password) and not session.should_strip_auth(first, url)  # type: ignore[no-untyped-call]
        response = session.get(
            url,
            headers=_HEADERS,
            auth=(user, password) if trusted else None,
            timeout=(min(seconds, _CONNECT_SECONDS), seconds),
            stream=True,
            allow_redirects=False,
        )
        if not response.is_redirect:
            return response
        response.close()
        url = _redirected(url, response.headers["Location"])
    raise SourceError(
        f"more than {_MAX_REDIRECTS} redirects, probably a redirect loop; use the final address"
    )


def _redirected(url: str, location: str) -> str:
    target = urljoin(url, location)
    if urlsplit(target).scheme not in ("https", urlsplit(url).scheme):
        raise SourceError(
            "it redirects to a less secure address or away from HTTP; use the final address"
        )
    return target


def _check_status(response: requests.Response) -> None:
    status = response.status_code
    if status in (HTTPStatus.OK, HTTPStatus.NON_AUTHORITATIVE_INFORMATION):
        return
    # The server's own phrase could echo the request.
    phrase = next((f" {known.phrase}" for known in HTTPStatus if known == status), "")
    cause = f"the server answered HTTP {status}{phrase}"
    if status in _PASSING_STATUSES:
        raise _PassingError(cause, _retry_after(response))
    if status == HTTPStatus.NOT_FOUND:
        kind = NoScanError if _NO_SCAN in _start_of_body(response) else NotFoundError
        raise kind(f"{cause}; check the address")
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        raise DeniedError(f"{cause}; check the credentials")
    raise SourceError(f"{cause}; check the address")


def _start_of_body(response: requests.Response) -> bytes:
    with suppress(*_NETWORK_ERRORS):
        return response.raw.read(2 * len(_NO_SCAN), decode_content=True)
    return b""


def _retry_after(response: requests.Response) -> float:
    with suppress(urllib3.exceptions.InvalidHeader, ValueError, OverflowError):
        return urllib3.Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    return 0


def _read_body(response: requests.Response, deadline: float) -> bytes:
    limits.check_bytes(response.raw.length_remaining or 0)
    body = bytearray()
    try:
        # Unlike `iter_content`, `read1` returns what has arrived, so the clock gets looked at.
        while chunk := response.raw.read1(_CHUNK, decode_content=True):
            body += chunk
            limits.check_bytes(len(body))
            _remaining(deadline)
    except urllib3.exceptions.DecodeError:
        raise _PassingError("the compressed body is damaged") from None
    except _NETWORK_ERRORS:
        _remaining(deadline)
        raise _PassingError("the connection was cut and the body is incomplete") from None
    return bytes(body)


def _connection_failure(error: BaseException) -> str:
    if isinstance(error, requests.exceptions.ProxyError):
        return "cannot connect to the proxy"
    if isinstance(error, requests.exceptions.Timeout):
        return "cannot connect: the connection timed out"
    for cause in _causes(error):
        if isinstance(cause, socket.gaierror):
            return "cannot connect: the host name was not found"
        if isinstance(cause, ConnectionRefusedError):
            return "cannot connect: the connection was refused"
    return "the connection failed before a valid answer came"


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__
