"""Sending each target what it is owed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from fbasmon.notify.message import Message
from fbasmon.notify.notice import Notice
from fbasmon.notify.outbox import Backlog, Outbox
from fbasmon.settings import Settings
from fbasmon.settings.masking import mask_secret
from fbasmon.util.deadline import attempt_all
from fbasmon.util.errors import UsageError


@dataclass(frozen=True)
class Delivery:
    """What came of sending."""

    outbox: Outbox
    """What is still owed."""
    failures: tuple[str, ...] = ()
    """A printable line for each target that did not get its message."""


def check_targets(urls: Sequence[str]) -> None:
    """Refuse a URL that Apprise cannot use now, rather than on the day of the first alert."""
    for url in urls:
        from fbasmon.notify.target import Target

        try:
            Target(url)
        except ValueError:
            advice = (
                "For a webhook of your own, write json:// or jsons:// in place of http(s)://."
                if url.lower().startswith("http")
                else "Check it against https://appriseit.com/services/."
            )
            raise UsageError(f"{_label(url, urls)} is not a valid Apprise URL. {advice}") from None


def deliver(outbox: Outbox, settings: Settings, *, time: datetime) -> Delivery:
    """Send each target one message with all that `enqueue` has left it owed."""
    owed = dict(outbox.backlogs)
    messages = {
        url: Message(backlog, settings, time)
        for url in settings.notify
        if owed and (backlog := owed.get(outbox.identify(url)))
    }
    failures = []
    for url, failure in _send(messages).items():
        if failure:
            label = _label(url, settings.notify)
            failures.append(f"{label} failed: {failure}. The next run tries again.")
        else:
            del owed[outbox.identify(url)]
    return Delivery(outbox.holding(owed), tuple(failures))


def send_test(settings: Settings, time: datetime) -> dict[str, str | None]:
    """Send a test to every target. Return each one's printable name, and why it failed."""
    words = f"This is a test. Alerts from {settings.notify_level} up will arrive here."
    notice = Notice(time.isoformat(timespec="seconds"), None, "test", "info", "raised", words)
    outcomes = _send(dict.fromkeys(settings.notify, Message(Backlog([notice]), settings, time)))
    return {_label(url, settings.notify): failure for url, failure in outcomes.items()}


def _send(messages: Mapping[str, Message]) -> dict[str, str | None]:
    if not messages:
        return {}
    from fbasmon.notify.target import Target

    failures: dict[str, str | None] = dict.fromkeys(messages)
    attempts = {}
    for url, message in messages.items():
        try:
            attempts[url] = partial(Target(url).send, message)
        except ValueError as error:
            failures[url] = str(error)
    return failures | dict(zip(attempts, attempt_all(list(attempts.values())), strict=True))


def _label(url: str, urls: Sequence[str]) -> str:
    return f"Notification target {urls.index(url) + 1} ({mask_secret(url)})"
