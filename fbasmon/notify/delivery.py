"""Sending each target what it is owed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from fbasmon.notify.notice import Notice
from fbasmon.notify.outbox import Backlog, Outbox, stamp
from fbasmon.settings import Settings
from fbasmon.settings.masking import mask_secret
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


def deliver(
    outbox: Outbox, settings: Settings, *, time: datetime, monitor: str | None = None
) -> Delivery:
    """Send each target all that `enqueue` has left it owed.

    `monitor` keeps our incidents apart from those of another at the same paging service.
    """
    owed = dict(outbox.backlogs)
    if not owed:
        return Delivery(outbox)
    from fbasmon.notify.sending import Sending

    monitor = monitor or f"{settings.passphrase or settings.network} {settings.title or ''}"
    sendings = {
        url: Sending(url, backlog, settings, time, monitor, partial(outbox.identify_recipient, url))
        for url in settings.notify
        if (backlog := owed.get(outbox.identify(url)))
    }
    failures = []
    for url, sending in sendings.items():
        owed[outbox.identify(url)], failure = sending.finish()
        if failure:
            label = _label(url, settings.notify)
            failures.append(f"{label} failed: {failure}. The next run tries again.")
    left = {target: backlog for target, backlog in owed.items() if backlog.notices}
    return Delivery(outbox.holding(left), tuple(failures))


def send_test(settings: Settings, time: datetime) -> dict[str, str | None]:
    """Send a test to every target. Return each one's printable name, and why it failed."""
    from fbasmon.notify.sending import Sending

    words = f"This is a test. Alerts from {settings.notify_level} up will arrive here."
    backlog = Backlog([Notice(stamp(time), None, "test", "info", "raised", words, is_open=False)])
    sendings = {url: Sending(url, backlog, settings, time, "test") for url in settings.notify}
    return {_label(url, settings.notify): sending.finish()[1] for url, sending in sendings.items()}


def _label(url: str, urls: Sequence[str]) -> str:
    return f"Notification target {urls.index(url) + 1} ({mask_secret(url)})"
