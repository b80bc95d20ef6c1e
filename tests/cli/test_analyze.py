"""`fbasmon analyze` and the Python API, as a user meets them."""

import doctest
import json
from dataclasses import replace
from hashlib import md5
from unittest.mock import Mock

import pytest

import fbasmon as api
from fbasmon.analysis.figures import intersection
from fbasmon.analysis.solver import UndecidedError
from fbasmon.naming.names import Names
from fbasmon.util.text import count, listing, percent, plain
from tests import support
from tests.analysis.networks import analyze_here, flat_network
from tests.in_process import fbasmon
from tests.support import radar_nodes, tier, tier_keys, write_nodes

HUB = {
    **{key: [["1", "2", "3", "7"]] for key in "123"},
    **{key: [["4", "5", "6", "7"]] for key in "456"},
    "7": [["7"]],
}


def row(output, label):
    return next(line for line in output.splitlines() if line.startswith(label)).split()


def test_the_table_gives_the_verdict_counts_margins_and_names(tmp_path):
    ran = support.fbasmon("analyze", "-", stdin=json.dumps(radar_nodes(tier())), cwd=tmp_path)
    assert (ran.returncode, ran.stderr) == (0, "")
    assert row(ran.stdout, "Verdict")[1] == "holds"
    assert row(ran.stdout, "Core") == ["Core", "21", "475,136", "1,080"]
    assert row(ran.stdout, "Nodes ")[:4] == ["Nodes", "6", "6", "3"]
    assert row(ran.stdout, "Org3 node 2")[3:] == ["1.000"] * 7
    assert list(tmp_path.iterdir()) == []


def test_the_table_shows_a_split_and_never_a_missing_figure_as_a_number(tmp_path):
    path = write_nodes(tmp_path / "nodes.json", tier(7, 3))
    ran = fbasmon("analyze", path, "--budget", "0.001", cwd=tmp_path)
    assert (ran.returncode, row(ran.stdout, "Verdict")[1]) == (0, "split")
    assert "Quorum 2: Org" in ran.stdout
    assert row(ran.stdout, "Core") == ["Core", "21", "missing", "missing"]
    assert "raise --budget" in ran.stdout


def test_unknown_organizations_do_not_look_like_many(tmp_path, no_workers):
    path = write_nodes(tmp_path / "nodes.json", flat_network("abcd", 3))
    assert row(fbasmon("analyze", path, cwd=tmp_path).stdout, "Effective")[4:6] == ["no", "data"]


def test_flags_reach_the_engine(tmp_path, no_workers):
    snapshot = api.from_slices(HUB)
    path = write_nodes(tmp_path / "nodes.json", snapshot)
    flags = ["--whole", "--hierarchy", "printed", "--failure-probability", "0.1"]
    ran = fbasmon("analyze", path, "--json", *flags, cwd=tmp_path)
    options = api.Options(whole=True, hierarchy="printed", failure_probability=0.1)
    assert json.loads(ran.stdout) == analyze_here(snapshot, options)


def test_estimates_are_given_on_request(tmp_path, no_workers):
    path = write_nodes(tmp_path / "nodes.json", flat_network("abcd", 3))
    result = json.loads(fbasmon("analyze", path, "--estimate", "--json", cwd=tmp_path).stdout)
    assert result["estimates"]["core"]["centrality"]["il"].keys() == set("abcd")


def test_an_anchor_that_matches_nothing_is_pointed_out(tmp_path, no_workers):
    path = write_nodes(tmp_path / "nodes.json", flat_network("abcd", 3))
    ran = fbasmon("analyze", path, "--anchor", "nobody", cwd=tmp_path)
    assert ran.returncode == 0
    assert "No node matches the anchor nobody" in ran.stderr


def test_a_hostile_name_stays_on_its_line(tmp_path, no_workers):
    first, *others = tier(4, 3).nodes
    hostile = replace(first, name="x\n::error::\x1b[2J##[group]\u202e")
    path = write_nodes(tmp_path / "nodes.json", api.Snapshot((hostile, *others)))
    shown = fbasmon("analyze", path, cwd=tmp_path).stdout
    assert "error" in shown
    assert not any(text in shown for text in ("::error::", "\x1b", "##[", "\u202e"))


@pytest.mark.parametrize(
    ("arguments", "code"),
    [(["absent.json"], 1), (["nodes.json", "--failure-probability", "2"], 2)],
)
def test_a_mistake_is_one_line(tmp_path, arguments, code):
    write_nodes(tmp_path / "nodes.json", tier())
    ran = fbasmon("analyze", *arguments, cwd=tmp_path)
    assert (ran.returncode, ran.stdout, len(ran.stderr.splitlines())) == (code, "", 1)


def test_a_stray_argument_is_not_echoed_with_its_secret(tmp_path):
    ran = fbasmon("run", "--demo", "--notify", "json://a", "slack://SECRET", cwd=tmp_path)
    assert ran.returncode == 2
    assert "SECRET" not in ran.stdout + ran.stderr


def test_the_public_api_is_exactly_what_it_lists():
    assert all(getattr(api, name).__doc__ for name in api.__all__)
    assert not hasattr(api, "select")
    assert doctest.testmod(api) == (0, 3)


def test_slices_give_the_papers_example():
    snapshot = api.from_slices(HUB)
    result = analyze_here(snapshot)
    assert (result["network"]["quorums"], result["network"]["dsets"]) == ("4", "5")
    assert api.impact(snapshot, faulty=["1"]).befouled == ("2", "3")
    assert api.quorum_centrality(snapshot, result, "1237") == pytest.approx(3)
    with pytest.raises(api.FbasmonError, match="not a quorum"):
        api.quorum_centrality(snapshot, result, "127")
    with pytest.raises(api.FbasmonError, match="No node"):
        api.impact(snapshot, down=["8"])


def test_a_cascade_says_who_falls_because_of_whom():
    chain = api.from_slices({"a": [[]], "b": [["a"]], "c": [["b"]]})
    assert api.impact(chain, down=["a"]).cascade == (
        api.Fall("b", 1, ("a",)),
        api.Fall("c", 2, ("b",)),
    )


def test_an_impact_past_its_budget_is_missing_rather_than_empty(monkeypatch):
    # An even tier is decided at once, before any budget applies.
    monkeypatch.setattr(intersection, "quickly", Mock(side_effect=UndecidedError))
    found = api.impact(tier(60, 41), faulty=tier_keys(0), options=api.Options(budget=0.001))
    assert found.befouled is found.intact is None
    assert "befouled" in {figure["what"] for figure in found.missing}


def test_a_stranger_cannot_take_a_trusted_name():
    impostor = api.Node("fake", api.QuorumSet(1, ("fake",)), name="Org0 node 1")
    names = Names(api.Snapshot((*tier().nodes, impostor)))
    assert (names.node("org0-1"), names.node("fake")) == ("Org0 node 1", "Org0 node 1 (fake)")


def test_an_organization_keeps_its_name_when_it_buys_another():
    buyer = md5(b"org1.example").hexdigest()
    merged = (*tier_keys(0), *tier_keys(1))
    nodes = (replace(n, organization_id=buyer) if n.key in merged else n for n in tier().nodes)
    assert Names(api.Snapshot(tuple(nodes))).group("organizations", buyer) == "org1.example"


def test_numbers_and_lists_read_well():
    assert (count("475136"), count(22328405429058595169348943872)) == ("475,136", "2.2 × 10²⁸")
    assert [percent(p) for p in (0, 5.8e-8, 0.02, 0.9999)] == [
        "0 %",
        "5.8 × 10⁻⁶ %",
        "2 %",
        "> 99.9 %",
    ]
    assert (listing("abc"), listing("abcde", 3)) == ("a, b and c", "a, b and 3 more")
    assert plain("Boötes\r\n http://[::1]/") == "Boötes http://[::1]/"
