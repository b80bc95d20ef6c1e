from dataclasses import replace

import pytest

from fbasmon.model.snapshot import DataWarning, Node, QuorumSet, Snapshot
from fbasmon.naming.warnings import data_warnings
from tests.support import tier

TOP_TIER = tuple(tier().by_key)
GOOD = TOP_TIER[0]


def with_nodes(*nodes):
    return Snapshot((*tier().nodes, *nodes))


def found(snapshot):
    return {warning.kind: warning.keys for warning in data_warnings(snapshot, TOP_TIER)}


def test_a_clean_network_has_no_warnings():
    assert data_warnings(tier(), TOP_TIER) == []


@pytest.mark.parametrize(
    ("quorum_set", "expected"),
    [
        (QuorumSet(1, (GOOD, "gone")), {"unlisted-key": ("gone",)}),
        (QuorumSet(1, (GOOD, "silent")), {"unknown-quorum-set": ("silent",)}),
        (QuorumSet(100, (GOOD,)), {"unsatisfiable": ("x",)}),
        (QuorumSet(1), {"unsatisfiable": ("x",)}),
        (QuorumSet(2, (GOOD, "gone")), {"unlisted-key": ("gone",), "unsatisfiable": ("x",)}),
        (QuorumSet(1, (GOOD,), (QuorumSet(2, ("x",)),)), {"unsatisfiable-inner-set": ("x",)}),
        (QuorumSet(0), {"zero-threshold": ("x",)}),
        (QuorumSet(-1, (GOOD,)), {"zero-threshold": ("x",)}),
        (QuorumSet(1, (GOOD,), (QuorumSet(0),)), {"zero-threshold-inner-set": ("x",)}),
        (QuorumSet(2, (GOOD, GOOD)), {"repeated-member": ("x",)}),
        (QuorumSet(1, (GOOD,), (QuorumSet(1, (GOOD,)),)), {"repeated-member": ("x",)}),
    ],
)
def test_each_oddity_names_its_culprit(quorum_set, expected):
    assert found(with_nodes(Node("x", quorum_set), Node("silent"))) == expected


def test_only_the_top_tier_needs_an_organization():
    nodes = [replace(n, home_domain=None) if n.key == GOOD else n for n in tier().nodes]
    snapshot = Snapshot((*nodes, Node("follower", QuorumSet(1, (GOOD,)))))
    (warning,) = data_warnings(snapshot, TOP_TIER)
    assert (warning.kind, warning.keys) == ("no-organization", (GOOD,))
    assert "Org0 node 1" in warning.message


def test_the_readers_warnings_come_first():
    own = DataWarning("assumed", "An assumption.")
    snapshot = replace(with_nodes(Node("x", QuorumSet(0))), warnings=(own,))
    assert list(found(snapshot)) == ["assumed", "zero-threshold"]


def test_watchers_and_outages_change_nothing():
    culprit = Node("x", QuorumSet(0), name="Twin")
    busy = with_nodes(replace(culprit, validating=False), Node("watcher", name="Twin"))
    assert data_warnings(busy, TOP_TIER) == data_warnings(with_nodes(culprit), TOP_TIER)


def test_a_message_stays_one_short_line_for_two_thousand_hostile_nodes():
    name = "{nodes}\n\x1b[2J" + "long" * 1000
    nodes = [Node(f"x{number}", QuorumSet(0), name=name) for number in range(2000)]
    (warning,) = data_warnings(with_nodes(*nodes), TOP_TIER)
    assert len(warning.keys) == 2000
    assert len(warning.message) < 600
    assert warning.message.isprintable()
