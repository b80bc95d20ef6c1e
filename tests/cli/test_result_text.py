"""A result in the terminal."""

import re
from copy import deepcopy

import pytest

from fbasmon import sources
from fbasmon.cli.output.result import print_result, print_summary
from fbasmon.model.options import Options
from fbasmon.model.snapshot import QuorumSet
from tests.alerts.networks import GOOD, add, edit, follower, keys
from tests.analysis.networks import network
from tests.support import ROOT

MONDAY = sources.load(ROOT / "examples/monday.json")
FOLLOWED = add(
    GOOD,
    follower("ann", QuorumSet(2, tuple(keys(0)))),
    follower("bob"),
    follower("cy", QuorumSet(1, ("nobody",))),
)


@pytest.fixture
def printed(cache, capsys):
    def printed(snapshot, *watch_list, change=None, show=print_result):
        result = cache.analyze(snapshot, Options())
        show(snapshot, result | (change(deepcopy(result)) if change else {}), watch_list)
        return re.sub(" +", " ", capsys.readouterr().out)

    return printed


@pytest.mark.parametrize("show", [print_result, print_summary])
def test_nodes_weaker_than_the_core_are_listed_and_watched_ones_always(printed, show):
    text = printed(FOLLOWED, "Bob", "Cy", show=show)
    assert "Weaker than the core: 1 node" in text
    assert "\n 1 1 1 Ann\n" in text
    assert re.search(r"\nBob at most 3 at most 3 at most 3|\nBob 3 3 3 org", text)
    assert "\nCy no quorum" in text


def test_a_node_that_is_down_has_no_live_margin(printed):
    assert "\n 1 down 1 Ann\n" in printed(edit(FOLLOWED, ["ann"], validating=False))


def test_nothing_is_said_of_exposure_when_no_node_is_weaker_or_watched(printed):
    assert not re.search("Weaker|Watched", printed(GOOD))


def test_a_misspelt_watch_list_is_pointed_out(printed):
    assert 'answers to "Bobb"' in printed(FOLLOWED, "Bobb")


def test_two_islands_never_read_as_impossible_to_split(printed):
    text = printed(network(a=(2, "ab"), b=(2, "ab"), c=(2, "cd"), d=(2, "cd")), "a")
    assert "none" not in text
    assert "Minimal splitting sets already split" in text
    assert "\nNodes 1 no data 0 " in text


def test_critical_groups_history_and_small_chances_are_readable(printed):
    text = printed(MONDAY)
    assert "Critical groups none" in text
    assert "History margin 8 publishers, or 4 organizations (for example" in text
    assert "\nNodes 1 in 72,000 1 in 540\n" in text
    assert "Effective number of ISPs" in text


def test_each_critical_group_has_a_line_and_no_word_of_archives_is_no_data(printed):
    text = printed(network(a=(2, "ah"), b=(2, "bch"), c=(2, "bch"), h=(3, "abc")))
    assert "careless quorum set:\n - h\nHistory margin no data\n" in text


def test_estimates_stand_apart_with_their_intervals_and_the_reason(printed):
    def without_il(result):
        result["core"]["centrality"]["il"] = None
        interval = {"value": 0.97, "low": 0.94, "high": 1.0}
        scores = {"il": dict.fromkeys(result["core"]["nodes"], interval), "hl": None}
        missing = [{"what": "core.centrality.il", "why": "too slow", "reason": "time"}]
        estimates = {"samples": 4000, "core": {"centrality": scores}}
        return result | {"missing": missing, "estimates": estimates}

    text = printed(GOOD, change=without_il)
    assert "Missing: core.centrality.il: too slow" in text
    assert "Org0 node 1 1.000 1.000 1.000 1.000 missing" in text
    assert (
        "Estimates from 4,000 samples il (95 % interval)\nOrg0 node 1 ~0.97 (0.94 to 1.00)" in text
    )


def test_a_result_stored_without_exposure_shows_it_as_missing(cache, capsys):
    result = cache.analyze(FOLLOWED, Options())
    del result["exposure"]
    print_summary(FOLLOWED, result, ["Bob"])
    assert re.search(r"\nBob +missing +missing +missing", capsys.readouterr().out)
