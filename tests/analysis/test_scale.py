"""Networks too large for brute force, whose figures have a closed form."""

from dataclasses import replace
from math import comb

import pytest

from fbasmon import FbasmonError, Node, Options, QuorumSet, Snapshot, analyze, centrality
from fbasmon.analysis.centrality import graph as graph_centrality
from fbasmon.model.groups import fold_isp
from tests.analysis.networks import analyze_here, analyze_only, flat_network
from tests.support import tier, tier_keys


def test_an_even_tier_of_33_organizations():
    result = analyze_here(tier(33, 23))
    # An organization is satisfied by four of its eight subsets, and unsatisfied by the other four.
    assert result["core"]["quorums"] == str(4**33 * sum(comb(33, k) for k in range(23, 34)))
    assert result["core"]["minimal_blocking_sets"] == {"22": str(comb(33, 11) * 3**11)}
    assert result["core"]["minimal_splitting_sets"] == {"13": str(comb(33, 13) * 3**13)}
    halts = sum(comb(33, k) * 0.02**k * 0.98 ** (33 - k) for k in range(11, 34))
    at = result["risk"]["failure_probabilities"].index(0.02)
    assert result["risk"]["organizations"]["halt"][at] == pytest.approx(halts, rel=1e-9, abs=0)


def test_counts_and_scores_outlast_the_range_of_a_float():
    # Each clique is in or out as a whole, so a random set is a quorum with a chance below 10⁻³²⁴.
    cliques = [tuple(f"f{clique}-{n}" for n in range(40)) for clique in range(28)]
    followers = [Node(key, QuorumSet(41, (*keys, "hub"))) for keys in cliques for key in keys]
    hub = Node("hub", QuorumSet(1, ("hub",)))
    result = analyze_only("network.quorums", Snapshot((hub, *followers)))
    assert result["network"]["quorums"] == str(2**28)
    qe = result["network"]["centrality"]["qe"]
    # With a the followers' score: λ = 1 + 1120a/2 and λa = ½ + (40/2 + 1080/4)a.
    assert qe["hub"] == 1
    assert (1 + 560 * qe["f0-0"]) * qe["f0-0"] == pytest.approx(0.5 + 290 * qe["f0-0"], rel=1e-9)


def test_more_quorums_than_a_float_can_hold():
    followers = (Node(f"f{n}", QuorumSet(1, ("hub",))) for n in range(1100))
    hub = Node("hub", QuorumSet(1, ("hub",)))
    result = analyze_only("network.(quorums|centrality.il)", Snapshot((hub, *followers)))
    scores = result["network"]["centrality"]
    assert result["network"]["quorums"] == str(2**1100)
    assert scores["qs"]["hub"] == scores["il"]["hub"] == 1
    assert scores["qs"]["f0"] == pytest.approx(0.25, abs=0.01)


def test_a_set_that_repeats_its_keys_a_thousand_times_counts_each_repeat():
    stranger = Node("stranger", QuorumSet(4000, tuple("abcd" * 1000)))
    result = analyze_here(Snapshot((*flat_network("abcd", 3).nodes, stranger)))
    assert result["network"]["quorums"] == "6"


def test_ts_does_not_overflow_on_a_huge_component():
    keys = [f"n{n}" for n in range(720)]
    scores = graph_centrality.subgraph(flat_network(keys, 500).quorum_sets)
    assert scores == pytest.approx(dict.fromkeys(keys, 1.0))


def graph(edges):
    return {str(key): QuorumSet(1, tuple(map(str, listed))) for key, listed in edges.items()}


@pytest.mark.parametrize(
    "edges",
    [
        {n: [(n + 1) % 320] + [160] * (n == 0) for n in range(320)},
        {n: [m for m in (n - 1, n + 1, n + 2, n + 3) if 0 <= m < 150] for n in range(150)},
    ],
    ids=["ring", "band"],
)
def test_te_is_an_eigenvector_in_every_entry_of_an_awkward_graph(edges):
    te = graph_centrality.eigenvector(graph(edges))
    ratios = [sum(te[str(u)] for u in edges if v in edges[u]) / te[str(v)] for v in edges]
    assert max(ratios) == pytest.approx(min(ratios), rel=1e-8)


def test_te_that_floating_point_cannot_give_is_missing_and_the_rest_is_kept():
    edges = {}
    for side, other in ("ab", "ba"):
        clique, path = ([f"{side}{kind}{n}" for n in range(16)] for kind in "cp")
        edges |= {key: list(clique) for key in clique}
        edges |= dict(zip(path, ([key] for key in [*path[1:], f"{other}c0"]), strict=True))
        edges[clique[0]].append(path[0])
    sets = {key: QuorumSet(len(listed), tuple(listed)) for key, listed in edges.items()}
    result = analyze(Snapshot(tuple(Node(key, sets[key]) for key in sets)))
    assert result["core"]["centrality"]["te"] is None
    assert result["core"]["centrality"]["ts"]
    assert "eigenvalues" in result["missing"][0]["why"]


def test_a_failure_probability_that_underflows_is_refused():
    with pytest.raises(FbasmonError, match="failure probability"):
        centrality(tier(), Options(failure_probability=1e-110))


def test_a_node_with_no_group_stands_alone_and_the_margin_says_so():
    nodes = (replace(n, home_domain=None) if n.key in tier_keys(0) else n for n in tier().nodes)
    margins = analyze_here(Snapshot(tuple(nodes)))["margins"]
    assert margins["organizations"]["blocking"]["at_most"]
    assert not margins["countries"]["blocking"]["at_most"]


def test_the_spellings_of_one_isp_count_once():
    spellings = ["Contabo Gmbh", "Contabo Inc.", "CONTABO Asia Private Limited"]
    isp = {key: name for o, name in enumerate(spellings) for key in tier_keys(o)}
    snapshot = Snapshot(tuple(replace(n, isp=isp.get(n.key, n.isp)) for n in tier().nodes))
    assert analyze_here(snapshot)["margins"]["isps"]["blocking"]["example"] == ["contabo"]
    assert fold_isp("China Telecom") != fold_isp("Korea Telecom")


def test_centrality_alone_equals_that_of_the_whole_analysis():
    snapshot = Snapshot((*tier(4, 3).nodes, Node("follower", QuorumSet(2, tier_keys(0)))))
    result = analyze_here(snapshot)
    for scope in ("core", "network"):
        assert centrality(snapshot, scope=scope) == result[scope]["centrality"]
