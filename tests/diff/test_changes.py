"""The list of changes, in words."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fbasmon.diff.quorum_edits import describe
from fbasmon.model.snapshot import QuorumSet
from fbasmon.naming.phrases import Phrases
from tests.alerts.networks import GOOD, TRUST, add, edit, follower, keys, only, said, selfish, sold
from tests.analysis.networks import flat_network, network
from tests.support import tier, tier_quorum_set

WORDS = Phrases(tier(8, 5))
OTHERS = tier_quorum_set(range(1, 7), 5).inner


def with_org0(threshold, *members):
    return QuorumSet(5, inner=(QuorumSet(threshold, members), *OTHERS))


@pytest.mark.parametrize(
    ("new", "words"),
    [
        (replace(TRUST, threshold=4), "threshold 5 → 4"),
        (tier_quorum_set(range(6), 5), "dropped org6.example"),
        (tier_quorum_set(range(8), 6), "threshold 5 → 6; added org7.example"),
        (replace(TRUST, validators=("org7-2",)), "added Org7 node 2"),
        (with_org0(3, *keys(0)), "in the set of org0.example, threshold 2 → 3"),
        (with_org0(2, "org0-1", "org0-2"), "in the set of org0.example, dropped Org0 node 3"),
        (QuorumSet(5, tuple(keys(0)), OTHERS), "regrouped org0.example"),
    ],
)
def test_an_edit_is_put_in_words(new, words):
    assert describe(TRUST, new, WORDS) == words


QUORUM_SETS = st.recursive(
    st.just([]),
    lambda inner: st.lists(
        st.builds(
            QuorumSet, st.integers(0, 3), st.lists(st.sampled_from(keys(0, 1)), max_size=3), inner
        ),
        max_size=3,
    ),
    max_leaves=6,
).map(lambda inner: QuorumSet(1, inner=inner))


@given(QUORUM_SETS, QUORUM_SETS)
def test_every_difference_has_words_and_nothing_else_has(old, new):
    assert bool(describe(old, new, WORDS)) == (old != new)


def test_the_same_edit_by_all_nodes_is_one_line_with_the_figures_after_it(monitor):
    outcome = monitor(GOOD, tier(7, 6))
    first = outcome.changes[0]
    assert (first.kind, first.keys, first.top_tier) == ("quorum-set", tuple(keys(*range(7))), True)
    assert len(said(outcome, "quorum-set")) == 1
    figures = {change.message: (change.before, change.after) for change in outcome.changes}
    assert figures["Nodes needed to halt the network: 6 → 4."] == (6, 4)
    assert figures["Quorums in the core: 475,136 → 131,072."] == ("475136", "131072")
    assert said(outcome, "rank") == said(outcome, "concentration") == []


def test_a_count_that_rises_from_zero_is_a_change(monitor):
    hinged = network(h=(4, "habc"), a=(2, "ha"), b=(2, "hbc"), c=(2, "hbc"))
    outcome = monitor(flat_network("habc", 3), hinged)
    groups = len(outcome.observation.result["core"]["critical_groups"])
    assert f"Critical groups in the core: 0 → {groups}." in said(outcome, "count")


def test_followers_that_make_the_tiers_edit_share_its_line_and_are_only_counted(monitor):
    before = add(GOOD, follower("ann"), follower("bob"))
    after = edit(before, before.by_key, quorum_set=replace(TRUST, threshold=6))
    [line] = said(monitor(before, after), "quorum-set")
    assert "(21 nodes) and 2 nodes outside the top tier changed" in line


def test_changes_in_the_top_tier_come_first(monitor):
    after = add(sold(GOOD, keys(6), 0), follower("ann"))
    outcome = monitor(GOOD, after)
    flags = [change.top_tier for change in outcome.changes]
    assert flags == sorted(flags, reverse=True)
    assert said(outcome, "joined") == ["Ann joined the network."]
    assert said(outcome, "concentration") == [
        "Effective number of organizations under all six measures: 7.00 → 5.44."
    ]


def test_ranks_are_given_before_and_after_with_ties_shared(monitor):
    doubted = edit(GOOD, keys(0, 1), quorum_set=tier_quorum_set(range(6), 5))
    assert "Ranks in the core under te: org6.example 1 → 19." in said(
        monitor(GOOD, doubted), "rank"
    )


def test_new_names_are_changes_but_no_alerts(monitor):
    renamed = edit(edit(GOOD, keys(0), home_domain="new.example"), ["org1-1"], name="Primus")
    outcome = monitor(GOOD, renamed)
    assert outcome.alerts == ()
    assert [change.message for change in outcome.changes] == [
        "The organization org0.example is now called new.example.",
        "Renamed: Org1 node 1 → Primus.",
    ]


@pytest.mark.parametrize(
    ("chosen", "words"),
    [
        (keys(0, 1), "org0.example and org1.example"),
        (["org0-1", "org0-2", "org1-1", "org1-3"], "2 nodes each of org0.example and org1.example"),
        (
            [*keys(2), "org0-1", "org1-1", "org1-2"],
            "org2.example, 2 nodes of org1.example and Org0 node 1",
        ),
    ],
)
def test_nodes_are_named_by_organization_where_that_is_shorter(chosen, words):
    assert WORDS.who(chosen) == words


def test_nodes_that_come_to_trust_only_themselves_make_one_edit(monitor):
    outcome = monitor(GOOD, selfish(selfish(GOOD, "org0-1"), "org1-1"))
    assert said(outcome, "quorum-set") == [
        "Org0 node 1 and Org1 node 1 changed their quorum sets: threshold 5 → 1; "
        "dropped all others."
    ]


def test_a_buyer_keeps_its_name_when_the_nodes_it_bought_keep_their_domain(monitor):
    before = edit(edit(GOOD, keys(0), organization_id="a"), keys(6), organization_id="z")
    outcome = monitor(before, edit(before, keys(0), organization_id="z"))
    assert said(outcome, "organization")[0].endswith("passed from org0.example to org6.example.")
    assert "org6.example holds 29 %" in only(outcome, "concentration").message


def test_a_name_that_ends_in_a_full_stop_does_not_double_it(monitor):
    outcome = monitor(GOOD, edit(GOOD, keys(0), isp="Acme Inc."))
    assert said(outcome, "isp")[0].endswith("to Acme Inc.")
