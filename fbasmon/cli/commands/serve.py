"""`fbasmon serve`."""

import signal
from contextlib import suppress
from typing import Annotated

import typer

from fbasmon.cli import options
from fbasmon.settings import load_settings
from fbasmon.util.text import plain

Port = Annotated[
    int, typer.Option("--port", metavar="PORT", min=0, max=65535, help="0 picks a free one.")
]


def command(
    site: options.Site = None,
    port: Port = 8000,
    data: options.Data = None,
    config: options.Config = None,
) -> None:
    """Preview the site in a browser. Only this machine can connect."""
    from fbasmon.report.preview import LOOPBACK, open_server

    settings = load_settings(config, data=data, site=site)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with open_server(settings.site, port) as server, suppress(KeyboardInterrupt):
        address = f"http://{LOOPBACK}:{server.server_port}/"
        print(plain(f"Serving {settings.site} at {address} until you press Ctrl-C."), flush=True)
        server.serve_forever()
