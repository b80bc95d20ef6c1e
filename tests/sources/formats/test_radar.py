from datetime import UTC, datetime

import pytest

from fbasmon.model.snapshot import QuorumSet
from fbasmon.sources import load
from tests.sources.support import entry, messages, refusal, save
from tests.support import radar_nodes, tier


def test_a_node_list_gives_back_the_network_it_lists(read):
    assert read(radar_nodes(tier())) == tier()


def test_the_network_object_adds_its_time_and_the_names_of_organizations(read):
    snapshot = read(
        {
            "time": "2025-11-13T10:00:00.000+01:00",
            "nodes": [entry("a", organizationId="1f")],
            "organizations": [{"id": "1f", "name": "Acme", "validators": ["a"]}],
        }
    )
    assert snapshot.time == datetime(2025, 11, 13, 9, tzinfo=UTC)
    assert snapshot.organization_names == {"1f": "Acme"}


@pytest.mark.parametrize(
    ("date", "nodes", "configured", "validating", "unlisted"),
    [
        ("2018-05-10", 74, 48, 0, 7),
        ("2018-08-04", 234, 79, 0, 10),
        ("2018-10-19", 247, 96, 0, 10),
        ("2018-11-27", 3111 - 2829, 106, 0, 10),
        ("2019-09-17", 172, 75, 65, 6),
        ("2020-05-31", 126, 71, 60, 7),
        ("2024-09-19", 188, 72, 67, 2),
        ("2025-11-13", 301, 101, 84, 1),
    ],
)
def test_every_layout_gives_the_published_counts(
    shared, date, nodes, configured, validating, unlisted
):
    snapshot = load(shared / f"data/pubnet/{date}.nodes.json")
    assert len(snapshot.nodes) == nodes
    assert sum(node.quorum_set is not None for node in snapshot.nodes) == configured
    assert sum(node.validating is True for node in snapshot.nodes) == validating
    assert len(snapshot.listed - snapshot.by_key.keys()) == unlisted
    assert snapshot.updated.date().isoformat() == date
    assert snapshot.warnings == ()


def test_the_mobilecoin_crawl_has_host_names_and_country_names(shared):
    snapshot = load(shared / "data/other/mobilecoin/2021-10-22.nodes.json")
    assert {(found.threshold, found.size) for found in snapshot.quorum_sets.values()} == {(7, 9)}
    node = snapshot.by_key["XVfN4JQH+6vkFzrzBNezoknl9eCiz3ZbubwyCeOdt/0="]
    assert (node.name, node.country) == ("peer3.prod.mobilecoinww.com", "Netherlands")
    assert node.validating is None


def test_country_names_never_mix_with_codes(read):
    snapshot = read(
        [
            entry("a", geoData={"countryCode": "de", "countryName": "Germany"}),
            entry("b", countryCode="DE"),
            entry("c", geoData={"countryName": "Germany"}),
        ]
    )
    assert [node.country for node in snapshot.nodes] == ["DE", "DE", None]


@pytest.mark.parametrize(
    "unknown", [None, {}, {"threshold": 2**53 - 1, "validators": [], "innerQuorumSets": []}]
)
def test_an_unknown_quorum_set_is_none_however_it_is_written(read, unknown):
    assert read([{"publicKey": "a", "quorumSet": unknown}]).nodes[0].quorum_set is None


@pytest.mark.parametrize("threshold", [0, -1, 100, 10**30])
def test_a_senseless_threshold_is_kept_for_the_warnings(read, threshold):
    assert read([entry("a", threshold)]).nodes[0].quorum_set == QuorumSet(threshold, ("a",))


def test_a_whole_number_is_a_threshold_however_it_is_written(read):
    assert repr(read([entry("a", 1.0)])) == repr(read([entry("a", 1)]))


def test_blank_text_is_unknown(read):
    assert read([entry("a", name=" ", homeDomain="", isp="")]) == read([entry("a")])


def test_lone_surrogates_become_text_that_can_be_saved_and_keys_stay_apart(read):
    snapshot = read([entry(odd, 1, [odd], name="x\udfff") for odd in ("\ud800", "\ud801")])
    assert [node.name for node in snapshot.nodes] == ["x\\udfff"] * 2
    assert snapshot.listed == snapshot.by_key.keys() == {"\\ud800", "\\ud801"}


@pytest.mark.parametrize(
    ("node", "problem"),
    [
        (entry("n1", "2"), "quorumSet.threshold must be an integer, not a string"),
        (entry("n1", True), "quorumSet.threshold must be an integer, not a boolean"),
        (entry("n1", 1.5), "quorumSet.threshold must be an integer, not a decimal number"),
        (entry("n1", float("nan")), "quorumSet.threshold must be an integer"),
        (entry("n1", None), "quorumSet.threshold is missing"),
        (entry("n1", 1, "abc"), "quorumSet.validators must be a list, not a string"),
        (entry("n1", 1, ["a", None]), "quorumSet.validators[1] must be a string, not null"),
        (entry("n1", quorumSet=[]), "quorumSet must be an object, not a list"),
        (
            entry("n1", quorumSet={"threshold": 1, "innerQuorumSets": [{"threshold": []}]}),
            "quorumSet.innerQuorumSets[0].threshold must be an integer",
        ),
        (entry("n1", name=7), "name must be a string, not an integer"),
        (entry("n1", isValidating="false"), "isValidating must be a boolean"),
        (entry("n1", geoData={"countryCode": 1}), "geoData.countryCode must be a string"),
    ],
)
def test_a_wrong_type_is_refused_by_node_and_field(refuse, node, problem):
    assert f"input: node n1: {problem}" in refuse([entry("a"), node])


def test_a_node_without_a_usable_key_is_named_by_its_place(refuse):
    assert "entry 2: publicKey must be a string" in refuse([entry("a"), entry(5)])


def test_fields_that_are_not_used_may_hold_anything(read):
    assert read([entry("a", port="11625", trustRank="3", statistics=[])]) == read([entry("a")])


def test_keyless_entries_are_noise_unless_they_have_a_quorum_set(read):
    assert read([entry("a"), {"ip": "192.0.2.1"}]) == read([entry("a")])
    assert messages(read([entry("a"), entry(None)])).keys() == {"keyless-entry"}


def test_of_repeated_entries_the_newest_with_a_quorum_set_counts_in_any_order(read):
    entries = [
        entry("a", 1, ["old"], dateUpdated="2024-01-01T00:00:00Z"),
        entry("a", 1, ["new"], dateUpdated="2024-02-01T00:00:00Z", name="Ada"),
        entry("a", quorumSet=None, dateUpdated="2024-03-01T00:00:00Z"),
    ]
    snapshot = read(entries)
    assert snapshot == read(entries[::-1])
    assert snapshot.listed == {"new"}
    assert "Ada" in messages(snapshot)["repeated-node"]


def test_a_repeated_watcher_raises_no_warning(read):
    assert read([entry("a"), {"publicKey": "w"}, {"publicKey": "w"}]).warnings == ()


def test_an_organizations_file_names_and_groups_but_never_overrules(read, tmp_path):
    organizations = [
        {"id": "1", "name": "One", "validators": ["a", "b"]},
        {"id": "2", "name": "Two", "validators": ["c"]},
        {"id": "3", "name": "Unused", "validators": ["gone"]},
    ]
    nodes = [entry("a", organizationId="1"), entry("b"), entry("c", organizationId="1")]
    nodes += [entry("d", organizationId="2"), entry("e")]
    snapshot = read(nodes, organizations=save(tmp_path, organizations, "organizations"))
    assert [node.organization for node in snapshot.nodes] == ["1", "1", "1", "2", None]
    assert snapshot.organization_names == {"1": "One", "2": "Two"}


@pytest.mark.parametrize("link", [{"organizationId": "1f"}, {"homeDomain": "acme.example"}])
def test_an_incomplete_list_without_ids_splits_no_organization(read, tmp_path, link):
    listed = save(tmp_path, [{"name": "Acme", "validators": ["a", "c"]}], "organizations")
    snapshot = read([entry("a", **link), entry("b", **link), entry("c")], organizations=listed)
    (organization,) = {node.organization for node in snapshot.nodes}
    assert snapshot.organization_names == {organization: "Acme"}


@pytest.mark.parametrize("date", ["2019-09-17", "2020-06-12", "2025-01-02"])
def test_real_organizations_files_are_read_beside_a_node_list_only(shared, date):
    nodes, listed = (shared / f"data/pubnet/{date}.{x}.json" for x in ("nodes", "organizations"))
    names = load(nodes, organizations=listed).organization_names
    assert "Stellar Development Foundation" in names.values()
    assert "give it as --organizations" in refusal(listed)
    assert "no organization lists validators" in refusal(nodes, organizations=nodes)
