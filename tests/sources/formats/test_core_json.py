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


def reply(**states):
    """A reply in which each named node has a status and the ledger last heard from it."""
    quorum_set = {"t": 3, "v": [key(name) for name in states]}
    return {
        "nodes": [
            {"node": key(name), "distance": 1, "status": status, "heard": heard, "qset": quorum_set}
            for name, (status, heard) in states.items()
        ]
    }


@pytest.mark.parametrize(
    ("status", "heard", "at_first", "once_stalled"),
    [
        ("tracking", 100, True, True),
        ("ahead", 101, True, True),
        ("behind", 99, None, False),
        ("behind", None, None, False),
        ("behind", 98, False, False),
        ("missing", None, False, False),
        ("unknown", None, None, None),
    ],
)
def test_one_ledger_behind_is_down_only_once_the_ledger_stands_still(
    read, status, heard, at_first, once_stalled
):
    snapshot = read(reply(a=("tracking", 100), b=(status, heard)))
    assert snapshot.by_key[B].validating is at_first
    assert snapshot.stalled().by_key[B].validating is once_stalled


def test_a_node_that_is_ahead_gives_the_ledger_but_puts_nobody_further_behind(read):
    snapshot = read(reply(a=("tracking", 100), b=("behind", 99), c=("ahead", 101)))
    assert (snapshot.ledger, snapshot.behind, snapshot.down) == (101, {B}, set())


def test_a_reply_lists_what_one_node_trusts_and_the_checkers_input_a_whole_network(read):
    assert read(samples()["quorum reply"]).transitive
    assert not read(samples()["checker input"]).transitive


def test_the_nodes_of_a_reply_are_read_without_the_object_around_them(read):
    whole = reply(a=("tracking", 100), b=("behind", 99))
    assert read(whole["nodes"]) == read(whole)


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
        ({"nodes": [{"node": A, "qset": {}}]}, "no entry has a quorum set"),
        ({"node": "GB7LI", "qset": {"agree": 3}}, "transitive=true"),
        ({"exception": "unknown name"}, "a server's error message"),
        ({"error": "Core is booting, try again later"}, "a server's error message"),
    ],
)
def test_other_replies_are_refused_with_their_cause(refuse, document, cause):
    assert cause in refuse(document)
