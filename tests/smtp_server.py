"""A real SMTP server on loopback that keeps the mail it is sent."""

import socket
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller


class SmtpServer:
    """Use it in a `with` block. `url` is an Apprise URL; `refusing` makes it turn mail away.

    Other options are aiosmtpd's.
    """

    def __init__(self, **options):
        self.messages = []
        self.refusing = False
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        self._controller = Controller(
            self, "127.0.0.1", port, server_hostname="mail.example", ready_timeout=30, **options
        )
        self.url = f"mailto://127.0.0.1:{port}?from=monitor@fbasmon.example&to=ops@fbasmon.example"

    def __enter__(self):
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()

    async def handle_DATA(self, _server, _session, envelope):
        if self.refusing:
            return "451 Try again later"
        self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"
