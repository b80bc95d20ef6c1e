"""Verdicts, and which side is the core when there are two."""

from dataclasses import astuple, replace

import pytest

from fbasmon import Node, Options, QuorumSet, Snapshot
from fbasmon.engine import fingerprint, live_figures
from fbasmon.engine.job import run_here
from tests.analysis.networks import analyze_here, network
from tests.support import tier, tier_keys

PAIRS = {"a": (2, "ab"), "b": (2, "ab"), "x": (2, "xy"), "y": (2, "xy")}


def test_a_stranger_is_a_stray_quorum_and_changes_no_figure():
    stranger = Node("stranger", QuorumSet(1, ("stranger",)))
    result = analyze_here(Snapshot((*tier().nodes, stranger)))
    assert (result["verdict"], result["excluded"]) == ("stray-quorum", ["stranger"])
    assert ["stranger"] in result["disjoint_quorums"]
    assert result["core"] == analyze_here(tier())["core"]
    assert result["core_selection"]["by"] == "followers"
    assert "--anchor" in result["core_selection"]["note"]


def test_anchors_outweigh_followers():
    snapshot = network(**PAIRS, z=(1, "x"))
    assert analyze_here(snapshot)["core"]["nodes"] == ["x", "y"]
    result = analyze_here(snapshot, Options(anchors={"a"}))
    assert (result["verdict"], result["excluded"]) == ("stray-quorum", ["x", "y", "z"])
    assert result["core_selection"] == {"by": "anchors", "note": None}


def test_a_rival_that_holds_an_anchor_is_a_split():
    result = analyze_here(network(**PAIRS, z=(1, "x")), Options(anchors={"a", "b", "x"}))
    assert (result["verdict"], result["core"]["nodes"]) == ("split", ["a", "b"])


@pytest.mark.parametrize("anchors", [(), ("gone",)])
def test_a_tie_in_followers_is_a_split_and_goes_to_the_smallest_key(anchors):
    result = analyze_here(network(**PAIRS), Options(anchors=anchors))
    assert (result["verdict"], result["core"]["nodes"]) == ("split", ["a", "b"])
    assert result["disjoint_quorums"] == [["a", "b"], ["x", "y"]]


def test_a_rival_that_the_core_trusts_is_a_split():
    result = analyze_here(network(a=(2, "abx"), b=(2, "ab"), x=(1, "x")))
    assert (result["verdict"], result["excluded"]) == ("split", ["x"])


def test_the_core_is_found_anew_once_its_rival_is_gone():
    # c needs x, and only c leads back from the others to d.
    snapshot = network(a=(2, "abc"), b=(2, "ab"), c=(2, "dx"), d=(1, "a"), x=(1, "x"))
    result = analyze_here(snapshot)
    assert (result["core"]["nodes"], result["network"]["nodes"]) == (["a", "b"], ["a", "b", "d"])
    assert result["excluded"] == ["c", "x"]


def test_a_core_that_falls_apart_says_what_chose_among_its_parts():
    snapshot = network(a=(1, "amx"), b=(1, "bmx"), m=(3, "abx"), x=(1, "x"))
    result = analyze_here(snapshot, Options(anchors={"m"}))
    assert (result["verdict"], result["core_selection"]["by"]) == ("split", "smallest-key")


def test_with_no_quorum_nothing_looks_safe():
    result = analyze_here(network(a=(2, "ab")))
    assert (result["verdict"], result["core"]["quorums"]) == ("no-quorum", "0")
    assert result["margins"]["nodes"]["blocking"]["size"] == 0
    assert result["concentration"]["il"]["effective_organizations"] is None


def test_anchors_enter_the_fingerprint_only_when_they_can_matter():
    anchored = Options(anchors={"a"}, budget=5)
    assert fingerprint(tier(), anchored) == fingerprint(tier(), Options())
    assert fingerprint(network(**PAIRS), anchored) != fingerprint(network(**PAIRS), Options())
    assert fingerprint(tier(), Options(weights="inverse")) != fingerprint(tier(), Options())


@pytest.mark.parametrize(("outages", "further"), [(0, 3), (2, 1), (3, 0)])
def test_live_margins_can_be_had_without_a_new_analysis(outages, further):
    down = {key for organization in range(outages) for key in tier_keys(organization)}
    snapshot = Snapshot(tuple(replace(n, validating=n.key not in down) for n in tier().nodes))
    live, missing, *_ = astuple(live_figures(snapshot, analyze_here(tier()), Options(), run_here))
    assert (live, missing) == (analyze_here(snapshot)["margins"]["live"], [])
    assert live["organizations"]["blocking"]["size"] == further
