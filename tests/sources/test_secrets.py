"""No seed, database password or URL credential gets past the readers."""

import traceback

import pytest

from fbasmon.settings import load_settings
from fbasmon.sources import label, load
from fbasmon.util.errors import SourceError, UsageError
from tests.http_server import HttpServer, Reply, refusing_url
from tests.sources.support import (
    PASSWORD,
    SEED,
    VALIDATOR,
    domain,
    entry,
    key,
    leaks,
    samples,
    save,
)


def everything_from(source, **options):
    """The snapshot, or else the error with all that a traceback would show of it."""
    try:
        return repr(load(source, **options))
    except SourceError as error:
        return "".join(traceback.format_exception(error))


@pytest.mark.parametrize("kind", ["automatic", "legacy"])
@pytest.mark.parametrize("typo", ["", " ", '"', "\n", "\\", "=", "#", "\x01"])
def test_no_typo_on_a_secrets_own_line_shows_the_secret(tmp_path, kind, typo):
    text = VALIDATOR + domain("a", "MEDIUM", 1) if kind == "automatic" else samples()[kind]
    for at in range(text.index("DATABASE"), text.index("NODE_IS_VALIDATOR")):
        mistyped = text[:at] + typo + text[at + (not typo) :]
        assert not leaks(everything_from(save(tmp_path, mistyped))), at


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("automatic", f"{SEED} me", f"me {SEED}"),
        ("automatic", f"{SEED} me", f"{SEED} {SEED}"),
        ("automatic", f'"{SEED} me"', f'["{SEED}"]'),
        ("automatic", f'NODE_SEED="{SEED} me"', f"[{SEED}]\n[{SEED}]"),
        ("automatic", key("b1"), SEED),
        ("automatic", '"b2"', f'"{SEED}"'),
        ("automatic", '"HIGH"', f'"{SEED}"'),
        ("automatic", 'HISTORY="curl', f'NODE_SEED="{SEED}"\nHISTORY="curl -u {PASSWORD}'),
        ("node list", "org0-1", SEED),
        ("node list", "Café", SEED),
        ("checker input", key("a"), SEED),
        ("python-fbas", '"b"', f'"{SEED}"'),
        ("legacy", "$x", SEED),
        ("legacy", "$x", f"${SEED}"),
        ("legacy", key("y"), f"{key('y')} {SEED}"),
        ("legacy", "THRESHOLD_PERCENT=67", f'DATABASE="{PASSWORD}"'),
        ("legacy", "THRESHOLD_PERCENT=67", f"{SEED}=1"),
    ],
)
def test_a_secret_in_the_wrong_place_is_not_shown(tmp_path, kind, old, new):
    text = samples()[kind]
    assert old in text
    assert not leaks(everything_from(save(tmp_path, text.replace(old, new))))


def test_a_seed_on_the_watch_list_is_refused_unseen():
    with pytest.raises(UsageError, match="never a secret seed") as refused:
        load_settings(watch_list=[SEED])
    assert not leaks(str(refused.value))


def test_a_made_up_key_is_not_taken_for_a_seed(read):
    stranger = "STRANGER".ljust(56, "A")
    assert read([entry(stranger)]).nodes[0].key == stranger


@pytest.mark.parametrize(
    "reply",
    [
        lambda request: Reply(request.path, 500),
        lambda request: Reply({"error": request.path}),
        lambda request: Reply(f'["{request.path}" !'),
        lambda request: Reply(status=302, headers={"Location": request.path}),
        lambda request: Reply(status=302, headers={"Location": f"http://[{PASSWORD}]"}),
        lambda request: Reply(status=request.path),
        Reply(b"[{}]", cut=1),
        Reply(hang=True),
    ],
)
def test_no_failed_fetch_shows_a_credential(reply):
    with HttpServer(reply) as server:
        url = server.url.replace("//", f"//ada:{PASSWORD}@") + f"/{PASSWORD}/v1?key={PASSWORD}"
        shown = everything_from(url, retries=0, timeout=0.2)
    assert f"SourceError: {server.url}/…/v1: " in shown
    assert not leaks(shown)


def test_an_unreachable_or_malformed_url_shows_no_credential():
    host = refusing_url().removeprefix("http://")
    for url in (f"http://a:{PASSWORD}@{host}/?{PASSWORD}", f"http://127.0.0.1:{PASSWORD}/@{host}"):
        assert not leaks(everything_from(url, retries=0))


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("-", "standard input"),
        ("/home/ada/nodes.json", "nodes.json"),
        ("odd\nname\udcff.json", "odd name\\udcff.json"),
        ("https://ada:secret@host.example/api/v1?key=secret#secret", "https://host.example/api/v1"),
        ("HTTP://[::1]:11626/quorum?transitive=true", "http://[::1]:11626/quorum"),
        ("https://host.example/secret/nodes.json", "https://host.example/…/nodes.json"),
        ("https://host.example/secret", "https://host.example/…"),
        ("https://secret:123/secret@host.example/v1", "https://…"),
        ("https://ada:se?cret@host.example/v1", "https://…"),
        ("postgresql://dbname=core password=secret", "postgresql://…"),
        ("https:/ada:secret@host.example", "host.example"),
        ("ada:secret@host.example/v1?key=secret", "v1"),
        (SEED, "[secret]"),
    ],
)
def test_a_label_holds_no_credential_query_or_directory(source, expected):
    assert label(source) == expected
