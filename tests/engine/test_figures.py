"""Critical groups, history margins and effective numbers, by brute force and by hand."""

import os
import random
from dataclasses import replace
from itertools import combinations

import pytest

from fbasmon import Node, Options, QuorumSet, Snapshot, load
from fbasmon.analysis.figures import critical, margins
from fbasmon.analysis.figures.task import Task
from fbasmon.engine import live_figures
from fbasmon.engine.job import run_here
from fbasmon.model.fbas import restrict
from fbasmon.model.live import Live, live_part, with_live
from tests.analysis.networks import analyze_here, flat_network, network, random_network
from tests.analysis.reference import Reference, minimal
from tests.support import tier, tier_keys

SEEDS = range(int(os.environ.get("FUZZ_CASES", 60)))


def publishing(snapshot, says):
    nodes = (replace(node, publishes_history=says(node.key)) for node in snapshot.nodes)
    return replace(snapshot, nodes=tuple(nodes))


def sparse_network(seed):
    """Nodes that each list a few others and some pairs, so that one can hold the rest together."""
    draw = random.Random(seed)
    keys = "abcdefg"[: draw.randint(4, 7)]
    pairs = [QuorumSet(draw.randint(1, 2), tuple(draw.sample(keys, 2))) for _ in range(3)]
    nodes = []
    for key in keys:
        listed, inner = (
            draw.sample(keys, draw.randint(1, 3)),
            draw.sample(pairs, draw.randint(0, 2)),
        )
        threshold = max(1, len(listed) + len(inner) - draw.choice([0, 1, 1]))
        own = QuorumSet(threshold, tuple(listed), tuple(inner))
        nodes.append(Node(key, own, home_domain=draw.choice(["p.example", "q.example", None])))
    return Snapshot(tuple(nodes))


def critical_by_definition(core):
    def candidates(quorum_set, root):
        yield from ({key} for key in quorum_set.validators)
        if not root and not quorum_set.inner:
            yield set(quorum_set.validators)
        for inner in quorum_set.inner:
            yield from candidates(inner, False)

    found = set()
    for group in {frozenset(keys) for own in core.values() for keys in candidates(own, True)}:
        listing = tuple(key for key in core if key not in group and core[key].listed & group)
        careless = QuorumSet(2, inner=(QuorumSet(len(group), tuple(group)), QuorumSet(1, listing)))
        quorums = minimal(Reference(core | dict.fromkeys(group, careless)).quorums)
        if any(not first & second for first, second in combinations(quorums, 2)):
            found.add(group)
    return sorted(map(sorted, found))


def test_both_methods_agree_with_brute_force_on_random_networks():
    with_groups = with_publishers = 0
    for seed in SEEDS:
        draw = random.Random(seed)
        snapshot = publishing(
            (sparse_network if seed % 3 else random_network)(seed),
            lambda _, d=draw: d.random() < 0.7,
        )
        options = Options(whole=seed % 4 == 0, depth="core")
        result = analyze_here(snapshot, options)
        if not (core := restrict(snapshot.quorum_sets, result["core"]["nodes"])):
            continue
        task = Task.of(snapshot, core, core, options)

        expected = None if result["verdict"] == "split" else critical_by_definition(core)
        assert result["core"]["critical_groups"] == expected, seed
        if expected is not None:
            assert dict(critical.by_solver(task)) == {"core.critical_groups": expected}, seed
            with_groups += bool(expected)

        published = [quorum & task.publishers for quorum in Reference(core).quorums]
        for unit in task.main_units:
            group_of, silent = task.group_of(unit), core.keys() - task.publishers
            choices = [{group_of[key] for key in keys} for keys in published]
            ((_, by_solver),) = margins.by_solver(task, "", "history", unit, silent)
            for margin in (result["margins"]["history"][unit], by_solver):
                assert margin["size"] == min(map(len, choices)), seed
                assert set(margin["example"]) in choices, seed
                assert any(keys <= set(margin["nodes"]) <= task.publishers for keys in published)
            with_publishers += by_solver["size"] > 0
    assert min(with_groups, with_publishers) > len(SEEDS) / 10


def test_the_node_that_holds_two_halves_together_is_critical():
    # Once h is content with a alone, {h, a} is a quorum, and so is {b, c}.
    snapshot = network(h=(4, "habc"), a=(2, "ha"), b=(2, "hbc"), c=(2, "hbc"))
    assert ["h"] in analyze_here(snapshot)["core"]["critical_groups"]


def test_a_tier_whose_nodes_all_need_a_majority_has_no_critical_group():
    assert analyze_here(tier(5, 3))["core"]["critical_groups"] == []


def test_a_split_network_has_no_critical_groups_and_lacks_none():
    islands = network(a=(2, "ab"), b=(2, "ab"), c=(2, "cd"), d=(2, "cd"))
    for snapshot in (islands, flat_network("abcd", 2)):
        result = analyze_here(snapshot)
        assert (result["core"]["critical_groups"], result["missing"]) == (None, [])


def test_the_history_margin_counts_the_publishers_that_a_quorum_cannot_avoid():
    # Five organizations of seven need two nodes each, and three of them need no publisher.
    silent = {key for organization in range(3) for key in tier_keys(organization)[:2]}
    history = analyze_here(publishing(tier(), lambda key: key not in silent))["margins"]["history"]
    assert (history["nodes"]["size"], history["organizations"]["size"]) == (4, 2)
    assert analyze_here(tier())["margins"]["history"] is None


@pytest.mark.parametrize(("date", "size"), [("2024-09-19", 6), ("2025-11-13", 1)])
def test_the_real_history_margin_is_that_of_python_fbas(shared, cache, date, size):
    result = cache.analyze(load(shared / f"data/pubnet/{date}.nodes.json"), Options())
    assert result["margins"]["history"]["nodes"]["size"] == size


def test_equal_hosts_count_as_their_number_and_unknown_ones_not_at_all():
    nodes = flat_network("abcd", 3).nodes
    hosted = [replace(node, isp="North" if node.key < "c" else "South") for node in nodes]
    assert analyze_here(Snapshot(tuple(hosted)))["concentration"]["qe"] == {
        "effective_organizations": 4,
        "effective_countries": None,
        "effective_isps": 2,
    }


@pytest.mark.parametrize("down", [(), ("follower",), ("org0-1", "org0-2")])
def test_the_live_figures_alone_are_those_of_a_whole_analysis(down):
    follower = Node("follower", QuorumSet(2, tier_keys(0)))
    nodes = (
        replace(node, validating=node.key not in down) for node in (*tier(4, 3).nodes, follower)
    )
    snapshot = publishing(Snapshot(tuple(nodes)), lambda key: key.endswith("1"))
    whole, configured = analyze_here(snapshot), analyze_here(snapshot.configured())

    live = live_figures(snapshot, configured, Options(), run_here)

    assert live == live_part(whole)
    assert (with_live(configured, live), with_live(whole, Live())) == (whole, configured)
    assert live.exposure.keys() == snapshot.by_key.keys() - down
