"""One Apprise service. This is the only module that imports Apprise, which is slow to load."""

import logging
import re
import warnings

from apprise import Apprise, AppriseAsset, NotifyFormat, NotifyType
from urllib3.exceptions import InsecureRequestWarning

from fbasmon.notify.markup import HTML, MARKDOWN, TEXT
from fbasmon.notify.message import Message

# Apprise's log lines quote URLs, and the warning about `?verify=no` names the host.
logging.getLogger("apprise").propagate = False
logging.getLogger("apprise").addHandler(logging.NullHandler())
warnings.filterwarnings("ignore", category=InsecureRequestWarning)

_MARKUPS = {NotifyFormat.TEXT: TEXT, NotifyFormat.MARKDOWN: MARKDOWN, NotifyFormat.HTML: HTML}
# These render Markdown even in what Apprise sends them as plain text.
_ALWAYS_MARKDOWN = {"Discord", "Guilded", "Mattermost", "Rocket.Chat", "Zulip"}
# An ntfy server turns anything longer into an attachment, whatever Apprise allows.
_LIMITS = {"ntfy": 4000}
_TITLE_MARKUP = 16
_TYPES = {"info": NotifyType.INFO, "warning": NotifyType.WARNING, "critical": NotifyType.FAILURE}


class Target:
    """Where messages go."""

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
        self._service = service
        self._name = str(service.service_name)
        self._format = service.resolve_format(NotifyFormat.TEXT)

    def send(self, message: Message) -> str | None:
        """Send the message. Return a printable reason if that failed."""
        title, body = self._fit(message)
        lead = message.lead
        result = Apprise(self._service).notify(
            body,
            title,
            NotifyType.SUCCESS if lead.state == "resolved" else _TYPES[lead.severity],
            body_format=self._format,
        )
        if result:
            return None
        log = " ".join(entry.message for entry in result.logs())
        if status := re.search(r"error=(\d{3})\b", log):
            return f"HTTP {status[1]}"
        return "no connection or no answer" if "connection" in log.lower() else "not accepted"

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
