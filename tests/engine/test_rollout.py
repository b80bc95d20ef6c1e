"""Rollouts, against brute force and played through the analysis."""

import math
import os
import random
from dataclasses import replace
from functools import cache
from itertools import permutations

import pytest

import fbasmon
from fbasmon.engine.job import JobResults, UnfinishedError, run_here
from fbasmon.engine.rollout import rollout, rollout_with
from fbasmon.model.options import Options
from fbasmon.model.rollout import rolled_out
from fbasmon.model.selection import select
from fbasmon.model.snapshot import Node, QuorumSet, Snapshot
from fbasmon.sources.formats.core_config.reader import read_core_config
from fbasmon.util.errors import UsageError
from tests.analysis.networks import analyze_here, flat_network, network, random_network
from tests.analysis.reference import Reference, subsets
from tests.support import tier

SEEDS = range(int(os.environ.get("PLANNING_SEEDS", 45)))
KINDS = ("blocking", "splitting")


def plan_here(before, after, **options):
    return rollout_with(run_here, before, after, Options(**options))


def sizes(margins):
    return tuple(math.inf if margins[kind] is None else margins[kind] for kind in KINDS)


def decoded(document):
    inner = tuple(map(decoded, document["innerQuorumSets"]))
    return QuorumSet(document["threshold"], tuple(document["validators"]), inner)


def played(before, plan):
    """Yield the quorum sets after each step."""
    quorum_sets = dict(before.quorum_sets)
    for step in plan:
        quorum_sets |= dict.fromkeys(step["nodes"], decoded(step["quorum_set"]))
        yield dict(quorum_sets)


def assert_holds_when_analysed(before, after, found):
    nodes = rolled_out(before, after).by_key
    for step, quorum_sets in zip(found["plan"], played(before, found["plan"]), strict=True):
        state = Snapshot(tuple(replace(nodes[k], quorum_set=q) for k, q in quorum_sets.items()))
        result = analyze_here(state, Options(depth="margins"))
        margins = result["margins"]["organizations"]
        assert step["verdict"] == result["verdict"]
        assert sizes(step) == (margins["blocking"]["size"], margins["splitting"]["size"])
    assert quorum_sets == {**before.quorum_sets, **after.quorum_sets}


def random_change(seed):
    """An uneven change, or an even one with interchangeable movers, followers and strays."""
    draw = random.Random(seed)
    if seed % 3 == 0:
        before = random_network(seed)
        keys = [*before.by_key, "new"]

        def edited(key):
            listed = draw.sample(keys, draw.randint(2, len(keys)))
            return QuorumSet(draw.randint(len(listed) // 2, len(listed)), tuple(listed))

        chosen = draw.sample(keys, min(len(keys), 4))
        nodes = {"new": Node("new", home_domain="p.example"), **before.by_key}
        return before, Snapshot(tuple(replace(nodes[k], quorum_set=edited(k)) for k in chosen))

    def even(keys):
        return flat_network(keys, draw.randint(len(keys) // 2 + seed % 2, len(keys) - 1)).nodes

    old = "abcde"[: draw.randint(3, 5)]
    before, after = [*even(old)], [*even("abcdefg"[draw.randint(0, 2) : draw.randint(5, 7)])]
    for key in "xyz"[: draw.choice([0, 0, 1, 3])]:
        first, second = (QuorumSet(1, (other,)) for other in draw.choices([*old, "x", key], k=2))
        before.append(Node(key, first))
        after += [Node(key, second)] if key == "y" else []
    owners = {"a": "p", "b": "p"} if draw.random() < 0.3 else {}
    return tuple(
        Snapshot(tuple(replace(node, home_domain=owners.get(node.key)) for node in nodes))
        for nodes in (before, after)
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_rollout_agrees_with_brute_force(seed):
    before, after = random_change(seed)
    old, new = before.quorum_sets, after.quorum_sets
    anchors = {"b", "x"} if seed % 7 == 0 else set()
    owner = {node.key: node.organization or node.key for node in (*after.nodes, *before.nodes)}
    movers = sorted({owner[key] for key in new if key in old and old[key] != new[key]})

    reference_for = cache(lambda core: Reference(dict(core)))

    def margins(quorum_sets):
        selection = select(quorum_sets, anchors)
        reference = reference_for(frozenset(selection.core.items()))
        blocking = reference.fewest_groups(reference.blocking_sets, owner)
        splitting = reference.fewest_groups(reference.splitting_sets, owner)
        split = selection.verdict == "split"
        return sizes({"blocking": blocking, "splitting": 0 if split else splitting})

    @cache
    def state(switched):
        return margins({**new, **old, **{k: new[k] for k in new if owner[k] in switched}})

    def lowest(order, at):
        return min(state(frozenset(order[:count]))[at] for count in range(len(order) + 1))

    found = plan_here(before, after, anchors=anchors)
    start, end = margins(old), margins({**old, **new})
    assert found["movers"] == movers
    assert (sizes(found["start"]), sizes(found["end"])) == (start, end)
    for at, kind in enumerate(KINDS):
        worst, best = sizes(found["worst"])[at], sizes(found["best"])[at]
        assert worst == min(state(switched)[at] for switched in subsets(movers))
        assert worst == state(frozenset(found["worst_examples"][kind]))[at]
        assert best == max(lowest(order, at) for order in permutations(movers))
        assert best == lowest(found["best_orders"][kind], at)
        assert sorted(found["best_orders"][kind]) == movers

    floor, plan = tuple(map(min, start, end)), found["plan"]
    states = [old, *played(before, plan)]
    assert states[-1] == {**old, **new}
    assert [sizes(step) for step in plan] == [margins(quorum_sets) for quorum_sets in states[1:]]
    assert all({owner[key] for key in step["nodes"]} == {step["organization"]} for step in plan)
    assert found["safe"] == all(sizes(step)[at] >= floor[at] for step in plan for at in (0, 1))
    # With one quorum set for each mover and no new node, a safe order is a safe plan.
    steps = {(owner[key], new[key]) for key in new if old.get(key) != new[key]}
    if len(steps) == len(movers) and new.keys() <= old.keys():
        orders = permutations(movers)
        if any(all(lowest(order, at) >= floor[at] for at in (0, 1)) for order in orders):
            assert found["safe"]
            assert not any(step["interim"] for step in plan)


def test_the_real_change_to_ten_organizations_has_a_safe_plan(shared):
    before = fbasmon.load(shared / "data/pubnet/2025-11-13.nodes.json")
    after = fbasmon.load(shared / "data/core-config/pubnet-2026-08-25-ten-orgs.cfg")
    found = plan_here(before, after)
    figures = [sizes(found[name]) for name in ("start", "end", "worst", "best")]
    assert figures == [(3, 3), (4, 4), (3, 1), (3, 2)]
    assert len(found["movers"]) == 7
    assert found["safe"]
    assert min(min(sizes(step)) for step in found["plan"]) == 3
    assert {step["quorum_set"]["threshold"] for step in found["plan"] if step["interim"]} == {8}
    assert_holds_when_analysed(before, after, found)
    for step in found["plan"]:
        config = read_core_config(step["settings"])
        assert (config.quorum_set, config.warnings) == (decoded(step["quorum_set"]), ())


@pytest.mark.parametrize(
    ("before", "after", "interim"),
    [
        (tier(4, 3), tier(7, 5), {(6, 7)}),
        (tier(7, 5), tier(4, 3), {(6, 7)}),
        (tier(7, 5), tier(7, 6), set()),
    ],
    ids=["growing", "shrinking", "stricter"],
)
def test_an_interim_threshold_is_used_only_where_no_order_is_safe(before, after, interim):
    found = plan_here(before, after)
    sets = [decoded(step["quorum_set"]) for step in found["plan"] if step["interim"]]
    assert found["safe"]
    assert {(quorum_set.threshold, quorum_set.size) for quorum_set in sets} == interim
    assert_holds_when_analysed(before, after, found)


def test_an_organization_that_can_switch_once_does():
    found = plan_here(tier(4, 3), tier(7, 5))
    assert sum(step["interim"] for step in found["plan"]) == 2
    assert [step["joins"] for step in found["plan"]] == [True] * 3 + [False] * 6


def test_followers_switch_last_and_multiply_no_states():
    def with_followers(snapshot):
        inner = snapshot.nodes[0].quorum_set.inner
        followers = (Node(f"f{n}", QuorumSet(n + 1, inner=inner)) for n in range(40))
        return Snapshot((*snapshot.nodes, *followers, Node("stray", QuorumSet(1, ("stray",)))))

    found = plan_here(with_followers(tier(4, 3)), with_followers(tier(5, 4)))
    assert len(found["movers"]) == 44
    assert found["worst"] == plan_here(tier(4, 3), tier(5, 4))["worst"]
    assert all(step["organization"].startswith("f") for step in found["plan"][-40:])


def test_a_new_node_joins_its_colleagues_whatever_to_calls_them():
    before = Snapshot(tuple(replace(n, organization_id=n.key[:4]) for n in tier(4, 3).nodes))
    renamed = [replace(node, home_domain=f"www.{node.home_domain}") for node in tier(4, 3).nodes]
    after = Snapshot((*renamed, replace(renamed[0], key="fourth")))
    found = plan_here(before, after)
    assert found["movers"] == []
    assert [(s["organization"], s["nodes"], s["joins"]) for s in found["plan"]] == [
        ("org0", ["fourth"], True)
    ]


def test_no_change_needs_no_step():
    found = plan_here(tier(), tier())
    assert (found["movers"], found["plan"], found["safe"]) == ([], [], True)
    assert found["start"] == found["end"] == found["worst"] == found["best"]


@pytest.mark.parametrize(
    ("before", "after", "warning"),
    [
        (tier(4, 3), tier(4, 2), "At the end the network is split"),
        (tier(4, 2), tier(4, 3), "At the start the network is split"),
        (tier(4, 3), tier(4, 5), "At the end the network has no quorum"),
        (tier(4, 5), tier(4, 3), "At the start the network has no quorum"),
        (tier(7, 5), tier(7, 6), "lowers the blocking margin: 3 → 2 organizations"),
        (tier(4, 3), flat_network("abcd", 3), "no validator in common"),
        (tier(5, 4), tier(4, 3), "TO has no quorum set for org4.example"),
        (flat_network("abcd", 3), flat_network("abcd", 4), "No organization is known for any"),
        (tier(4, 3), tier(4, 4), "not whole public keys"),
        (network(a=(1, "a")), network(a=(2, "aa")), "No stellar-core.cfg can hold"),
    ],
)
def test_odd_input_is_pointed_out(before, after, warning):
    warnings = "\n".join(plan_here(before, after)["warnings"])
    assert warning in warnings


def test_two_networks_are_refused():
    with pytest.raises(UsageError, match="passphrases"):
        plan_here(replace(tier(), passphrase="one"), replace(tier(), passphrase="another"))


def test_without_time_every_figure_is_missing():
    found = rollout(tier(7, 5), tier(10, 7), Options(budget=0.001))
    lacking = {gap["what"] for gap in found["missing"]}
    assert lacking == {key for key, value in found.items() if value is None}
    assert lacking >= {"start", "end", "worst", "best", "safe", "plan"}


def test_a_search_cut_short_gives_its_best_plan_but_no_word_on_safety():
    def run_out(transition, jobs):
        values = run_here(transition, jobs).values
        lost = {
            name: UnfinishedError("time", "out of time") for name in ("best plan", "short plan")
        }
        return JobResults({name: values[name] for name in values.keys() - lost.keys()}, lost)

    found = rollout_with(run_out, tier(4, 3), tier(7, 5), Options())
    assert found["safe"] is None
    assert [gap["what"] for gap in found["missing"]] == ["safe"]
    assert len(found["plan"]) == 7
