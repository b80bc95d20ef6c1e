"""The engine against the definitions, on seeded random networks."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache

import pytest

from fbasmon.analysis import solver
from fbasmon.analysis.diagrams import core as core_diagrams
from fbasmon.analysis.diagrams import network, ordering
from fbasmon.analysis.diagrams import space as diagrams
from fbasmon.analysis.diagrams.core import CoreDiagrams
from fbasmon.analysis.figures import margins
from fbasmon.analysis.figures.task import Task
from fbasmon.engine import impact
from fbasmon.model.fbas import minimal_quorum, restrict
from fbasmon.model.options import Options
from fbasmon.model.snapshot import QuorumSet, Snapshot
from tests.analysis.networks import analyze_here, analyze_only, random_network, random_organizations
from tests.analysis.reference import Reference, by_size, minimal, subsets

SEEDS = [seed for seed in range(200) if restrict(random_network(seed).quorum_sets)]
SCOPES = r"(core|network)\.(quorums|dsets|centrality.*|minimal.*|disjoint.*)"


def random_options(seed, snapshot):
    draw = random.Random(seed)
    return Options(
        whole=draw.random() < 0.3,
        failure_probability=draw.choice([1 / 3, 0.01, 0.8]),
        weights=draw.choice(["power", "power", "inverse"]),
        hierarchy=draw.choice(["tables", "printed"]),
        base_centrality=draw.choice([{}, {draw.choice(snapshot.nodes).key: 3.5}]),
    )


@cache
def analysis(seed):
    snapshot = random_network(seed)
    return analyze_only(
        "(?!exposure|core.critical_groups).*", snapshot, random_options(seed, snapshot)
    )


def reference_of(seed, among=None):
    return _reference(seed, frozenset(among or restrict(random_network(seed).quorum_sets)))


@cache
def _reference(seed, among):
    return Reference(random_network(seed).quorum_sets, among)


def check_scope(scope, reference, options):
    assert scope["nodes"] == reference.keys
    assert scope["quorums"] == str(len(reference.quorums))
    assert scope["dsets"] == str(len(reference.dsets))
    for name, scores in reference.centrality(options).items():
        assert scope["centrality"][name] == (scores and pytest.approx(scores, abs=1e-9)), name


def check_margin(margin, reference, sets, group_of, down=frozenset()):
    assert margin["size"] == reference.fewest_groups(sets, group_of, down)
    assert margin["at_most"] == (not reference.nodes <= group_of.keys())
    if sets:
        assert len(margin["example"]) == margin["size"]
        assert {group_of.get(key, key) for key in margin["nodes"]} <= set(margin["example"])
        assert any(nodes <= down.union(margin["nodes"]) for nodes in sets)


def test_the_random_networks_cover_every_kind():
    kinds = Counter()
    for seed in range(200):
        snapshot = random_network(seed)
        result = analyze_here(snapshot, Options(depth="verdict"))
        followed = len(result["network"]["nodes"]) > len(result["core"]["nodes"])
        kinds[result["verdict"], followed] += 1
        kinds["unlisted"] += "unlisted" in snapshot.listed
        kinds["nested"] += any(listed.inner for listed in snapshot.quorum_sets.values())
    for verdict in ("holds", "split", "stray-quorum"):
        assert kinds[verdict, True] >= 3
    assert min(kinds["no-quorum", False], kinds["unlisted"], kinds["nested"]) >= 10


@pytest.mark.parametrize("seed", SEEDS)
def test_verdict_counts_and_centralities_follow_the_definitions(seed):
    options = random_options(seed, random_network(seed))
    result, everything = analysis(seed), reference_of(seed)

    assert (result["verdict"] == "holds") == (not everything.splits(frozenset()))
    if result["verdict"] != "holds":
        first, second = map(frozenset, result["disjoint_quorums"])
        assert first in everything.quorums
        assert second in everything.quorums
        assert not first & second
    assert sorted(result["excluded"] + result["network"]["nodes"]) == everything.keys
    for name in ("core", "network"):
        check_scope(result[name], reference_of(seed, result[name]["nodes"]), options)


@pytest.mark.parametrize("seed", SEEDS)
def test_sets_margins_and_risks_follow_the_definitions(seed):
    snapshot, result = random_network(seed), analysis(seed)
    core = result["core"]
    reference = reference_of(seed, core["nodes"])
    quorums = minimal(reference.quorums)

    assert result["top_tier"] == sorted(frozenset().union(*quorums))
    assert core["quorums_by_size"] == by_size(reference.quorums)
    assert core["dsets_by_size"] == by_size(reference.dsets)
    proper = [nodes for nodes in reference.dsets if nodes != reference.nodes]
    largest = [sorted(nodes) for nodes in proper if len(nodes) == max(map(len, proper))]
    assert len(core["largest_dsets"]) == min(3, len(largest))
    assert all(nodes in largest for nodes in core["largest_dsets"])
    for kind, sets in (
        ("quorum", quorums),
        ("blocking_set", reference.blocking_sets),
        ("splitting_set", reference.splitting_sets),
    ):
        assert core[f"minimal_{kind}s"] == by_size(sets)
        examples = [frozenset(nodes) for nodes in core[f"minimal_{kind}_examples"]]
        assert len(set(examples) & set(sets)) == len(examples)
        assert [len(nodes) for nodes in examples[:1]] == sorted(map(len, sets))[:1]
    central = max(sum(core["centrality"]["qe"][key] for key in nodes) for nodes in quorums)
    assert core["most_central_minimal_quorum"]["score"] == pytest.approx(central)
    assert frozenset(core["most_central_minimal_quorum"]["quorum"]) in quorums

    nodes = [snapshot.by_key[key] for key in reference.keys]
    for grouping, group_of in (
        ("nodes", {node.key: node.key for node in nodes}),
        ("organizations", {node.key: node.home_domain for node in nodes if node.home_domain}),
        ("countries", {node.key: node.country for node in nodes}),
    ):
        pair, live = result["margins"][grouping], result["margins"]["live"][grouping]
        if not group_of:
            assert pair is live is result["risk"][grouping] is None
            continue
        check_margin(pair["blocking"], reference, reference.blocking_sets, group_of)
        check_margin(pair["splitting"], reference, reference.splitting_sets, group_of)
        check_margin(live["blocking"], reference, reference.blocking_sets, group_of, snapshot.down)
        for event, sets in (("halt", reference.blocking_sets), ("split", reference.splitting_sets)):
            if grouping in result["risk"]:
                chances = result["risk"]["failure_probabilities"]
                expected = [reference.chance(sets, group_of, chance) for chance in chances]
                assert result["risk"][grouping][event] == pytest.approx(expected, rel=1e-9, abs=0)
    assert result["margins"]["isps"] is None


@pytest.mark.parametrize("seed", SEEDS)
def test_solver_and_diagrams_each_find_the_verdict_and_the_margins(seed):
    snapshot = random_network(seed)
    fbas = restrict(snapshot.quorum_sets)
    reference = reference_of(seed)
    for pair in (solver.disjoint_quorums(fbas), CoreDiagrams(fbas).disjoint_quorums):
        assert (pair is not None) == reference.splits(frozenset())
        assert pair is None or (set(pair) <= set(reference.quorums) and not pair[0] & pair[1])

    task = Task.of(snapshot, fbas, fbas, Options())
    for grouping, group_of in task.groups.items():
        for kind, sets, down in (
            ("blocking", reference.blocking_sets, frozenset()),
            ("blocking", reference.blocking_sets, task.down),
            ("splitting", reference.splitting_sets, frozenset()),
        ):
            ((_, margin),) = margins.by_solver(task, "", kind, grouping, down)
            check_margin(margin, reference, sets, group_of, down)


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(network, "_SMALL", 0)
    monkeypatch.setattr(diagrams, "_WORTH_FACTORING", 1)
    monkeypatch.setattr(network, "_WORTH_TUNING", 0)
    monkeypatch.setattr(ordering, "_LARGE", 0)
    # Any quorum is right as the center, and a minimal one leaves most to be done outside it.
    monkeypatch.setattr(core_diagrams, "center", lambda fbas: minimal_quorum(fbas, fbas))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_routes_for_large_networks_give_the_same_figures(seed, as_if_large, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(network, "_WORTH_REORDERING", 0)
    result = analyze_only(SCOPES, random_network(seed))
    check_scope(result["network"], reference_of(seed, result["network"]["nodes"]), Options())
    splitting_sets = reference_of(seed, result["core"]["nodes"]).splitting_sets
    assert result["core"]["minimal_splitting_sets"] == by_size(splitting_sets)


def holds(core, function, nodes):
    return function.eval([(x.node_var(), key in nodes) for key, x in core.space.x.items()])


@pytest.mark.parametrize("seed", range(60))
def test_organizations_taken_as_blocks_leave_each_split_and_intact_node_as_it_is(seed, request):
    if seed % 3:
        request.getfixturevalue("as_if_large")
    fbas = restrict(random_organizations(seed).quorum_sets)
    reference, core = Reference(fbas), CoreDiagrams(fbas)
    intact = core.befouled().intact
    for ill in subsets(fbas):
        rest = reference.nodes - ill
        assert holds(core, core.sound, rest) == (bool(rest) and ill in reference.dsets)
        splits = any(nodes <= ill for nodes in reference.splitting_sets)
        assert holds(core, core.splitting, ill) == splits
        befouled = {key for key in rest if not holds(core, intact[key], rest)}
        assert befouled == reference.befouled(ill)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_impact_of_a_failure_follows_the_definitions(seed):
    snapshot = random_network(seed)
    options, result = random_options(seed, snapshot), analysis(seed)
    reference = reference_of(seed, result["network"]["nodes"])
    core = reference_of(seed, result["core"]["nodes"])
    draw = random.Random(seed)
    for ill in draw.choices([nodes for nodes in subsets(reference.nodes) if len(nodes) < 4], k=8):
        faulty = frozenset(key for key in sorted(ill) if draw.random() < 0.6)
        found = impact(snapshot, down=ill - faulty, faulty=faulty, options=options)

        assert set(found.befouled) == reference.befouled(ill)
        assert set(found.intact) == reference.nodes - ill - reference.befouled(ill)
        assert set(found.halted) == reference.halted(ill)
        quorums = core.quorums_of(core.nodes - ill, faulty)
        assert bool(found.disjoint_quorums) == any(not a & b for a in quorums for b in quorums)


def renamed(snapshot, name):
    def convert(quorum_set):
        keys = tuple(name.get(key, key) for key in quorum_set.validators)
        return QuorumSet(quorum_set.threshold, keys, tuple(map(convert, quorum_set.inner)))

    nodes = (replace(n, key=name[n.key], quorum_set=convert(n.quorum_set)) for n in snapshot.nodes)
    return Snapshot(tuple(nodes))


@pytest.mark.parametrize("seed", SEEDS[:60])
def test_renaming_and_reordering_nodes_changes_no_figure(seed):
    snapshot = random_network(seed)
    keys = [node.key for node in snapshot.nodes]
    name = dict(zip(keys, random.Random(seed).sample(keys, len(keys)), strict=True))
    selection = analyze_here(snapshot, Options(depth="verdict"))["core_selection"]
    # Only a tie between rival cores is settled by key, and then no choice is the right one.
    options = Options(whole=selection["by"] == "smallest-key")
    before, after = (analyze_only(SCOPES, n, options) for n in (snapshot, renamed(snapshot, name)))

    assert before["verdict"] == after["verdict"]
    for scope in ("core", "network"):
        for figure in ("quorums", "dsets"):
            assert before[scope][figure] == after[scope][figure]
        for measure, scores in before[scope]["centrality"].items():
            moved = scores and pytest.approx({name[key]: scores[key] for key in scores}, abs=1e-10)
            assert after[scope]["centrality"][measure] == moved
    for figure in ("minimal_quorums", "minimal_blocking_sets", "minimal_splitting_sets"):
        assert before["core"][figure] == after["core"][figure]
