"""Keeping every test, and every process that it starts, away from the URLs built into fbasmon.

All but loopback goes to a proxy that forwards nothing, and a test that asks it for a built-in host
fails.
"""

from urllib.parse import urlsplit

import pytest

from fbasmon.model.networks import DEFAULT_SOURCES, PASSPHRASES
from fbasmon.sources.archives import built_in
from tests.http_server import HttpServer, Reply

_ARCHIVES = (url for network in PASSPHRASES.values() for url in built_in.archives(network).values())
HOSTS = {urlsplit(url).hostname for url in (*DEFAULT_SOURCES.values(), *_ARCHIVES)}


def tripped(proxy, hosts):
    """What the proxy was asked for at these hosts since the last look."""
    asked, proxy.requests[:] = [request.path for request in proxy.requests], []
    return [target for target in asked if any(host in target for host in hosts)]


@pytest.fixture(scope="session", autouse=True)
def dead_end():
    with HttpServer(Reply(status=403)) as proxy, pytest.MonkeyPatch.context() as patch:
        variables = {"http": proxy.url, "https": proxy.url, "no": "127.0.0.1,localhost,::1"}
        for scheme, value in variables.items():
            patch.setenv(f"{scheme}_proxy", value)
            patch.setenv(f"{scheme}_proxy".upper(), value)
        yield proxy


@pytest.fixture(autouse=True)
def _no_built_in_url(dead_end):
    yield
    assert not tripped(dead_end, HOSTS), "a test must give its own --source and --archive"
