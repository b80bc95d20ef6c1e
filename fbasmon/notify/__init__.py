"""Delivery of alerts, and the heartbeat. No URL is ever stored or printed."""

from fbasmon.notify.delivery import Delivery, check_targets, deliver, send_test
from fbasmon.notify.outbox import Outbox, enqueue
from fbasmon.notify.ping import heartbeat

__all__ = ["Delivery", "Outbox", "check_targets", "deliver", "enqueue", "heartbeat", "send_test"]
