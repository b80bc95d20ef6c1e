"""Naming the edit that caused a regression."""

from dataclasses import replace

import pytest

from fbasmon import sources
from fbasmon.alerts import attribution
from fbasmon.engine import supervisor, trials
from tests.alerts.networks import (
    GOOD,
    TRUST,
    Monitor,
    add,
    edit,
    follower,
    keys,
    only,
    remove,
    selfish,
    sold,
    trusting,
)
from tests.support import tier


@pytest.fixture(autouse=True)
def analyses(monkeypatch, _no_time_for_causes):
    """Do the trials in this process with no limit, and record each one's depth and time limit."""
    asked = []

    class Unhurried:
        def __init__(self, seconds, _megabytes):
            self.seconds = seconds

        def stream(self, _label, work):
            snapshots, options = work.args
            asked.extend((options.depth, self.seconds) for _ in snapshots)
            return work()

    monkeypatch.setattr(attribution, "MOST_SECONDS", 100)
    monkeypatch.setattr(trials, "Supervisor", Unhurried)
    return asked


def stricter(snapshot, chosen):
    return edit(snapshot, chosen, quorum_set=replace(TRUST, threshold=6))


TWO_EDITS = selfish(stricter(GOOD, keys(3)), "org0-1")


def test_the_only_edit_in_the_core_is_named_with_no_analysis(monitor, analyses):
    before = add(GOOD, follower("ann"))
    alert = only(monitor(before, stricter(before, before.by_key)), "blocking-margin")
    assert alert.cause == (
        "Cause: org0.example, org1.example, org2.example and 4 more (21 nodes) changed their "
        "quorum sets: threshold 5 → 6."
    )
    assert alert.message.endswith(alert.cause)
    assert analyses == []


def test_of_two_edits_the_guilty_one_is_named_by_the_shallowest_analyses(monitor, analyses):
    cause = only(monitor(GOOD, TWO_EDITS), "intersection-lost").cause
    assert cause.startswith("Cause: Org0 node 1 changed its quorum set: threshold 5 → 1")
    assert [depth for depth, _ in analyses] == ["verdict", "verdict"]


def test_a_purchase_is_told_from_an_edit_made_at_the_same_time(monitor):
    outcome = monitor(GOOD, sold(stricter(GOOD, ["org3-1"]), keys(6), 0))
    assert only(outcome, "concentration").cause == (
        "Cause: Org6 node 1, Org6 node 2 and Org6 node 3 passed from org6.example to org0.example."
    )


def test_edits_that_only_do_harm_together_are_all_named(monitor):
    moved = edit(edit(GOOD, ["org1-1"], isp="Host0"), ["org2-1"], isp="Host0")
    cause = only(monitor(GOOD, moved), "hosting-margin").cause
    assert cause.startswith("It took 2 edits together:")
    assert "Org1 node 1 moved from Host1 to Host0" in cause
    assert "Org2 node 1 moved from Host2 to Host0" in cause


def test_when_each_edit_would_be_enough_each_is_named_and_a_harmless_one_is_not(monitor):
    both = trusting(trusting(stricter(GOOD, keys(3)), [0], 1), [1], 1)
    cause = only(monitor(GOOD, both), "intersection-lost").cause
    assert cause.startswith("Each of 2 edits was enough: org")
    assert [f"org{each}.example (3 nodes) changed" in cause for each in (0, 1, 3)] == [1, 1, 0]


def test_when_any_two_of_three_edits_would_do_none_is_blamed_alone(monitor):
    moved = GOOD
    for organization in (1, 2, 3):
        moved = edit(moved, keys(organization), isp="Host0")
    cause = only(monitor(GOOD, moved), "hosting-margin").cause
    assert cause.startswith("It took several of these 3 edits together")


def test_an_organization_that_is_dropped_and_leaves_is_blamed_on_the_dropping(monitor):
    after = remove(trusting(GOOD, range(6), 5), keys(6))
    after = edit(after, ["org3-1"], quorum_set=replace(after.quorum_sets["org3-1"], threshold=6))
    cause = only(monitor(GOOD, after), "top-tier-changed").cause
    assert "dropped org6.example" in cause
    assert "left" not in cause


def test_a_purchase_that_is_undone_gives_the_top_tier_its_organization_back(monitor):
    after = edit(sold(GOOD, keys(6), 5), ["org0-1"], quorum_set=replace(TRUST, threshold=8))
    cause = only(monitor(GOOD, after), "top-tier-changed").cause
    assert cause.startswith("Cause: Org6 node 1, Org6 node 2 and Org6 node 3 passed from")


def test_one_worker_finds_the_guilty_among_five_edits_to_the_real_network(
    shared, monitor, monkeypatch
):
    before = sources.load(shared / "data/pubnet/2025-11-13.nodes.json")
    top_tier = monitor(before).observation.result["top_tier"]
    by_owner = {before.by_key[key].organization: key for key in top_tier}
    guilty, *others = list(by_owner.values())[:5]
    trust = before.quorum_sets[guilty]
    after = edit(before, [guilty], quorum_set=replace(trust, threshold=8))
    for number, key in enumerate(others):
        after = edit(after, [key], quorum_set=replace(trust, validators=(f"absent{number}",)))
    hired, take_process = [], supervisor.take_process
    monkeypatch.setattr(trials, "Supervisor", supervisor.Supervisor)
    monkeypatch.setattr(
        supervisor, "take_process", lambda: hired.append(take_process()) or hired[-1]
    )

    outcome = monitor(after)

    name = before.by_key[guilty].name
    cause = f"Cause: {name} changed its quorum set: threshold 5 → 8."
    assert (only(outcome, "blocking-margin").cause, len(hired)) == (cause, 1)


def test_a_follower_that_strays_is_named(monitor):
    before = add(GOOD, follower("ann"))
    outcome = monitor(before, selfish(stricter(before, ["org3-1"]), "ann"))
    assert only(outcome, "stray-quorum").cause.startswith("Cause: Ann changed its quorum set")


def test_with_no_time_left_the_alert_goes_out_and_blames_nobody(monitor, analyses, monkeypatch):
    monkeypatch.setattr(attribution, "MOST_SECONDS", 0)
    assert only(monitor(GOOD, TWO_EDITS), "intersection-lost").cause is None
    assert analyses == []


def test_attribution_keeps_within_what_is_left_of_the_budget(cache, analyses):
    Monitor(cache, budget=60)(GOOD, TWO_EDITS)
    assert max(seconds for _, seconds in analyses) < 60


def test_a_first_run_and_an_info_alert_blame_nobody(monitor):
    assert only(monitor(tier(7, 4)), "splitting-margin").cause is None
    assert only(monitor(trusting(GOOD, range(6), 5), GOOD), "top-tier-changed").cause is None


def test_an_open_condition_keeps_its_cause(monitor):
    cause = only(monitor(GOOD, tier(7, 4)), "splitting-margin").cause
    assert "threshold 5 → 4" in cause
    assert monitor(tier(7, 4)).open_alerts[0].alert.message.endswith(cause)
