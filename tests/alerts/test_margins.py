"""The rules on margins, scores and the top tier."""

from dataclasses import replace

import pytest

from fbasmon.engine.cache import ResultCache
from fbasmon.model.snapshot import Node, QuorumSet, Snapshot
from fbasmon.util.codec import to_json
from tests.alerts.networks import (
    DAY,
    GOOD,
    TRUST,
    Monitor,
    add,
    edit,
    follower,
    keys,
    loud,
    only,
    remove,
    rules,
    sold,
    still_open,
    trusting,
    unlabelled,
)
from tests.support import tier, tier_quorum_set


def test_threshold_six_lowers_the_blocking_margin_once(monitor):
    outcome = monitor(GOOD, tier(7, 6))
    assert loud(outcome) == {"blocking-margin": "warning"}
    assert "3 → 2 organizations and 6 → 4 nodes" in only(outcome, "blocking-margin").message
    assert only(outcome, "hosting-margin").severity == "info"
    assert outcome.open_alerts == ()
    assert monitor(tier(7, 6)).alerts == ()


def test_a_margin_that_falls_by_nodes_alone_is_a_warning(monitor):
    strict = QuorumSet(
        5, inner=(QuorumSet(3, tuple(keys(0))), *tier_quorum_set(range(1, 7), 5).inner)
    )
    outcome = monitor(GOOD, edit(GOOD, GOOD.by_key, quorum_set=strict))
    assert loud(outcome) == {"blocking-margin": "warning"}
    assert "network: 6 → 5 nodes." in only(outcome, "blocking-margin").message


def test_threshold_four_is_critical_until_it_is_undone(monitor):
    outcome = monitor(GOOD, tier(7, 4))
    assert loud(outcome) == {"splitting-margin": "critical", "hosting-margin": "warning"}
    assert "3 → 1 organization and 3 → 1 node" in only(outcome, "splitting-margin").message

    outcome = monitor(add(tier(7, 4), follower("ann")))
    assert (outcome.alerts, still_open(outcome)) == ((), {"splitting-margin": "critical"})

    outcome = monitor(GOOD)
    assert (only(outcome, "splitting-margin").state, outcome.open_alerts) == ("resolved", ())
    assert only(outcome, "splitting-margin").severity == "critical"


@pytest.mark.parametrize(("threshold", "rule"), [(4, "splitting-margin"), (7, "blocking-margin")])
def test_a_critical_margin_is_raised_on_a_first_run(monitor, threshold, rule):
    assert loud(monitor(tier(7, threshold))) == {rule: "critical"}


def test_a_critical_margin_that_falls_further_is_raised_again(monitor):
    strict = QuorumSet(7, inner=tuple(replace(inner, threshold=3) for inner in TRUST.inner))
    outcome = monitor(tier(7, 7), edit(GOOD, GOOD.by_key, quorum_set=strict))
    assert loud(outcome) == {"blocking-margin": "critical"}
    assert "2 → 1 node" in only(outcome, "blocking-margin").message


def test_a_hosting_margin_is_info_until_one_is_enough(monitor):
    two = edit(GOOD, keys(1), isp="Host0")
    assert only(monitor(GOOD, two), "hosting-margin").severity == "info"
    outcome = monitor(edit(two, keys(2), isp="Host0 GmbH"))
    assert loud(outcome) == {"hosting-margin": "warning"}
    assert "Enough to halt it: the nodes at Host0." in only(outcome, "hosting-margin").message


def test_dropping_an_organization_concentrates_and_shrinks_the_top_tier(monitor):
    outcome = monitor(GOOD, trusting(GOOD, range(6), 5))
    assert loud(outcome) == dict.fromkeys(
        ("blocking-margin", "concentration", "top-tier-changed"), "warning"
    )
    assert "fell by 14 %: 7.00 → 6.00" in only(outcome, "concentration").message
    assert only(outcome, "top-tier-changed").message.startswith(
        "org6.example left the top tier. Nodes: 21 → 18, organizations: 7 → 6."
    )


def test_a_purchase_concentrates_with_no_quorum_set_changed(monitor):
    alert = only(monitor(GOOD, sold(GOOD, keys(6), 0)), "concentration")
    assert (alert.severity, alert.keys) == ("warning", tuple(keys(0, 6)))
    assert "7.00 → 5.44" in alert.message
    assert "org0.example holds 29 % of the weight" in alert.message


def test_one_organization_in_place_of_another_is_a_warning_with_the_margins(monitor):
    before = trusting(tier(8, 5), range(7), 5)
    after = edit(before, before.by_key, quorum_set=tier_quorum_set([*range(6), 7], 5))
    outcome = monitor(before, after)
    alert = only(outcome, "top-tier-changed")
    assert (loud(outcome), alert.keys) == ({"top-tier-changed": "warning"}, tuple(keys(6, 7)))
    assert "halt the network: 3 → 3 organizations and 6 → 6 nodes." in alert.message
    assert "split the network: 3 → 3 organizations and 3 → 3 nodes." in alert.message


def test_an_organization_that_replaces_its_keys_has_not_left(monitor):
    after = edit(tier(8, 5), keys(*range(8)), quorum_set=tier_quorum_set([*range(6), 7], 5))
    outcome = monitor(GOOD, sold(remove(after, keys(6)), keys(7), 6))
    assert (loud(outcome), only(outcome, "top-tier-changed").keys) == ({}, tuple(keys(6, 7)))


def test_with_no_organization_known_one_node_that_can_halt_is_critical(monitor):
    def four(threshold):
        return Snapshot(tuple(Node(key, QuorumSet(threshold, tuple("abcd"))) for key in "abcd"))

    [alert] = monitor(four(4)).alerts
    assert (alert.rule, alert.severity) == ("blocking-margin", "critical")
    assert alert.message.startswith("One node can halt the network")
    assert loud(monitor(four(3))) == {"blocking-margin": "resolved", "splitting-margin": "warning"}


def test_a_critical_margin_does_not_resolve_by_losing_sight_of_the_organizations(monitor):
    outcomes = [monitor(s) for s in (tier(7, 7), *[unlabelled(tier(7, 7))] * 5)]
    assert all(still_open(outcome)["blocking-margin"] == "critical" for outcome in outcomes)


def test_midway_through_a_change_the_alert_says_who_is_on_which_side(monitor):
    assert "disagree" not in only(monitor(GOOD, tier(7, 6)), "blocking-margin").message
    midway = edit(GOOD, keys(0, 1, 2, 3), quorum_set=replace(TRUST, threshold=4))
    assert (
        "The top tier's quorum sets disagree. One (5 of 7) is used by org4.example, org5.example "
        "and org6.example (9 nodes). Another (threshold 5 → 4) is used by org0.example, "
        "org1.example, org2.example and org3.example (12 nodes)."
    ) in only(monitor(GOOD, midway), "splitting-margin").message


def test_the_movers_are_named_however_many_quorum_sets_are_in_use(monitor):
    before = GOOD
    for organization in (4, 5, 6):
        strict = QuorumSet(3, tuple(keys(organization)))
        others = (inner for inner in TRUST.inner if inner.listed != strict.listed)
        before = edit(before, keys(organization), quorum_set=QuorumSet(5, inner=(strict, *others)))
    after = edit(before, ["org0-1"], quorum_set=replace(TRUST, threshold=2))
    message = only(monitor(before, after), "splitting-margin").message
    assert "Another (threshold 5 → 2) is used by Org0 node 1." in message
    assert "2 more are used by org5.example and org6.example (6 nodes)." in message


def test_a_score_that_moves_by_a_tenth_is_info(monitor):
    doubters = edit(GOOD, keys(0, 1), quorum_set=tier_quorum_set(range(6), 5))
    alert = only(monitor(GOOD, doubters), "centrality-shift")
    assert alert.severity == "info"
    assert set(keys(6)) <= set(alert.keys)


class Sliding(ResultCache):
    """Real results, but for an effective number of organizations that the first name gives."""

    def __init__(self, result):
        super().__init__()
        self.result = result

    def analyze(self, snapshot, options, *, progress=None):
        value = {"effective_organizations": float(snapshot.nodes[0].name)}
        return {**self.result, "concentration": self.result["concentration"] | {"qs": value}}


@pytest.fixture
def slide(monitor):
    """Return the positions at which a series of values under one measure raises the rule."""
    sliding = Monitor(Sliding(monitor(GOOD).observation.result))

    def play(values, after):
        outcomes = [sliding(edit(GOOD, ["org0-1"], name=str(each)), after=after) for each in values]
        return [
            position
            for position, outcome in enumerate(outcomes)
            if "concentration" in rules(outcome)
        ]

    play.monitor = sliding
    return play


def test_a_slide_of_four_percent_a_week_is_caught_and_counted_anew_from_each_alert(slide):
    assert slide([7 * 0.96**week for week in range(8)], 7 * DAY) == [3, 6]


def test_a_slide_too_slow_for_thirty_days_is_not(slide):
    assert slide([7 * 0.98**week for week in range(12)], 7 * DAY) == []


def test_a_peak_counts_from_the_last_day_on_which_it_held(slide):
    assert slide([7] * 40 + [6.6] * 20 + [6.2], DAY) == [60]


def test_the_previous_run_counts_however_old_it_is(slide):
    assert slide([7, 6.3], 400 * DAY) == [1]


def test_exactly_a_tenth_is_enough_and_a_little_less_is_not(slide):
    assert slide([7, 6.31, 7, 6.3], DAY) == [3]


def test_the_memory_stays_small_over_a_long_and_restless_history(slide):
    slide([7 + 0.01 * (day % 5) for day in range(200)], DAY)
    assert len(str(to_json(slide.monitor.state))) < 3000


def test_nodes_bought_one_by_one_add_up_to_an_alert_that_dates_the_peak(monitor):
    one = sold(GOOD, ["org6-1"], 0)
    two = sold(one, ["org5-1"], 0)
    assert "concentration" not in rules(monitor(GOOD, one, after=7 * DAY))
    assert "concentration" not in rules(monitor(two, after=7 * DAY))
    outcome = monitor(sold(two, ["org4-1"], 0), after=7 * DAY)
    assert "since 2030-01-08: 7.00 →" in only(outcome, "concentration").message
