"""The heartbeat, for a service that raises its own alarm when the monitor goes quiet."""

from functools import partial

from fbasmon import __version__
from fbasmon.util import deadline


def heartbeat(url: str) -> str | None:
    """Request the URL, and return a printable failure if there was one.

    This is only for a run that went well. Services differ in how a failure is reported, but every
    one of them understands silence.
    """
    [failure] = deadline.attempt_all([partial(_request, url)])
    return failure and f"The heartbeat failed: {failure}. Check the heartbeat setting."


def _request(url: str) -> str | None:
    import requests

    headers = {"User-Agent": f"fbasmon/{__version__}"}
    try:
        with requests.get(url, headers=headers, timeout=deadline.SECONDS, stream=True) as response:
            return None if response.ok else f"HTTP {response.status_code}"
    except requests.exceptions.SSLError:
        return "no TLS connection, or a certificate that is not trusted"
    except requests.ConnectionError:
        return "no connection"
