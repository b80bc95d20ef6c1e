"""Alerts to send, and a monitor's part in sending them."""

import json
from datetime import UTC, datetime, timedelta

from fbasmon.model.events import AlertMessage
from fbasmon.notify import Outbox, deliver, enqueue
from fbasmon.settings import Settings
from fbasmon.util.codec import from_json, to_json

START = datetime(2026, 1, 5, 12, tzinfo=UTC)
ALARM = AlertMessage(
    "halted", "critical", "raised", "No quorum: org1.example is down.", (), None, "halted", True
)
RECOVERY = AlertMessage(
    "halted", "critical", "resolved", "There is a quorum again.", condition="halted"
)


def webhook(server, path="/hook"):
    return server.url.replace("http", "json") + path


def bodies(server):
    return [request.json["message"] for request in server.requests]


class Monitor:
    """Hourly runs that hand their outbox on as JSON text."""

    def __init__(self, *urls, **settings):
        self.settings = Settings(notify=urls, **settings)
        self.stored = "{}"
        self.time = START

    def run(self, *alerts):
        page = f"runs/{self.time:%H}.html"
        owed = enqueue(
            from_json(Outbox, json.loads(self.stored)),
            alerts,
            self.settings,
            time=self.time,
            page=page,
        )
        delivery = deliver(owed, self.settings, time=self.time)
        self.stored = json.dumps(to_json(delivery.outbox))
        self.time += timedelta(hours=1)
        return delivery.failures
