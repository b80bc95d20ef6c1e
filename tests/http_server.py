"""A real HTTP server on loopback that answers from a script and records what it was asked.

    with HttpServer(Reply(status=503), Reply(b"[]")) as server:
        requests.get(f"{server.url}/v1")

The last reply repeats. A reply may also be a function from the `Request` to a `Reply`.
"""

import json
import socket
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass(frozen=True)
class Reply:
    body: object = b""
    """Bytes, text, or anything else to send as JSON."""
    status: int = 200
    headers: dict = field(default_factory=dict)
    """A header set to None is left out."""
    hang: bool = False
    """Never answer."""
    trickle: float = 0
    """Seconds between the bytes of the body."""
    trickle_headers: float = 0
    cut: int | None = None
    """Close the connection after this many bytes of the body."""


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    headers: object
    body: bytes
    time: float

    @property
    def json(self):
        return json.loads(self.body)


class HttpServer:
    def __init__(self, *replies, tls=None):
        """With `tls`, an `ssl.SSLContext`, it speaks HTTPS."""
        self.requests = []
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self.script(*replies)
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.owner = self
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._server.server_port}"

    def script(self, *replies):
        """Answer with these from now on."""
        self._replies = list(replies) or [Reply()]

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def _answer(self, request, stream):
        with self._lock:
            self.requests.append(request)
            reply = self._replies.pop(0) if len(self._replies) > 1 else self._replies[0]
        if callable(reply):
            reply = reply(request)
        if reply.hang:
            self._closing.wait()
            return
        body = reply.body
        if not isinstance(body, bytes):
            body = (body if isinstance(body, str) else json.dumps(body)).encode()
        headers = {"Content-Length": len(body), "Connection": "close", **reply.headers}
        lines = [f"{name}: {value}\r\n" for name, value in headers.items() if value is not None]
        head = f"HTTP/1.1 {reply.status} Scripted\r\n{''.join(lines)}\r\n"
        self._send(stream, head.encode(), reply.trickle_headers)
        self._send(stream, body[: reply.cut], reply.trickle)

    def _send(self, stream, data, pause):
        if not pause:
            stream.write(data)
            return
        for index in range(len(data)):
            stream.write(data[index : index + 1])
            if self._closing.wait(pause):
                return


class _Handler(BaseHTTPRequestHandler):
    def _serve(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(self.command, self.path, self.headers, body, time.monotonic())
        with suppress(ConnectionError):  # the client may give up first
            self.server.owner._answer(request, self.wfile)

    do_GET = do_POST = do_PUT = do_HEAD = do_CONNECT = _serve

    def log_message(self, *_):
        pass


def refusing_url():
    """The address of a loopback port that was free a moment ago."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"http://127.0.0.1:{probe.getsockname()[1]}"
