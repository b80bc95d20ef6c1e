"""The engine against the paper, the expected results, and what other tools have published."""

import json
import random
from dataclasses import replace
from functools import cache

import pytest

from fbasmon import Options, Snapshot, load
from fbasmon.analysis import solver
from fbasmon.analysis.diagrams.core import CoreDiagrams
from fbasmon.model.fbas import quorum_components, restrict
from fbasmon.model.selection import select
from tests.analysis.networks import analyze_here, analyze_only
from tests.analysis.test_against_brute_force import holds, renamed
from tests.support import SHARED

DATES = "2018-05-10 2018-06-01 2018-10-19 2019-09-17 2020-06-12 2025-01-02 2025-11-13"
EXAMPLES = (
    "star star-modified hub hub-split stellar-2019 stellar-2020-a stellar-2020-b stellar-2020-c"
)


@pytest.fixture(scope="module")
def core_of(shared):
    @cache
    def analyse(name):
        (path,) = (shared / "data").glob(name)
        return analyze_here(load(path), Options(depth="core"))

    return analyse


def keys_at(name, *positions):
    entries = json.loads((SHARED / "data" / name).read_text())
    return sorted(entries[position]["publicKey"] for position in positions)


def sizes(result, unit="nodes"):
    return tuple(result["margins"][unit][kind]["size"] for kind in ("blocking", "splitting"))


def assert_holds(expected, actual, tolerance, path=""):
    """Every key of `expected` is in `actual`. Tables of counts or scores have no other keys."""
    if isinstance(expected, dict):
        if ".centrality." in path or ".minimal_" in path:
            assert actual.keys() == expected.keys(), path
        for key in expected.keys() - {"input"}:
            assert_holds(expected[key], actual[key], tolerance, f"{path}.{key}")
    elif isinstance(expected, int | float):
        assert actual == pytest.approx(expected, abs=tolerance), path
    else:
        assert actual == expected, path


@pytest.mark.parametrize("date", DATES.split())
def test_a_real_network_gives_the_expected_result(shared, date):
    expected = json.loads((shared / "expected" / f"{date}.json").read_text())
    result = analyze_here(load(shared / "data" / expected["input"]))
    assert_holds(expected, result, 1e-9)
    assert result["missing"] == []


@pytest.mark.parametrize("example", EXAMPLES.split())
def test_the_counts_and_tables_of_the_paper_are_reproduced(shared, example):
    tables = json.loads((shared / "expected" / "paper.json").read_text())
    (expected,) = (table for table in tables if table["input"] == f"paper/{example}.json")
    options = Options(whole=expected.pop("whole", example == "hub-split"))
    assert_holds(expected, analyze_here(load(shared / "data" / expected["input"]), options), 5e-4)


def test_a_tangled_network_gives_the_same_figures_under_other_keys(shared):
    # Other keys lead to another variable order, and so to quite different diagrams.
    snapshot = load(shared / "data/pubnet/2018-11-05.nodes.json")
    snapshot = Snapshot(tuple(node for node in snapshot.nodes if node.quorum_set))
    name = {node.key: node.key[::-1] for node in snapshot.nodes}
    before, after = (
        analyze_here(named)["network"] for named in (snapshot, renamed(snapshot, name))
    )
    assert (before["quorums"], before["dsets"]) == (after["quorums"], after["dsets"])
    for measure, scores in before["centrality"].items():
        moved = {name[key]: score for key, score in scores.items()}
        assert after["centrality"][measure] == pytest.approx(moved, abs=1e-9)


def test_the_core_before_the_halt_of_2019_has_the_intact_nodes_that_the_solver_finds(shared):
    fbas = select(load(shared / "cases/2019-05-15-before-halt.json").quorum_sets).core
    core, by_solver, draw = CoreDiagrams(fbas), solver.intact_finder(fbas), random.Random(0)
    intact, outcomes = core.befouled().intact, set()
    for chance in (0.03, 0.1, 0.2, 0.3) * 25:
        behaving = frozenset(key for key in fbas if draw.random() > chance)
        expected = by_solver(behaving)
        assert {key for key in behaving if holds(core, intact[key], behaving)} == expected
        assert holds(core, core.sound, behaving) == (expected == behaving)
        outcomes.add((bool(expected), expected == behaving))
    assert len(outcomes) == 3


def test_the_core_during_the_halt_of_2019_has_its_expected_counts(shared):
    result = analyze_only("core.(quorums|dsets)", load(shared / "cases/2019-05-15-halt.json"))
    assert (result["core"]["quorums"], result["core"]["dsets"]) == ("15239360", "13226817")


def test_may_2018_agrees_with_fbas_analyzer(core_of):
    name = "pubnet/2018-05-10.nodes.json"
    result = core_of(name)
    pairs = sorted(keys_at(name, *pair) for pair in ((0, 1), (0, 10), (1, 10)))
    assert result["top_tier"] == keys_at(name, 0, 1, 10)
    assert sorted(result["core"]["minimal_quorum_examples"]) == pairs
    assert sorted(result["core"]["minimal_blocking_set_examples"]) == pairs
    for (key,) in result["core"]["minimal_splitting_set_examples"]:
        assert key in keys_at(name, 0, 1, 4, 10)


def test_june_2018_agrees_with_fbas_analyzer(core_of):
    name = "pubnet/2018-06-01.nodes.json"
    result = core_of(name)
    blocking = sorted(keys_at(name, *places) for places in ((3, 4), (4, 10), (3, 6, 10)))
    assert sorted(result["disjoint_quorums"]) == sorted([keys_at(name, 3, 10), keys_at(name, 4, 6)])
    assert sorted(result["core"]["minimal_blocking_set_examples"]) == blocking
    assert result["core"]["minimal_splitting_set_examples"] == [[]]


def test_june_2020_without_sdf_agrees_with_stellarbeat(shared):
    snapshot = load(shared / "data/pubnet/2020-06-12.nodes.json")
    sdf = [node for node in snapshot.nodes if (node.name or "").startswith("SDF ")]
    assert len(sdf) == 3
    down = Snapshot(tuple(replace(n, validating=n not in sdf) for n in snapshot.nodes))
    live = analyze_here(down, Options(depth="margins"))["margins"]["live"]
    assert live["nodes"]["blocking"]["size"] == 4
    gone = Snapshot(tuple(node for node in snapshot.nodes if node not in sdf))
    blocking = analyze_here(gone, Options(depth="core"))["core"]["minimal_blocking_sets"]
    assert sum(map(int, blocking.values())) == 240


@pytest.mark.parametrize(
    ("dates", "top_tier", "organizations", "quorums", "blocking"),
    [
        ("2019-08-02", 17, 5, ["8", "9"], ["4", "5"]),
        (
            "2020-05-09 2020-05-31 2020-06-12 2021-07-29 2021-08-20 2021-10-04",
            *(23, 7, ["10", "11"], ["6", "7"]),
        ),
    ],
)
def test_the_daily_series_of_stellar_analysis_agrees(
    shared, core_of, dates, top_tier, organizations, quorums, blocking
):
    for date in dates.split():
        result = core_of(f"pubnet/{date}.nodes.json")
        nodes = load(shared / f"data/pubnet/{date}.nodes.json").by_key
        assert (result["verdict"], len(result["top_tier"])) == ("holds", top_tier)
        assert list(result["core"]["minimal_quorums"]) == quorums
        assert list(result["core"]["minimal_blocking_sets"]) == blocking
        assert list(result["core"]["minimal_splitting_sets"]) == ["3"]
        if date != "2020-05-31":  # that file names no organizations
            assert len({nodes[key].organization for key in result["top_tier"]}) == organizations


def test_the_network_broken_by_hand_agrees_with_fbas_analyzer(shared):
    # What fbas_analyzer calls the core is every component that holds a quorum.
    snapshot = load(shared / "data/other/edited/2020-01-16.broken-by-hand.nodes.json")
    components = quorum_components(restrict(snapshot.quorum_sets))
    nodes = tuple(snapshot.by_key[key] for component in components for key in component)
    result = analyze_here(Snapshot(nodes), Options(whole=True))
    blocking = {int(k): int(v) for k, v in result["core"]["minimal_blocking_sets"].items()}
    quorums = list(result["core"]["minimal_quorums"])
    assert (result["verdict"], len(result["top_tier"])) == ("split", 22)
    assert list(blocking) == [5, 6]
    assert sum(size * blocking[size] for size in blocking) / sum(blocking.values()) == 5.625
    assert (quorums[0], quorums[-1]) == ("2", "11")


def test_mobilecoin_is_eight_of_ten(core_of):
    result = core_of("other/mobilecoin/*")
    assert result["core"]["minimal_quorums"] == {"8": "45"}
    assert sizes(result) == (3, 6)


def test_the_trivial_networks_agree_with_fbas_analyzer(shared, core_of):
    assert core_of("other/small/correct_trivial.json")["core"]["minimal_quorums"] == {"2": "3"}
    name = "other/small/broken_trivial.json"
    core = analyze_here(load(shared / "data" / name), Options(whole=True))["core"]
    assert core["minimal_quorum_examples"] == [keys_at(name, 0), keys_at(name, 1, 2)]
    blocking = sorted([keys_at(name, 0, 1), keys_at(name, 0, 2)])
    assert sorted(core["minimal_blocking_set_examples"]) == blocking


@pytest.mark.parametrize(
    ("name", "disjoint"),
    [
        *((f"small/conflicted{suffix}.json", True) for suffix in ("", "_2", "_3")),
        *((f"small/{name}.json", False) for name in ("circular_1", "circular_2", "missing_1")),
        ("small/homedomain_test_1.json", False),
        ("edited/validators_broken_1.json", False),
        ("edited/2024-09-19.top-tier.nodes.json", False),
        *((f"python-fbas/*_{n}_orgs_*", n in (5, 12)) for n in (5, 8, 10, 12, 16)),
    ],
)
def test_disjoint_quorums_agree_with_stellar_quorum_analyzer(shared, name, disjoint):
    (path,) = (shared / "data/other").glob(name)
    result = analyze_here(load(path), Options(depth="verdict"))
    assert (result["disjoint_quorums"] is not None) == disjoint
    assert (result["verdict"] in ("split", "stray-quorum")) == disjoint
