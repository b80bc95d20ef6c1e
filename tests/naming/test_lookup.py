"""What a person can mean by a name."""

from dataclasses import replace

import pytest

from fbasmon.naming.lookup import Lookup
from fbasmon.util.errors import UsageError
from tests.alerts.networks import GOOD, add, edit, follower, keys

KEY = "GA7QYNF7SOWQ3GLR2BGMZEHXAVIRZA4KVWLTJJFC7MGXUA74P7UJVSGZ"
NETWORK = edit(GOOD, keys(0), organization_id="f00d", isp="Contabo GmbH", country="DE")
NETWORK = edit(NETWORK, ["org1-1"], isp="Contabo Asia Private Limited")
NETWORK = edit(NETWORK, keys(2), isp="Acme")
NETWORK = add(NETWORK, replace(follower(KEY), name="org3-1"))
NETWORK = replace(NETWORK, organization_names={"f00d": "Acme"})


def find(text, snapshot=NETWORK):
    return sorted(Lookup(snapshot, {"Host4": "Host5"}).one(text).keys)


@pytest.mark.parametrize(
    ("text", "found"),
    [
        (KEY, [KEY]),
        ("GA7QY", [KEY]),
        ("GA7QY…VSGZ", [KEY]),
        ("org3-1", ["org3-1"]),
        (" org4 NODE 2 ", ["org4-2"]),
        ("f00d", keys(0)),
        ("org0.example", keys(0)),
        ("www.org5.example", keys(5)),
        ("org:acme", keys(0)),
        ("isp:Acme", keys(2)),
        ("Contabo Inc.", [*keys(0), "org1-1"]),
        ("Host4", keys(4, 5)),
        ("de", keys(0)),
        ("Germany", keys(0)),
        ("country:germany", keys(0)),
        ("country:XG", keys(6)),
    ],
)
def test_nodes_are_found_by_key_name_organization_isp_or_country(text, found):
    assert find(text) == found


def test_a_name_with_two_meanings_is_refused_with_the_choices():
    with pytest.raises(UsageError, match='"isp:acme" and "org:f00d"'):
        find("Acme")


def test_an_organization_includes_its_nodes_that_give_only_its_domain():
    assert find("org0.example", edit(NETWORK, ["org0-3"], organization_id=None)) == keys(0)


def test_a_name_that_two_nodes_claim_is_refused():
    with pytest.raises(UsageError, match="ambiguous"):
        find("Twin", edit(GOOD, ["org0-1", "org1-1"], name="Twin"))


def test_a_node_named_after_its_organization_does_not_stand_in_the_way():
    assert find("org1.example", edit(GOOD, ["org1-1"], name="org1.example")) == keys(1)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("org5.exmaple", 'mean "org5.example"'),
        ("org5", 'mean "org5.example"'),
        ("Kontabo", 'mean "Contabo'),
        ("France", "country code"),
        ("", "country code"),
    ],
)
def test_an_unknown_name_is_refused_with_advice(text, advice):
    with pytest.raises(UsageError, match=advice):
        find(text)
