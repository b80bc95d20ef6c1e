"""A web server for looking at a site on this machine."""

from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from fbasmon.report.paths import INDEX
from fbasmon.util.errors import FbasmonError

LOOPBACK = "127.0.0.1"


class _Handler(SimpleHTTPRequestHandler):
    def guess_type(self, path: Any) -> str:
        # Prometheus refuses a scrape of an unknown type.
        is_metrics = str(path).endswith(".prom")
        return (
            "text/plain; version=0.0.4; charset=utf-8" if is_metrics else super().guess_type(path)
        )

    def handle(self) -> None:
        with suppress(ConnectionError):  # a browser that moves on drops its downloads
            super().handle()

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")
        super().end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        """Keep the terminal quiet."""


def open_server(site: Path, port: int) -> ThreadingHTTPServer:
    """Return a server for the site that listens on loopback only. Port 0 picks a free one."""
    if not (site / INDEX).is_file():
        raise FbasmonError(
            f"There is no site in {site}. Build one with `fbasmon run`, or name it with --site."
        )
    try:
        return ThreadingHTTPServer((LOOPBACK, port), partial(_Handler, directory=str(site)))
    except OSError as error:
        raise FbasmonError(
            f"Cannot listen on port {port}: {error.strerror}. Choose another with --port."
        ) from error
