import json
import threading
from datetime import UTC, datetime, timedelta

import pytest

from fbasmon.model.networks import PASSPHRASES
from fbasmon.sources.archives import built_in
from fbasmon.sources.archives.reading import STATE_FILE, archives_at, ask_all, checkpoint_path
from fbasmon.util.strkey import is_public_key
from tests import tripwire
from tests.archive_server import ANCHOR, PUBLIC, ArchiveServer, signed_tier
from tests.http_server import HttpServer, Reply, refusing_url
from tests.sources.support import PASSWORD

NOON = datetime(2026, 1, 5, 12, tzinfo=UTC)
LEDGER = 0x03DCA33F


def ask(*locations, timeout=30):
    return ask_all(archives_at(list(map(str, locations)), PUBLIC, timeout=timeout, retries=0))()


def last_ledger(answer):
    return answer.checkpoint.envelopes[ANCHOR][0].ledger


@pytest.fixture
def archive():
    with ArchiveServer() as server:
        server.publish(signed_tier(1, 1), NOON - timedelta(minutes=10), ledger=LEDGER - 128)
        server.publish(signed_tier(1, 1), NOON, ledger=LEDGER)
        yield server


def test_an_archive_costs_two_requests_and_its_secrets_stay_out_of_its_name(archive):
    [answer] = ask(archive.url.replace("//", f"//ada:{PASSWORD}@") + "/?token=1")

    assert (answer.name, last_ledger(answer)) == (archive.url, LEDGER)
    assert [request.path for request in archive.requests] == [
        "/.well-known/stellar-history.json?token=1",
        "/scp/03/dc/a3/scp-03dca33f.xdr.gz?token=1",
    ]


@pytest.mark.parametrize("absent", [Reply(status=404), Reply(status=403), Reply(b"")])
def test_an_absent_checkpoint_gives_way_to_an_earlier_one(archive, absent):
    archive.files[checkpoint_path(LEDGER)] = absent

    assert last_ledger(*ask(archive.url)) == LEDGER - 128


def test_an_archive_with_no_statements_is_not_searched_for_long(archive):
    archive.files = {STATE_FILE: archive.files[STATE_FILE]}

    assert "no scp file" in ask(archive.url)[0].error
    assert len(archive.requests) == 7


@pytest.mark.parametrize(
    "state", ["", "<html>", "[]", "{}", *(f'{{"currentLedger": {n}}}' for n in ('"1"', -1, 2**40))]
)
def test_a_bad_state_file_is_named(archive, state):
    archive.files[STATE_FILE] = state

    assert "stellar-history.json gives no currentLedger" in ask(archive.url)[0].error


def test_a_directory_is_read_by_its_state_file_however_saved_or_else_by_its_files(
    archive, tmp_path
):
    state = archive.save(tmp_path) / STATE_FILE

    state.write_text(json.dumps({"currentLedger": LEDGER - 128}), encoding="utf-16")
    assert last_ledger(*ask(tmp_path)) == LEDGER - 128
    state.unlink()
    assert last_ledger(*ask(tmp_path)) == LEDGER
    assert "give the root of an archive" in ask(tmp_path / "scp")[0].error


def test_archives_are_read_side_by_side(archive):
    both = threading.Barrier(2, timeout=20)

    def when_both_ask(request):
        both.wait()
        return Reply(archive.files[request.path[3:]])

    with HttpServer(when_both_ask) as host:
        answers = ask(f"{host.url}/a", f"{host.url}/b")

    assert list(map(last_ledger, answers)) == [LEDGER, LEDGER]
    assert len({answer.name for answer in answers}) == 2


def test_dead_and_slow_archives_are_left_behind_at_the_deadline(archive, tmp_path):
    with HttpServer(Reply(hang=True)) as slow:
        late, dead, good = ask(slow.url, refusing_url(), archive.save(tmp_path), timeout=0.5)

    assert "timed out" in late.error
    assert "refused" in dead.error
    assert last_ledger(good) == LEDGER


def test_the_built_in_archives_are_of_different_organizations():
    known = built_in.validators(PUBLIC)
    domains = {node.name: node.home_domain for node in known.nodes}

    assert len({domains[name] for name in built_in.archives(PUBLIC)}) == 4
    assert len(built_in.archives(PASSPHRASES["testnet"])) == 3
    assert built_in.archives("Private") == {}
    assert all(map(is_public_key, known.by_key))


def test_the_tripwire_stops_and_notices_a_request(archive, dead_end, monkeypatch):
    monkeypatch.delenv("no_proxy")
    monkeypatch.delenv("NO_PROXY")

    assert ask(archive.url)[0].error
    assert archive.requests == []
    assert tripwire.tripped(dead_end, {"127.0.0.1"}) == [f"{archive.url}/{STATE_FILE}"]
