"""One checkpoint, read like any other source."""

import gzip
import json
import os
import random
import tracemalloc
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from struct import pack

import pytest

from fbasmon.app.demo_archive import quorum_set_xdr, secret
from fbasmon.model.networks import PASSPHRASES
from fbasmon.model.options import Options
from fbasmon.model.snapshot import Node, QuorumSet, Snapshot
from fbasmon.sources import load
from fbasmon.sources.archives import built_in, signatures
from fbasmon.sources.archives.lone_file import read_lone_checkpoint
from fbasmon.sources.formats import scp
from fbasmon.util.errors import SourceError
from fbasmon.util.times import time_text
from tests.analysis.test_published import assert_holds
from tests.archive_server import (
    ANCHOR,
    PUBLIC,
    checkpoint,
    forged,
    key,
    signed_tier,
    with_real_keys,
)
from tests.sources.support import messages, refusal, save

NOON = datetime(2026, 1, 5, 12, tzinfo=UTC)
TIER = signed_tier(4, 3)
GOOD = checkpoint(TIER, NOON, ledger=127)
ALONE = quorum_set_xdr(QuorumSet(1, (ANCHOR,)))
VALUE = bytes(32) + pack(">Q", int(NOON.timestamp())) + b"of a later protocol"
FOLDERS = [
    "pubnet-2015-12",
    "pubnet-2017-07",
    "rebuilt-pubnet-2022-09",
    "rebuilt-pubnet-2026-10",
    "rebuilt-testnet-2026-11",
    "testnet-2025-06",
]


def numbers(*values):
    return pack(f">{len(values)}I", *values)


def opaque(data):
    return numbers(len(data)) + data + bytes(-len(data) % 4)


def framed(body):
    return numbers(2**31 + len(body)) + body


def record(sets, envelopes):
    return framed(b"".join([numbers(0, len(sets)), *sets, numbers(7, len(envelopes)), *envelopes]))


def envelope(kind, body):
    """Signed by the anchor."""
    signer = secret("org0-1")
    statement = pack(">I32sQI", 0, signer.public_key().public_bytes_raw(), 63, kind) + body
    return statement + opaque(signer.sign(signatures.signed_bytes(PUBLIC, statement)))


BALLOT, HASH = numbers(1) + opaque(VALUE), sha256(ALONE).digest()
STATEMENTS = {
    "prepare": envelope(0, HASH + BALLOT + numbers(1) + BALLOT + numbers(0, 0, 0)),
    "confirm": envelope(1, BALLOT + numbers(1, 1, 1) + HASH),
    "externalize": envelope(2, BALLOT + numbers(1) + HASH),
    "nominate": envelope(3, HASH + numbers(0, 1) + opaque(VALUE)),
}


def nested(levels):
    return numbers(1, 0, 1) * (levels - 1) + ALONE


@pytest.fixture
def read(tmp_path):
    return lambda data, **options: load(save(tmp_path, data), **{"anchors": [ANCHOR], **options})


@pytest.mark.parametrize("folder", FOLDERS)
def test_real_checkpoints_give_their_signers_and_figures(shared, cache, folder):
    expected = json.loads((shared / "expected/archives" / f"{folder}.json").read_text())

    snapshot = load(shared / "archives" / expected["input"])

    assert list(snapshot.by_key) == expected["signers"]
    assert (time_text(snapshot.time), snapshot.ledger) == (expected["time"], expected["ledger"])
    assert snapshot.warnings == ()
    assert_holds(expected["result"], cache.analyze(snapshot, Options(depth="core")), 1e-9)


def test_the_built_in_table_names_exactly_the_signers_of_october_2026(shared):
    snapshot = load(next((shared / "archives/rebuilt-pubnet-2026-10").rglob("*.gz")))

    assert snapshot.by_key.keys() == built_in.validators(PUBLIC).by_key.keys()
    assert set(Counter(node.home_domain for node in snapshot.nodes).values()) == {3}
    assert snapshot.organization_names["lobstr.co"] == "LOBSTR"


SAVED = {
    "unpacked": GOOD,
    "gzipped": gzip.compress(GOOD),
    "in two parts, padded": gzip.compress(GOOD[:5]) + gzip.compress(GOOD[5:]) + bytes(512),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_checkpoint_is_told_by_its_content(read, form):
    snapshot = read(SAVED[form])

    assert snapshot.quorum_sets == TIER.quorum_sets
    assert (snapshot.time, snapshot.ledger, snapshot.passphrase) == (NOON, 127, PUBLIC)
    assert snapshot.warnings == ()


@pytest.mark.parametrize("kind", STATEMENTS)
def test_every_kind_of_statement_proves_a_quorum_set(read, kind):
    snapshot = read(record([ALONE], [STATEMENTS[kind]]))

    assert snapshot.quorum_sets == {ANCHOR: QuorumSet(1, (ANCHOR,))}
    assert (snapshot.time, snapshot.ledger) == (NOON, 63)


def test_the_highest_slot_counts_wherever_it_stands(read):
    earlier = checkpoint(signed_tier(4, 2), NOON - timedelta(seconds=20), ledger=123)

    assert read(earlier + GOOD).quorum_sets == TIER.quorum_sets
    assert read(GOOD + earlier).quorum_sets == TIER.quorum_sets


def test_self_made_signers_count_only_if_no_pinned_key_signed(read):
    labels = tuple(f"self-made {number}" for number in range(40))
    crowd = with_real_keys(Snapshot(tuple(Node(name, QuorumSet(21, labels)) for name in labels)))
    data = GOOD + checkpoint(crowd, NOON + timedelta(days=1))

    assert read(data) == read(GOOD)
    unanchored = read(data, anchors=())
    assert len(unanchored.nodes) == 52
    assert list(messages(unanchored)) == ["unanchored"]


def test_a_bad_signature_is_dropped_with_a_warning_and_an_earlier_good_one_counts(read):
    lie = forged(checkpoint(signed_tier(4, 1), NOON, ledger=127, ledgers=1), "org1-1")
    earlier = checkpoint(TIER, NOON - timedelta(seconds=5), ledger=126)

    assert key("org1-1") not in read(lie).by_key
    snapshot = read(earlier + lie)
    assert snapshot.quorum_sets[key("org1-1")].threshold == 3
    assert [(found.kind, found.keys) for found in snapshot.warnings] == [
        ("bad-signature", (key("org1-1"),))
    ]


def test_a_quorum_set_other_than_the_signed_one_is_not_believed(read):
    own = QuorumSet(2, (ANCHOR, key("org1-1")))
    nodes = (replace(n, quorum_set=own) if n.key == key("org1-1") else n for n in TIER.nodes)
    data = checkpoint(Snapshot(tuple(nodes)), NOON + timedelta(minutes=1), ledger=191)

    snapshot = read(GOOD + data.replace(*map(quorum_set_xdr, (own, replace(own, threshold=1)))))

    assert key("org1-1") not in snapshot.by_key
    assert list(messages(snapshot)) == ["bad-signature"]


def test_one_signature_is_checked_for_each_believed_signer(read, monkeypatch):
    data, checked = checkpoint(TIER, NOON, ledgers=8), []
    original = signatures.signed_bytes
    monkeypatch.setattr(signatures, "signed_bytes", lambda *a: checked.append(a) or original(*a))

    read(data)

    assert len(checked) == len(TIER.nodes)


def test_another_network_needs_its_passphrase_unless_it_is_known_by_name(tmp_path, read):
    testnet = checkpoint(TIER, NOON, passphrase=PASSPHRASES["testnet"])
    private = checkpoint(TIER, NOON, passphrase="Private")

    assert read(testnet).passphrase == PASSPHRASES["testnet"]
    assert read(private, passphrase="Private").quorum_sets == TIER.quorum_sets
    assert "another network, set passphrase" in refusal(save(tmp_path, private))


WIDE = numbers(1, 1000) + bytes(36_000) + numbers(0)
BAD = {
    "cut": (lambda: GOOD[:-9], "record 2 has a bad length"),
    "cut gzip": (lambda: gzip.compress(GOOD)[:-9], "gzip data is truncated"),
    "cut mark": (lambda: GOOD + b"\x80\0", "cut short"),
    "long record": (lambda: b"\xff" * 4 + GOOD[4:], "record 1 has a bad length"),
    "short record": (lambda: numbers(2**31 + 64) + GOOD[4:], "record 1 has a bad length"),
    "long value": (lambda: record([], [envelope(2, numbers(1, 2**32 - 1))]), "past the end"),
    "version": (lambda: framed(numbers(1, 0, 0, 0)), "unknown record version 1"),
    "statement": (lambda: record([], [envelope(4, b"")]), "unknown statement type 4"),
    "signer": (lambda: record([], [numbers(9) + bytes(200)]), "unknown key type 9"),
    "member": (lambda: record([numbers(1, 1, 9) + bytes(36)], []), "unknown key type 9"),
    "flag": (lambda: record([], [envelope(0, HASH + BALLOT + numbers(2))]), "unknown flag 2"),
    "empty": (lambda: record([], []), "holds no statement"),
    "bomb": (lambda: gzip.compress(GOOD) + gzip.compress(bytes(2**20)) * 4000, "32 MB"),
    "empty parts": (lambda: gzip.compress(GOOD) + gzip.compress(b"") * 10_000, "too many gzip"),
    "after gzip": (lambda: gzip.compress(GOOD) + bytes(9) + b"?", "gzip data is truncated"),
    "checksum": (lambda: gzip.compress(GOOD)[:-8] + bytes(8), "truncated or damaged"),
    "records": (lambda: record([], []) * 1001, "too many records"),
    "sets": (lambda: framed(numbers(0, 2**32 - 1)), "too many quorum sets"),
    "inner sets": (lambda: record([numbers(1, 0, 2**31)], []), "too many quorum sets"),
    "keys": (lambda: record([numbers(1, 2**32 - 1)], []), "too many keys"),
    "inner keys": (lambda: record([numbers(1, 0, 2) + WIDE + ALONE], []), "too many keys"),
    "members": (lambda: record([numbers(n) + WIDE[4:] for n in range(21)], []), "many members"),
    "statements": (lambda: framed(numbers(0, 0, 7, 2**32 - 1)), "too many statements"),
    "values": (lambda: record([], [envelope(3, HASH + numbers(2**30))]), "nominated values"),
    "deep": (lambda: record([nested(6)], []), "depth limit is 5"),
    "very deep": (lambda: record([nested(50_000)], []), "depth limit is 5"),
    "signers": (
        lambda: record([], [numbers(0, n) + STATEMENTS["confirm"][8:] for n in range(2001)]),
        "the limit is 2,000",
    ),
}


@pytest.mark.parametrize("case", BAD)
def test_bad_input_gets_one_line_with_its_cause(tmp_path, case):
    make, cause = BAD[case]

    assert cause in refusal(save(tmp_path, make()))


def test_a_gzip_bomb_is_refused_before_it_fills_memory(tmp_path):
    path = save(tmp_path, BAD["bomb"][0]())
    tracemalloc.start()
    try:
        assert "32 MB" in refusal(path)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()

    assert peak < 4 * scp.MAX_BYTES


def test_the_deepest_and_widest_sets_that_stellar_core_allows_are_read():
    assert len(scp.read_checkpoint(record([nested(5), WIDE], [])).quorum_sets) == 2


def test_endless_bad_signatures_are_not_all_checked(tmp_path, monkeypatch):
    monkeypatch.setattr(signatures, "MAX_BAD", 3)
    data = forged(checkpoint(TIER, NOON, ledgers=4), "org1-1")

    assert "too many bad signatures" in refusal(save(tmp_path, data), anchors=[ANCHOR])


def mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 2, 5])):
        at = chance.randrange(len(data) // 4) * 4
        match chance.randrange(5):
            case 0:
                data[at : at + 4] = numbers(chance.choice([0, 1, 2, 3, 64, 2**31, 2**32 - 1]))
            case 1:
                del data[at : at + chance.choice([1, 4, 36])]
            case 2:
                data[at:at] = data[chance.randrange(len(data)) :][: chance.choice([4, 12, 140])]
            case _:
                data[at + chance.randrange(4)] ^= 1 << chance.randrange(8)
    return bytes(data)


def test_no_mutation_crashes_the_reader_or_gives_a_node_a_set_that_it_did_not_sign():
    """FUZZ_CASES raises the count."""
    data = record([ALONE], list(STATEMENTS.values())) + checkpoint(signed_tier(1, 1), NOON)
    signed = {*signed_tier(1, 1).quorum_sets.items(), (ANCHOR, QuorumSet(1, (ANCHOR,)))}
    outcomes = Counter()
    for seed in range(int(os.environ.get("FUZZ_CASES", 1000))):
        try:
            snapshot = read_lone_checkpoint(mutated(data, random.Random(seed)), [ANCHOR], PUBLIC)
        except SourceError:
            outcomes["refused"] += 1
        else:
            outcomes["read"] += 1
            assert {(node.key, node.quorum_set) for node in snapshot.nodes} <= signed, seed
    assert min(outcomes["read"], outcomes["refused"]) > 100
