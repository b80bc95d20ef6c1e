"""Hosting advice, against brute force and played through the analysis."""

import os
import random
from dataclasses import replace
from itertools import combinations, product

import pytest

import fbasmon
from fbasmon.engine.advice import advise, advise_with
from fbasmon.engine.job import run_here
from fbasmon.model.options import Options
from fbasmon.model.selection import select
from fbasmon.model.snapshot import Snapshot
from tests.analysis.networks import analyze_here, flat_network, network, random_network
from tests.analysis.reference import Reference
from tests.support import tier

SEEDS = range(int(os.environ.get("PLANNING_SEEDS", 60)))
FIELDS = {"isps": "isp", "countries": "country"}


def advise_here(snapshot, **options):
    return advise_with(run_here, snapshot, Options(**options))


def moved(snapshot, hosting, places):
    nodes = (
        replace(node, **{FIELDS[hosting]: places[node.key]}) if node.key in places else node
        for node in snapshot.nodes
    )
    return Snapshot(tuple(nodes))


def new_places(keys):
    return {key: f"new{number}" for number, key in enumerate(keys)}


def hosted(seed):
    """A random network, or an even one, on a few ISPs. Now and then a node has none."""
    draw = random.Random(seed)
    size = draw.randint(4, 8)
    even = flat_network("abcdefgh"[:size], draw.randint(size // 2 + 1, size))
    snapshot = even if seed % 3 == 0 else random_network(seed)
    places = {key: draw.choices(["p", "q", "r", None], [5, 3, 2, 1])[0] for key in snapshot.by_key}
    return moved(snapshot, "isps", places)


@pytest.mark.parametrize("seed", SEEDS)
def test_advice_agrees_with_brute_force(seed):
    snapshot = hosted(seed)
    selection = select(snapshot.quorum_sets)
    place_of = {key: isp for key in selection.core if (isp := snapshot.by_key[key].isp)}
    advice = advise_here(snapshot)["isps"]
    if not place_of:
        assert advice is None
        return
    reference = Reference(snapshot.quorum_sets, selection.core)
    sets = {"blocking": reference.blocking_sets, "splitting": reference.splitting_sets}
    if selection.verdict == "split":
        sets["splitting"] = [frozenset()]

    def margin(kind, places):
        return reference.fewest_groups(sets[kind], place_of | places)

    for kind, entry in advice.items():
        now = margin(kind, {})
        raising = [
            set(keys)
            for size in range(len(place_of) + 1)
            for keys in combinations(place_of, size)
            if margin(kind, new_places(keys)) != now
        ]
        smallest = [keys for keys in raising if len(keys) == len(raising[0])]
        places = {frozenset(place_of.get(key, key) for key in keys) for keys in sets[kind]}
        assert entry["from"] == now
        assert entry["weakest"] == sorted(sorted(found) for found in places if len(found) == now)
        assert entry["at_most"] == (len(place_of) < len(selection.core))
        if not raising:
            assert (entry["move"], entry["to"]) == (None, None)
            continue
        move = set(entry["move"])
        assert move in smallest
        assert entry["to"] == margin(kind, new_places(move))
        assert entry["candidates"] == sorted(set().union(*smallest))
        for key in move:
            swaps = [other for other in place_of if move - {key} | {other} in smallest]
            assert entry["instead"][key] == sorted(set(swaps) - {key})
        choices = [[new, *entry["places"][key]] for key, new in new_places(move).items()]
        for choice in product(*choices):
            chosen = dict(zip(move, choice, strict=True))
            assert margin(kind, chosen) >= entry["to"]
            assert all((margin(other, chosen) or 0) >= (margin(other, {}) or 0) for other in sets)


def test_the_advice_on_the_real_network_holds_when_it_is_followed(shared):
    snapshot = fbasmon.load(shared / "data/pubnet/2025-11-13.nodes.json")
    advice = advise_here(snapshot)
    expected = {
        ("isps", "splitting"): (1, 2),
        ("isps", "blocking"): (2, 1),
        ("countries", "splitting"): (1, 4),
        ("countries", "blocking"): (2, 4),
    }
    for (hosting, kind), (now, moves) in expected.items():
        entry = advice[hosting][kind]
        assert (entry["from"], entry["to"], len(entry["move"])) == (now, now + 1, moves)
        in_use = {key: places[0] for key, places in entry["places"].items() if places}
        for places in (new_places(entry["move"]), new_places(entry["move"]) | in_use):
            result = analyze_here(moved(snapshot, hosting, places), Options(depth="margins"))
            assert result["margins"][hosting][kind]["size"] == now + 1
    assert "IP addresses" in advice["notes"][-1]


def test_a_place_in_use_is_offered_only_if_it_would_do():
    # Two of four nodes split a 3-of-4 network, so no ISP may hold two, and every other is taken.
    snapshot = moved(flat_network("abcd", 3), "isps", {"a": "p", "b": "p", "c": "q", "d": "r"})
    entry = advise_here(snapshot)["isps"]["splitting"]
    assert entry["candidates"] == ["a", "b"]
    assert list(entry["places"].values()) == [[]]

    # Three of seven split a 5-of-7 network, so a second node may join any other.
    places = dict(zip("abcdefg", "pppqrst", strict=True))
    entry = advise_here(moved(flat_network("abcdefg", 5), "isps", places))["isps"]["splitting"]
    assert list(entry["places"].values()) == [["q", "r", "s", "t"]]


def test_aliases_join_isps():
    advice = advise_here(tier(), isp_aliases={"Host1": "Host0", "Host2": "Host0"})
    assert advice["isps"]["splitting"]["weakest"] == [["host0"]]


def test_no_move_mends_a_fork():
    islands = network(a=(2, "ab"), b=(2, "ab"), c=(2, "cd"), d=(2, "cd"))
    entry = advise_here(moved(islands, "isps", dict.fromkeys("abcd", "p")))["isps"]["splitting"]
    assert (entry["from"], entry["move"]) == (0, None)


@pytest.mark.parametrize(
    ("snapshot", "note"),
    [(flat_network("abcd", 3), "no ISP or country"), (flat_network("ab", 3), "no quorum")],
)
def test_with_nothing_to_advise_on_the_notes_say_why(snapshot, note):
    advice = advise(snapshot)
    assert (advice["isps"], advice["countries"], advice["missing"]) == (None, None, [])
    assert note in advice["notes"][0]


def test_without_time_no_move_is_named():
    advice = advise(tier(), Options(budget=0.001))
    assert advice["isps"] == advice["countries"] == {"splitting": None, "blocking": None}
    assert len(advice["missing"]) == 4
    assert all("raise --budget" in gap["why"] for gap in advice["missing"])
