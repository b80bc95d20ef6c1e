import json

import pytest

from fbasmon.model.snapshot import QuorumSet
from fbasmon.sources import load
from tests.sources.support import key, keys, messages, refusal, samples

A, B, C = keys("a b c")


def test_members_are_keys_or_inner_sets_and_an_unknown_set_is_absent_or_empty(read):
    nested = {"t": 2, "v": [A, {"t": 1, "v": [B, C]}]}
    snapshot = read({"nodes": [{"node": A, "qset": nested}, {"node": B, "qset": {}}, {"node": C}]})
    assert len(snapshot.nodes) == 3
    assert snapshot.quorum_sets == {A: QuorumSet(2, (A,), (QuorumSet(1, (B, C)),))}
    assert snapshot.warnings == ()


def test_only_a_node_that_was_never_heard_is_down(read):
    statuses = {"tracking": True, "ahead": True, "behind": None, "unknown": None, "missing": False}
    nodes = [{"node": key(s), "distance": 1, "status": s, "qset": {}} for s in statuses]
    snapshot = read({"nodes": nodes})
    assert {s: snapshot.by_key[key(s)].validating for s in statuses} == statuses


def test_a_reply_with_shortened_keys_is_read_with_a_warning(shared):
    snapshot = load(shared / "data/core-json/quorum-transitive.json")
    assert set(snapshot.quorum_sets) == {"GB7LI", "sdf1", "sdf2", "sdf3"}
    assert "GB7LI, sdf1, sdf2 and sdf3" in messages(snapshot)["shortened-key"]


def test_two_nodes_are_never_merged_for_sharing_a_shortened_key(refuse):
    node = {"node": "GABCD", "distance": 1, "qset": {"t": 1, "v": ["GABCD"]}}
    assert "2 nodes share the shortened key GABCD" in refuse({"nodes": [node, node]})


def test_the_files_that_the_checker_rejects_are_refused(shared):
    folder = shared / "data/core-json"
    assert "node Short Key: node is not a valid public key" in refusal(folder / "bad-key.json")
    line = refusal(folder / "bad-threshold-type.json")
    assert "node GCJVK27XZ" in line
    assert "qset.t (the threshold) must be an integer, not a string" in line


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"nodes": [{"node": A, "qset": {"t": 1, "v": [B[:-1]]}}]}, f"node {A}: qset lists"),
        ({"nodes": [{"node": A, "qset": {"t": 1, "v": [7]}}]}, f"node {A}: qset.v[0] must be"),
        ({"nodes": [{"node": A, "distance": 0}]}, "without compact=true"),
        ({"node": "GB7LI", "qset": {"agree": 3}}, "transitive=true"),
        ({"exception": "unknown name"}, "a server's error message"),
        ({"error": "Core is booting, try again later"}, "a server's error message"),
    ],
)
def test_other_replies_are_refused_with_their_cause(refuse, document, cause):
    assert cause in refuse(document)


@pytest.mark.parametrize("separator", ["\n", " "])
def test_the_log_lines_before_a_reply_are_skipped(read, separator):
    reply = samples()["quorum reply"]
    log = "2025-01-01T10:00:00.123 [default INFO] Config from /etc/stellar-core.cfg\n"
    log += f"2025-01-01T10:00:00.125 GB7LI [default INFO]{separator}"
    assert read(log + reply) == read(json.loads(reply))
