"""Why a service did not take a message, from Apprise's log, of which nothing is passed on."""

import re
from collections.abc import Iterable

from apprise.logger import NotifyLogEntry

# ntfy adds two digits of its own. Slack refuses with a status of 200, which explains nothing.
_HTTP = re.compile(r"error=([3-5]\d\d)(?:\d\d)?\b")
_SMTP = re.compile(r"(?:\(|was refused: )([45]\d\d),? b['\"]")
_SMTP_LOGIN = ("530", "534", "535")
_CAUSES = {
    "CERTIFICATE_VERIFY_FAILED": "the server's certificate is not trusted",
    "STARTTLS extension not supported": "the mail server offers no STARTTLS",
    "AUTH extension not supported": "the mail server offers no login",
    "[SSL": "no TLS connection",
    "connection": "no connection or no answer",
}
_NOBODY = re.compile(r"^There were no .* to notify", re.MULTILINE)


def why_not(log: Iterable[NotifyLogEntry], *, succeeded: bool) -> str | None:
    """Return a printable reason, or `None` if the message was taken."""
    # Other debug lines quote the message, in which a stranger's name could pose as a status.
    text = "\n".join(
        entry.message
        for entry in log
        if entry.level in ("WARNING", "ERROR") or entry.message.startswith("Socket Exception")
    )
    if succeeded:
        return "there is nobody to send it to" if _NOBODY.search(text) else None
    if status := _HTTP.search(text):
        return f"HTTP {status[1]}"
    if status := _SMTP.search(text):
        what = "user name or password" if status[1] in _SMTP_LOGIN else "message"
        return f"the mail server refused the {what} (SMTP {status[1]})"
    causes = (cause for sign, cause in _CAUSES.items() if sign.lower() in text.lower())
    return next(causes, "not accepted")
