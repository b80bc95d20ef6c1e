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
    assert messages(snapshot).keys() <= {"unconfirmed-organization"}
    assert len(snapshot.unconfirmed) == {"2024-09-19": 2, "2025-11-13": 3}.get(date, 0)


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
    assert read([{"publicKey": "a", "quorumSet": unknown}, entry("b")]).nodes[0].quorum_set is None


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


@pytest.mark.parametrize(
    ("written", "ledger"), [("64791359", 64791359), (7, 7), ("0", None), ("soon", None), ([], None)]
)
def test_the_network_object_says_which_network_and_ledger_it_is(read, written, ledger):
    snapshot = read({"passPhrase": "Ours ; 2030", "latestLedger": written, "nodes": [entry("a")]})
    assert (snapshot.passphrase, snapshot.ledger) == ("Ours ; 2030", ledger)
    assert not snapshot.transitive


def test_a_publisher_is_a_full_validator_whose_archive_has_no_error(read):
    nodes = [
        entry("a", isFullValidator=True),
        entry("b", isFullValidator=True, historyArchiveHasError=True),
        entry("c", isFullValidator=False, historyArchiveHasError=False),
        entry("d"),
    ]
    assert [node.publishes_history for node in read(nodes).nodes] == [True, False, False, None]


def test_in_a_halt_the_waiting_are_told_from_the_dead(read):
    def halted(*flags):
        return read(
            [
                entry(name, isValidating=False, active=active, activeInScp=in_scp)
                for name, (active, in_scp) in zip("abc", flags, strict=True)
            ]
        )

    snapshot = halted((True, True), (True, False), (False, False))
    assert (snapshot.down, snapshot.waiting) == ({"a", "b", "c"}, {"a"})
    assert snapshot.configured().waiting == set()
    assert halted((True, None), (True, None), (False, None)).waiting == {"a", "b"}


@pytest.mark.parametrize(
    ("fields", "advice"),
    [
        ({}, "use a source that lists them"),
        ({"quorumSet": None}, "use a source that lists them"),
        ({"quorumSet": {"threshold": 2**53 - 1}}, "use a source that lists them"),
        ({"quorumSet": {"threshold": 0, "validators": []}}, "use a source that lists them"),
        ({"quorum_set": {"threshold": 1}}, "what quorum_set holds, rename it to quorumSet"),
        ({"qset": {"t": 1}}, "what qset holds, rename it to quorumSet"),
    ],
)
def test_a_list_without_any_quorum_set_is_refused(refuse, fields, advice):
    line = refuse([{"publicKey": "a", **fields}, {"publicKey": "b"}])
    assert "no entry has a quorum set" in line
    assert advice in line


@pytest.mark.parametrize("name", ["innerSets", "inner_quorum_sets", "members"])
def test_members_under_another_name_are_not_passed_over(refuse, name):
    node = entry("a")
    node["quorumSet"][name] = [{"threshold": 1, "validators": ["b"]}]
    assert f"node a: quorumSet.{name} must be called validators or inner" in refuse([node])


@pytest.mark.parametrize("prefix", ["radar_", "sb_"])
def test_superclusters_survey_data_is_a_node_list_with_prefixes(read, prefix):
    nodes = [
        {"peers": [], **{prefix * (name != "publicKey") + name: node[name] for name in node}}
        for node in radar_nodes(tier())
    ]
    assert read(nodes) == tier()


ACME = {"homeDomain": "acme.example"}


def test_a_node_without_an_id_joins_the_one_organization_with_its_home_domain(read):
    snapshot = read([entry("a", organizationId="1f", **ACME), entry("b", name="Bo", **ACME)])
    assert {node.organization for node in snapshot.nodes} == {"1f"}
    assert snapshot.unconfirmed == {"b"}
    assert messages(snapshot)["unconfirmed-organization"].endswith(": Bo.")


def test_an_organization_has_its_home_domain_even_with_no_node_left(read):
    organizations = [{"id": "1f", "name": "Acme", "validators": [], **ACME}]
    snapshot = read({"nodes": [entry("a", **ACME)], "organizations": organizations})
    assert (snapshot.organization_names, snapshot.unconfirmed) == ({"1f": "Acme"}, {"a"})


def test_a_domain_that_two_organizations_or_only_a_watcher_has_joins_nobody(read):
    two = [entry("b", organizationId="1", **ACME), entry("c", organizationId="2", **ACME)]
    for others in (two, [{"publicKey": "w", "organizationId": "1", **ACME}]):
        snapshot = read([entry("a", **ACME), *others])
        assert (snapshot.by_key["a"].organization, snapshot.warnings) == ("acme.example", ())


def test_a_list_of_organizations_overrules_a_claimed_domain(read, tmp_path):
    nodes = [entry("a", organizationId="1", **ACME), entry("b", **ACME)]
    listed = save(tmp_path, [{"id": "2", "validators": ["b"]}], "organizations")
    snapshot = read(nodes, organizations=listed)
    assert (snapshot.by_key["b"].organization, snapshot.warnings) == ("2", ())
