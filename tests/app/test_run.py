"""Whole runs in this process: their order in time, and what a failure at each stage leaves."""

import shutil
from datetime import UTC, datetime

import pytest

from fbasmon import engine, report
from fbasmon.store import Store
from fbasmon.util.errors import FbasmonError
from tests.alerts.networks import DAY, HOUR, START, down, loud, still_open, trusting
from tests.http_server import Reply
from tests.support import tier

GOOD, SPLIT, THIN = tier(4, 3), tier(4, 2), trusting(tier(4, 3), range(3), 3)
PAST = datetime(2025, 1, 1, tzinfo=UTC)


def crash(*_, **__):
    raise KeyboardInterrupt


def test_an_unchanged_network_is_not_analysed_again(rig, monkeypatch):
    rig.run(GOOD, START)
    rig.run(down(THIN, 3), START + HOUR)
    monkeypatch.setattr(engine, "analyze", crash)
    monkeypatch.setattr(engine, "live_figures", crash)
    outcome = rig.run(down(THIN, 3), START + 2 * HOUR)
    assert (outcome.changes, outcome.alerts, len(rig.times)) == ((), (), 3)


def test_a_runs_time_is_the_flags_else_the_sources_else_the_clocks(rig):
    assert rig.run(GOOD, PAST, scanned=PAST - DAY).observation.time == PAST
    assert rig.run(GOOD, scanned=PAST + DAY).observation.time == PAST + DAY
    before = datetime.now(UTC).replace(microsecond=0)
    assert before <= rig.run(GOOD).observation.time <= datetime.now(UTC)


def test_the_same_scan_twice_is_one_run(rig):
    rig.run(GOOD, scanned=PAST)
    rig.run(GOOD, scanned=PAST)
    assert rig.times == [PAST]


def test_different_networks_with_one_time_are_all_judged_in_the_order_they_came(rig):
    found = [loud(rig.run(network, START)) for network in (GOOD, SPLIT, SPLIT, GOOD)]
    assert found == [{}, {"intersection-lost": "critical"}, {}, {"intersection-lost": "resolved"}]
    assert [(time - START).seconds for time in rig.times] == [0, 1, 2]


def test_a_run_before_the_latest_joins_the_history_and_leaves_the_conditions_alone(rig):
    rig.run(THIN, START)
    rig.run(SPLIT, START + 2 * DAY)
    for _ in range(2):
        past = rig.run(GOOD, START + DAY)
    assert (past.is_past, past.alerts, "intersection-lost" in still_open(past)) == (True, (), True)
    assert "joined the top tier" in past.changes[0].message
    assert rig.run(SPLIT, START + 3 * DAY).alerts == ()
    assert (len(rig.times), len(rig.messages)) == (4, 2)


def test_a_fallback_that_lags_behind_resolves_nothing(rig):
    rig.run(SPLIT, scanned=PAST)
    outcome = rig.run(GOOD, scanned=PAST - HOUR)
    assert (outcome.alerts, still_open(outcome)) == ((), {"intersection-lost": "critical"})


def test_one_run_dated_in_the_future_does_not_silence_the_monitor(rig):
    rig.run(GOOD, datetime(2999, 1, 1, tzinfo=UTC))
    assert loud(rig.run(SPLIT, scanned=PAST)) == {"intersection-lost": "critical"}
    assert loud(rig.run(GOOD)) == {"intersection-lost": "resolved"}


def test_after_a_backfill_a_run_compares_with_its_last_run(rig):
    rig.backfill(GOOD, START)
    assert loud(rig.run(THIN, START + HOUR))["concentration"] == "warning"


def test_a_fork_that_a_backfill_ends_in_is_raised_with_the_anchors_from_before_it(rig):
    fork = trusting(trusting(GOOD, range(3), 3), [3], 1)
    rig.backfill(GOOD, START)
    rig.backfill(fork, START + 60 * DAY, anchors=GOOD.by_key)
    assert loud(rig.run(fork, START + 61 * DAY)) == {"intersection-lost": "critical"}


def test_a_backfill_after_live_runs_keeps_their_open_conditions(rig):
    rig.run(SPLIT, START)
    rig.backfill(GOOD, START + DAY)
    outcome = rig.run(GOOD, START + 2 * DAY)
    assert (outcome.changes, loud(outcome)) == ((), {"intersection-lost": "resolved"})


def test_with_its_state_lost_a_run_raises_what_holds_and_repeats_no_event(rig):
    rig.run(GOOD, START)
    rig.run(THIN, START + HOUR)
    shutil.rmtree(rig.settings.data / "state")
    outcome = rig.run(THIN, START + 2 * HOUR)
    assert (outcome.changes, loud(outcome)) == ((), {"blocking-margin": "critical"})


def crash_on_call(monkeypatch, owner, name, number):
    original, calls = getattr(owner, name), []

    def counted(*arguments, **keywords):
        calls.append(name)
        return (crash if len(calls) == number else original)(*arguments, **keywords)

    monkeypatch.setattr(owner, name, counted)


@pytest.mark.parametrize(
    ("owner", "name", "number"),
    [
        (Store, "save_state", 1),
        (Store, "add", 1),
        (Store, "save_state", 2),
        (Store, "save_state", 3),
        (Store, "save_open_alerts", 1),
        (report, "publish", 1),
    ],
)
def test_a_crash_at_any_stage_neither_loses_nor_doubles_an_alert(
    rig, monkeypatch, owner, name, number
):
    rig.run(GOOD, START)
    crash_on_call(monkeypatch, owner, name, number)
    with pytest.raises(KeyboardInterrupt):
        rig.run(THIN, START + HOUR)
    rig.run(THIN, START + 2 * HOUR)
    rig.run(THIN, START + 3 * HOUR)
    [message] = rig.messages
    assert (message.count("concentration"), message.count("blocking-margin")) == (1, 1)
    store = Store.open(rig.settings.data)
    assert sum(bool(store.details(run).alerts) for run in store.runs()) == 1
    assert [held.alert.rule for held in store.open_alerts()] == ["blocking-margin"]


@pytest.mark.parametrize("error", [FbasmonError("No room."), KeyError("No room.")])
def test_a_failed_site_does_not_stop_delivery(rig, monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(report, "publish", fail)
    outcome = rig.run(SPLIT, START)
    [failure] = outcome.failures
    assert ("No room." in failure, outcome.site, len(rig.messages)) == (True, None, 1)


def test_a_failed_delivery_does_not_stop_the_site_and_is_retried_even_without_a_fetch(rig):
    rig.hook.script(Reply(status=500), Reply())
    assert (len(rig.run(SPLIT, START).failures), rig.published) == (1, 1)
    rig.run(None, START + HOUR)
    rig.run(None, START + 2 * HOUR)
    assert ["intersection-lost" in message for message in rig.messages] == [True, True]


def test_the_third_failed_fetch_is_delivered_and_shown_and_adds_no_run(rig):
    rig.run(GOOD, START)
    progress = []
    for hours in (1, 2, 3):
        assert rig.run(None, START + hours * HOUR).observation is None
        progress.append((len(rig.messages), rig.published))
    assert (progress, rig.times) == ([(0, 2), (0, 2), (1, 3)], [START])
    assert Store.open(rig.settings.data).open_alerts()[0].alert.rule == "stale-source"
    assert loud(rig.run(GOOD, START + DAY)) == {"stale-source": "resolved"}


def test_the_heartbeat_beats_only_after_a_good_run(rig):
    rig.run(SPLIT, START)
    rig.run(None, START + HOUR)
    assert rig.beats == 1
