import pytest

from fbasmon.model.snapshot import Node, QuorumSet
from fbasmon.sources import load


def document(qset="q", **members):
    attributes = {"name": "Ada", "homeDomain": "a.example", "geoData": {"countryCode": "DE"}}
    return {
        "validators": [{"id": "a", "qset": qset, "attrs": attributes}],
        "qsets": {name: {"threshold": 1, "members": listed} for name, listed in members.items()},
    }


def test_members_are_validators_or_other_sets_and_attributes_are_radars(read):
    quorum_set = QuorumSet(1, ("a",), (QuorumSet(1, ("unlisted",)),))
    assert read(document(q=["r", "a"], r=["unlisted"])).nodes == (
        Node("a", quorum_set, name="Ada", home_domain="a.example", country="DE"),
    )


@pytest.mark.parametrize("qset", [None, "undefined"])
def test_a_validator_that_points_to_no_set_has_none(read, qset):
    network = document(qset, q=["a"])
    network["validators"].append({"id": "b", "qset": "q"})
    assert read(network).nodes[0].quorum_set is None


@pytest.mark.parametrize("name", ["conflicted.json", "circular_2.json"])
def test_a_network_is_the_same_in_this_format_and_in_radars(shared, name):
    other = shared / "data/other"
    assert load(other / "python-fbas" / name) == load(other / "small" / name)


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"q": ["r"], "r": ["q"]}, "node a: qsets.q contains itself"),
        ({"q": ["a"], "a": []}, "qsets.a is also the id of a validator"),
        ({"q": [1]}, "node a: qsets.q.members[0] must be a string"),
    ],
)
def test_a_malformed_table_is_refused(refuse, members, cause):
    assert cause in refuse(document(**members))


def test_a_few_lines_that_expand_to_billions_are_refused(refuse):
    sets = {f"q{level}": [f"q{level + 1}"] * 10 for level in range(14)}
    assert "members in all" in refuse(document("q0", **sets))


def test_depth_counts_through_a_set_that_was_already_read_higher_up(refuse):
    sets = {f"q{level}": [f"q{level + 1}"] for level in range(15)}
    assert "limit is 16 levels" in refuse(document(q=["q0", "r"], r=["q0"], **sets))
