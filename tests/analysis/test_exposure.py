"""Each node's own margins, against brute force and on real networks."""

import json
import os
import random
from dataclasses import replace
from functools import cache

import pytest

import fbasmon
from fbasmon import sources
from fbasmon.analysis.diagrams import exposure as search
from fbasmon.model.options import Options
from fbasmon.model.snapshot import Node, QuorumSet, Snapshot
from tests.analysis.networks import analyze_here, network, random_network
from tests.analysis.reference import Reference, satisfies, subsets
from tests.support import tier, tier_keys

SEEDS = range(int(os.environ.get("EXPOSURE_SEEDS", "20")))
UNITS = ("nodes", "organizations")


def tangled_followers(seed):
    """A core that only three can split, and five followers that also list each other."""
    draw = random.Random(seed)
    core, followers = list("abcd"), list("vwxyz")
    quorum_sets = dict.fromkeys(core, QuorumSet(draw.choice([3, 4]), tuple(core)))
    for key in followers:
        listed = draw.sample(core, draw.randint(1, 3)) + draw.sample(followers, draw.randint(0, 4))
        quorum_sets[key] = QuorumSet(draw.randint(len(listed) // 2 + 1, len(listed)), tuple(listed))
    return Snapshot(
        tuple(
            Node(
                key,
                quorum_set,
                home_domain=draw.choice([*"PQRSTU", None]),
                validating=draw.choices([True, False, None], [8, 1, 1])[0],
            )
            for key, quorum_set in quorum_sets.items()
        )
    )


def assert_agree_with_brute_force(answers, snapshot, whole):
    result = analyze_here(snapshot, Options(depth="margins", whole=whole))
    nodes = frozenset(result["network"]["nodes"])
    assert all(found.keys() == nodes for found in answers)
    everyone = [pair for found in answers for pair in found.items()]
    quorums = Reference(snapshot.quorum_sets, nodes).quorums
    outer = subsets(nodes.difference(result["core"]["nodes"]))

    @cache
    def halts(key, failed):
        return not any(key in quorum and not quorum & failed for quorum in quorums)

    def halts_now(key, failed):
        return halts(key, failed | snapshot.down)

    @cache
    def misleads(key, liars):
        return any(
            all(satisfies(misled | liars, snapshot.quorum_sets[member]) for member in misled)
            for misled in outer
            if key in misled and not misled & liars
        )

    def check(margin, key, group_of, suffices, otherwise=None):
        others = set(group_of.values()) - {group_of[key]}
        enough = [
            sorted(groups)
            for groups in subsets(others)
            if suffices(key, frozenset(node for node in nodes if group_of[node] in groups))
        ]
        enough += [] if otherwise is None else [otherwise]
        assert margin["size"] == min(map(len, enough), default=None)
        assert margin["example"] in ([s for s in enough if len(s) == margin["size"]] or [None])

    for unit in UNITS:
        if not result["margins"][unit]:
            assert not any(own[unit] for _, own in everyone)
            continue
        group_of = {k: (unit != "nodes" and snapshot.by_key[k].organization) or k for k in nodes}
        splitters = result["margins"][unit]["splitting"]["example"]
        for key, own in everyone:
            check(own[unit]["blocking"], key, group_of, halts)
            check(own[unit]["splitting"], key, group_of, misleads, splitters)
            if snapshot.by_key[key].validating:
                check(own["live"][unit]["blocking"], key, group_of, halts_now)
            else:
                assert own["live"] is None


@pytest.mark.parametrize("make", [random_network, tangled_followers])
def test_it_agrees_with_brute_force(make, monkeypatch):
    at_once, by_size = search._SMALL_GATE, -1000
    for seed in SEEDS:
        snapshot, whole, answers = make(seed), seed % 10 == 0, []
        for small_gate in (at_once, by_size):
            monkeypatch.setattr(search, "_SMALL_GATE", small_gate)
            answers.append(fbasmon.exposure(snapshot, Options(whole=whole)))
        assert_agree_with_brute_force(answers, snapshot, whole)


def test_a_follower_falls_with_the_node_that_it_relies_on():
    core = dict.fromkeys("abcd", (3, "abcd"))
    found = fbasmon.exposure(network(**core, x=(1, "a"), y=(2, "xbc"), z=(2, "xy")))
    blocking = {key: found[key]["nodes"]["blocking"]["size"] for key in "axyz"}
    assert blocking == {"a": 2, "x": 1, "y": 2, "z": 1}
    assert found["x"]["nodes"]["splitting"]["example"] == ["a"]


def test_a_margin_is_only_a_bound_for_those_that_rely_on_a_node_of_no_known_organization():
    core = tier(4, 3)
    loner = Node("loner", core.nodes[0].quorum_set)
    fan = Node("fan", QuorumSet(2, ("loner", *tier_keys(0))), home_domain="fan.example")
    found = fbasmon.exposure(replace(core, nodes=(*core.nodes, loner, fan)))
    assert [key for key in found if found[key]["organizations"]["blocking"]["at_most"]] == ["fan"]


def assert_holds(found, expected):
    if not isinstance(expected, dict):
        assert found == expected
        return
    for name, value in expected.items():
        assert_holds(found[name], value)


@pytest.mark.parametrize("day", ["2020-06-12", "2025-11-13"])
def test_real_networks_have_their_expected_exposure(shared, day):
    expected = json.loads((shared / f"expected/exposure/{day}.json").read_text())
    found = fbasmon.exposure(sources.load(shared / "data" / expected["input"]))
    assert found.keys() == expected["exposure"].keys()
    assert_holds(found, expected["exposure"])
