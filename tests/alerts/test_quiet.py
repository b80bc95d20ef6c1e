"""What must not wake anyone."""

from dataclasses import replace

from fbasmon.model.snapshot import Node, QuorumSet
from tests.alerts.networks import (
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
    said,
    sold,
    stranger,
    trusting,
    unlabelled,
)
from tests.support import tier, tier_quorum_set


def test_a_healthy_first_run_says_nothing(monitor):
    outcome = monitor(GOOD)
    assert (outcome.changes, outcome.alerts, outcome.open_alerts) == ((), (), ())


def test_watchers_and_flapping_followers_are_no_change(monitor):
    before = add(GOOD, follower("ann"))
    after = add(edit(before, ["ann"], validating=False), Node("watcher", name="Watcher"))
    outcome = monitor(before, after)
    assert (outcome.changes, outcome.alerts) == ((), ())


def test_a_followers_edit_is_a_change_but_no_alert(monitor):
    before = add(GOOD, follower("ann"))
    outcome = monitor(before, edit(before, ["ann"], quorum_set=replace(TRUST, threshold=1)))
    assert outcome.alerts == ()
    assert said(outcome, "quorum-set") == ["Ann changed its quorum set: threshold 5 → 1."]
    assert not any(change.top_tier for change in outcome.changes)


def test_a_lone_stranger_who_trusts_itself_is_info(monitor):
    outcome = monitor(GOOD, add(GOOD, stranger("eve")))
    assert [(a.rule, a.severity, a.keys) for a in outcome.alerts] == [
        ("stray-quorum", "info", ("eve",))
    ]


def test_thirty_strangers_who_list_each_other_do_not_take_the_core(monitor):
    names = tuple(f"a-stranger{number}" for number in range(30))
    outcome = monitor(GOOD, add(GOOD, *(follower(name, QuorumSet(21, names)) for name in names)))
    assert loud(outcome) == {}
    assert only(outcome, "stray-quorum").keys == tuple(sorted(names))
    assert outcome.observation.result["top_tier"] == keys(*range(7))


def test_three_more_organizations_at_seven_of_ten_is_an_improvement(monitor):
    outcome = monitor(GOOD, tier(10, 7))
    assert loud(outcome) == {}
    assert only(outcome, "top-tier-changed").keys == tuple(keys(7, 8, 9))


def test_learning_who_runs_the_nodes_and_where_is_no_regression(monitor):
    outcome = monitor(unlabelled(GOOD), GOOD)
    assert outcome.alerts == ()
    assert {change.kind for change in outcome.changes} == {"data"}


def test_learning_about_a_few_nodes_is_no_regression_weeks_later_either(monitor):
    partly = edit(GOOD, keys(5, 6), home_domain=None, isp=None)
    outcomes = [monitor(each) for each in (partly, add(partly, follower("ann")), GOOD, GOOD)]
    assert [outcome.alerts for outcome in outcomes] == [(), (), (), ()]


def test_learning_does_not_hide_a_regression_in_the_same_run(monitor):
    outcome = monitor(unlabelled(GOOD), trusting(GOOD, range(6), 5))
    assert "7.00 → 6.00" in only(outcome, "concentration").message


def test_new_ids_for_the_same_organizations_are_no_change(monitor):
    def with_ids(prefix):
        nodes = (replace(node, organization_id=prefix + node.key[:4]) for node in GOOD.nodes)
        return replace(GOOD, nodes=tuple(nodes))

    for outcome in (monitor(GOOD, with_ids("a")), monitor(with_ids("b")), monitor(GOOD)):
        assert (outcome.changes, outcome.alerts) == ((), ())


def test_another_spelling_of_an_isp_is_no_change(monitor):
    outcome = monitor(GOOD, edit(GOOD, keys(0), isp="HOST0 Asia Private Limited"))
    assert (outcome.changes, outcome.alerts) == ((), ())


def test_with_no_organization_known_the_rules_count_nodes(monitor):
    outcome = monitor(unlabelled(GOOD), unlabelled(trusting(GOOD, range(6), 4)))
    assert loud(outcome) == dict.fromkeys(
        ("splitting-margin", "concentration", "top-tier-changed"), "warning"
    )
    assert "number of nodes fell by 14 %: 21.00 → 18.00" in only(outcome, "concentration").message
    assert not any("organization" in alert.message for alert in outcome.alerts)


def test_a_new_setting_is_no_change_in_the_network(cache):
    monitor = Monitor(cache)
    monitor(GOOD)
    aliases = {f"Host{number}": "Host0" for number in range(1, 7)}
    monitor.settings = replace(monitor.settings, isp_aliases=aliases)
    outcome = monitor(add(GOOD, follower("ann")))
    assert outcome.observation.result["margins"]["isps"]["blocking"]["size"] == 1
    assert outcome.alerts == ()


def test_an_organization_that_splits_in_two_is_an_improvement(monitor):
    assert loud(monitor(sold(GOOD, keys(6), 0), GOOD)) == {}


def test_an_organization_that_was_dropped_and_then_shut_down_leaves_no_gap(monitor):
    six = edit(GOOD, GOOD.by_key, quorum_set=tier_quorum_set(range(6), 5))
    outcome = monitor(six, remove(six, keys(6)))
    assert outcome.alerts == ()
    assert said(outcome, "left") == [
        "The organization org6.example left, with Org6 node 1, Org6 node 2 and Org6 node 3."
    ]
