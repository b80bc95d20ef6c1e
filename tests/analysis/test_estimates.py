"""The estimates against the exact scores. `benchmarks.estimates` takes far more networks."""

import random

import pytest

from fbasmon import Options, load
from fbasmon.analysis import solver
from fbasmon.analysis.centrality.intactness import measures
from fbasmon.analysis.diagrams.core import CoreDiagrams
from fbasmon.analysis.estimates import estimate
from fbasmon.model.fbas import restrict
from fbasmon.model.selection import select
from tests.analysis.networks import flat_network, random_network, uneven_tier
from tests.analysis.reference import Reference, subsets
from tests.analysis.test_against_brute_force import SEEDS, random_options

NETWORKS = 9


def exact(fbas, options):
    return dict(measures(fbas, CoreDiagrams(fbas).befouled(), options))


def widest(found):
    return max(
        s["high"] - s["low"] for by_key in found.centrality.values() for s in by_key.values()
    )


@pytest.mark.parametrize("seed", SEEDS[:30])
def test_the_solver_finds_the_intact_nodes_of_the_definition(seed):
    quorum_sets = random_network(seed).quorum_sets
    reference, intact = Reference(quorum_sets), solver.intact_finder(restrict(quorum_sets))
    for ill in subsets(reference.nodes):
        assert intact(reference.nodes - ill) == reference.nodes - ill - reference.befouled(ill)


def test_the_intervals_hold_the_exact_scores_95_times_in_100():
    covered, narrow = [], 0
    for number, seed in enumerate(SEEDS[:NETWORKS]):
        tier = number % 3 == 2
        snapshot = uneven_tier(random.Random(seed).randint(4, 7), seed) if tier else None
        snapshot = snapshot or random_network(seed)
        options, fbas = random_options(seed, snapshot), restrict(snapshot.quorum_sets)
        scores = exact(fbas, options)
        *_, found = estimate(fbas, options)
        narrow += widest(found) <= 0.1
        for measure, intervals in found.centrality.items():
            covered += [s["low"] <= scores[measure][k] <= s["high"] for k, s in intervals.items()]
            assert all(s["low"] <= s["value"] <= s["high"] for s in intervals.values())
    assert sum(covered) >= 0.95 * len(covered)
    assert narrow >= NETWORKS / 2


def test_an_estimate_is_the_same_every_time():
    core = uneven_tier(5).quorum_sets
    assert next(estimate(core, Options())) == next(estimate(core, Options()))


def test_failures_too_rare_to_meet_leave_the_intervals_wide_open():
    core = flat_network("abcdefg", 5).quorum_sets
    found = next(estimate(core, Options(failure_probability=1e-6)))
    assert {(s["low"], s["high"]) for s in found.centrality["il"].values()} == {(0, 1)}


def test_the_network_before_the_halt_of_2019_gets_narrow_intervals(shared):
    core = select(load(shared / "cases/2019-05-15-before-halt.json").quorum_sets).core
    *_, found = estimate(core, Options())
    assert found.centrality["il"].keys() == core.keys()
    assert widest(found) <= 0.05
