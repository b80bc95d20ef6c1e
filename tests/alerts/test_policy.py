"""Thresholds, severities, mutes, and the stored memory."""

import pytest

from fbasmon.alerts import AlertState
from fbasmon.alerts.assessment import SnapshotsInMemory
from fbasmon.model.rules import RULES
from fbasmon.util.codec import from_json
from fbasmon.util.errors import StoreError
from tests.alerts.networks import (
    DAY,
    GOOD,
    START,
    down,
    keys,
    loud,
    only,
    rules,
    sold,
    still_open,
)
from tests.support import ROOT, tier


def test_a_threshold_is_a_setting(monitor):
    monitor.configure("concentration", threshold=0.3)
    assert "concentration" not in rules(monitor(GOOD, sold(GOOD, keys(6), 0)))
    monitor.configure("live-margin", threshold=2)
    assert loud(monitor(GOOD, down(GOOD, 0))) == {"live-margin": "warning"}
    monitor.configure("blocking-margin", threshold=2)
    assert loud(monitor(GOOD, tier(7, 6))) == {"blocking-margin": "critical"}


def test_a_severity_is_a_setting_for_alarm_and_recovery_alike(monitor):
    monitor.configure("live-margin", severity="critical")
    outcome = monitor(down(GOOD, 0, 1))
    assert loud(outcome) == still_open(outcome) == {"live-margin": "critical"}
    assert only(monitor(GOOD), "live-margin").severity == "critical"


def test_a_rule_can_be_switched_off(monitor):
    monitor.configure("intersection-lost", enabled=False)
    outcome = monitor(GOOD, tier(7, 3))
    assert (outcome.alerts, outcome.open_alerts, monitor(GOOD).alerts) == ((), (), ())


def test_a_condition_that_outlasts_its_mute_is_raised_on_the_day_after(monitor):
    monitor.configure("halted", muted_until=(START + 2 * DAY).date())
    outcomes = [monitor(down(GOOD, 0, 1, 2), after=DAY) for _ in range(4)]
    assert [rules(outcome) for outcome in outcomes] == [[], [], ["halted"], []]
    assert [bool(outcome.open_alerts) for outcome in outcomes] == [False, False, True, True]


def test_an_event_during_a_mute_is_not_saved_up(monitor):
    monitor.configure("concentration", muted_until=(START + 2 * DAY).date())
    outcomes = [monitor(each, after=DAY) for each in (GOOD, *[sold(GOOD, keys(6), 0)] * 3)]
    assert not any("concentration" in rules(outcome) for outcome in outcomes)


def test_muting_an_open_condition_hides_it_and_does_not_raise_it_twice(monitor):
    monitor(tier(7, 3))
    monitor.configure("intersection-lost", muted_until=START.date())
    assert monitor(tier(7, 3)).open_alerts == ()
    outcome = monitor(tier(7, 3), after=DAY)
    assert (outcome.alerts, still_open(outcome)) == ((), {"intersection-lost": "critical"})


def test_a_condition_keeps_the_time_at_which_it_was_raised(monitor):
    raised_at = monitor(down(GOOD, 0, 1)).observation.time
    assert monitor(down(GOOD, 0, 1), after=DAY).open_alerts[0].since == raised_at


def test_a_memory_of_the_first_format_is_read_in_every_release(monitor):
    memory = {
        "format": 1,
        "previous": monitor.snapshots.keep(GOOD),
        "validating": "---" * 2 + "+++" * 5,
        "judged": True,
        "anchors": keys(*range(7)),
        "baselines": {"margins.nodes.blocking": monitor.snapshots.keep(GOOD)},
        "peaks": [
            {
                "time": "2030-01-01T00:00:00+00:00",
                "address": monitor.snapshots.keep(GOOD),
                "values": {"te": 7.0},
            }
        ],
        "censuses": [{"time": "2030-01-01T00:00:00+00:00", "nodes": 21}],
        "conditions": {
            "live-margin": {
                "alert": {
                    "rule": "live-margin",
                    "severity": "warning",
                    "state": "raised",
                    "message": "Close.",
                },
                "since": "2030-01-01T00:00:00+00:00",
                "peak": "warning",
                "scope": keys(0, 1),
            }
        },
        "a field of some later release": 1,
    }
    monitor.state = from_json(AlertState, memory)
    outcome = monitor(tier(7, 6), after=DAY)
    assert loud(outcome) == {"blocking-margin": "warning", "live-margin": "resolved"}


def test_a_memory_of_a_newer_format_is_refused():
    with pytest.raises(StoreError, match="Upgrade"):
        from_json(AlertState, {"format": 2})


def test_conditions_are_still_judged_when_the_earlier_snapshot_is_damaged(monitor):
    class Damaged(SnapshotsInMemory):
        def recall(self, address):
            raise StoreError("damaged")

    monitor.snapshots = Damaged()
    outcome = monitor(GOOD, tier(7, 4))
    assert (loud(outcome), outcome.changes) == ({"splitting-margin": "critical"}, ())


@pytest.mark.parametrize("rule", RULES)
def test_the_manual_has_a_row_for_every_rule(rule):
    assert f"\n| `{rule}` |" in (ROOT / "docs/alerts.md").read_text()
