"""Fetching over TLS, from a loopback server with a certificate of its own."""

import ssl
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from fbasmon.sources import load
from tests.http_server import HttpServer, Reply
from tests.sources.support import refusal
from tests.support import radar_nodes, tier

GOOD = Reply(radar_nodes(tier()))


@pytest.fixture
def tls(tmp_path, monkeypatch):
    """A server's context, with a certificate for 127.0.0.1 that the client trusts."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string("CN=loopback")
    now, day = datetime.now(UTC), timedelta(days=1)
    host = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    certificate = builder.add_extension(host, critical=False).sign(key, hashes.SHA256())
    public, private = tmp_path / "certificate.pem", tmp_path / "key.pem"
    public.write_bytes(certificate.public_bytes(Encoding.PEM))
    private.write_bytes(key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()))
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(public))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(public, private)
    return context


def redirect_to(server):
    return Reply(status=301, headers={"Location": server.url})


def test_https_is_fetched_directly_and_after_a_redirect_from_http(tls):
    with HttpServer(GOOD, tls=tls) as secure, HttpServer(redirect_to(secure)) as plain:
        assert secure.url.startswith("https://")
        assert load(secure.url) == load(plain.url) == tier()


def test_a_redirect_from_https_to_http_is_not_followed(tls):
    with HttpServer(GOOD) as plain, HttpServer(redirect_to(plain), tls=tls) as secure:
        assert "less secure" in refusal(secure.url)
    assert plain.requests == []


def test_a_certificate_that_is_not_trusted_is_refused(tls, monkeypatch):
    monkeypatch.delenv("REQUESTS_CA_BUNDLE")
    with HttpServer(GOOD, tls=tls) as server:
        assert "certificate" in refusal(server.url)
    assert server.requests == []
