"""One Apprise service. Apprise is slow to load, so this is imported only when it is needed."""

import logging
import warnings
from typing import Any, Protocol

from apprise import Apprise, AppriseAsset, NotifyFormat, NotifyType
from urllib3.exceptions import InsecureRequestWarning

from fbasmon.notify import paging
from fbasmon.notify.markup import HTML, MARKDOWN, TEXT
from fbasmon.notify.message import Message
from fbasmon.notify.refusals import why_not

# Apprise's log lines quote URLs, and the warning about `?verify=no` names the host.
logging.getLogger("apprise").propagate = False
logging.getLogger("apprise").addHandler(logging.NullHandler())
logging.getLogger("apprise").setLevel(logging.DEBUG)  # the mail server's reply is at this level
warnings.filterwarnings("ignore", category=InsecureRequestWarning)

_MARKUPS = {NotifyFormat.TEXT: TEXT, NotifyFormat.MARKDOWN: MARKDOWN, NotifyFormat.HTML: HTML}
# These render Markdown even in what Apprise sends them as plain text.
_ALWAYS_MARKDOWN = {"Discord", "Guilded", "Mattermost", "Rocket.Chat", "Zulip"}
# An ntfy server turns anything longer into an attachment, whatever Apprise allows.
_LIMITS = {"ntfy": 4000}
_TITLE_MARKUP = 16
_TYPES = {"info": NotifyType.INFO, "warning": NotifyType.WARNING, "critical": NotifyType.FAILURE}


class Recipients(Protocol):
    """Who is to be left out of a message, among the channels or addresses in one URL."""

    def skips(self, recipient: str) -> bool:
        """Whether to leave this one out."""

    def took(self, recipient: str) -> None:
        """Note that this one has the message."""


class Target:
    """Where one message goes."""

    def __init__(self, url: str) -> None:
        """Raise `ValueError` if Apprise cannot use the URL."""
        # With a timeout or in async mode, Apprise sends from threads that hold up the exit.
        asset = AppriseAsset(
            app_id="fbasmon", app_desc="fbasmon", async_mode=False, service_timeout=0
        )
        try:
            service = Apprise.instantiate(url, asset=asset)
        except Exception:  # a plugin's URL parser can raise anything, and quote the URL
            service = None
        if service is None:
            raise ValueError("Apprise does not accept the URL")
        service.optional = False  # or Apprise calls a failure a success
        self._service = service
        self._name = str(service.service_name)
        self._format = service.resolve_format(NotifyFormat.TEXT)
        self.keeps_incidents = self._name in paging.PAGERS

    def send(self, message: Message, recipients: Recipients, monitor: str) -> str | None:
        """Send the message, and return a printable reason if that failed.

        If the service keeps incidents, all of the message must open one, or all of it close one.
        """
        lead = message.lead
        if self.keeps_incidents:
            paging.aim(self._service, f"{monitor} {lead.incident}", closes=lead.closes)
        if len(self._service) > 1:
            _follow(self._service, recipients)
        title, body = self._fit(message)
        result = Apprise(self._service).notify(
            body,
            title,
            NotifyType.SUCCESS if lead.state == "resolved" else _TYPES[lead.severity],
            body_format=self._format,
            log_level=logging.DEBUG,
        )
        return why_not(result.logs(), succeeded=bool(result))

    def _fit(self, message: Message) -> tuple[str, str]:
        service = self._service
        markup = MARKDOWN if self._name in _ALWAYS_MARKDOWN else _MARKUPS[self._format]
        if service.title_maxlen > 0:
            title = message.title[: service.title_maxlen]
        else:  # Apprise puts it at the top of the body, as it is
            title = markup.escape(message.title)
        limit = min(service.body_maxlen, _LIMITS.get(self._name, service.body_maxlen))
        room = limit - len(title.encode()) - _TITLE_MARKUP
        for body in message.bodies(markup):
            # Some services count characters and some bytes. Bytes are safe for both.
            if len(service.dialect_convert(body, self._format).encode()) <= room:
                break
        return title, body


def _follow(service: Any, recipients: Recipients) -> None:
    """A plugin asks before each recipient and tells after it, for the sake of its own retries."""
    is_delivered, mark_delivered = service.is_delivered, service.mark_delivered

    def asks(key: object, per_message: bool = False) -> bool:
        # A bare object stands for the message as a whole.
        is_skipped = type(key) is not object and recipients.skips(repr(key))
        return is_skipped or bool(is_delivered(key, per_message))

    def tells(key: object, per_message: bool = False) -> None:
        mark_delivered(key, per_message)
        if type(key) is not object:
            recipients.took(repr(key))

    service.is_delivered, service.mark_delivered = asks, tells
