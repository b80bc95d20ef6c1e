"""A monitor that cannot see the network as it is says so."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from fbasmon import engine
from fbasmon.app.publish import render
from fbasmon.model.networks import PASSPHRASES
from fbasmon.settings import RuleSettings
from fbasmon.util.errors import FbasmonError, StoreError, UsageError
from fbasmon.util.times import clock
from tests.alerts.networks import DAY, HOUR, loud, still_open
from tests.app.rig import reply
from tests.http_server import HttpServer, refusing_url
from tests.store.history import contents
from tests.support import tier

GOOD, SPLIT = tier(4, 3), tier(4, 2)
START, FUTURE = datetime(2025, 1, 1, tzinfo=UTC), datetime(2099, 1, 1, tzinfo=UTC)
MINUTE = timedelta(minutes=1)


def test_a_dead_first_source_is_named_and_then_warned_of(rig):
    dead = refusing_url()
    rig.configure(source=(dead, rig.source.url))
    outcomes = [rig.run(GOOD, START + hours * HOUR) for hours in range(3)]
    severities = [still_open(outcome)["fallback-source"] for outcome in outcomes[2:]]
    assert (outcomes[0].alerts[0].rule, severities) == ("fallback-source", ["warning"])
    [message] = rig.messages
    assert dead.removeprefix("http://") in message
    assert len(rig.store.details(rig.store.latest()).source_failures) == 1


def test_a_reply_from_the_future_is_a_failed_fetch(rig):
    rig.run(GOOD, scanned=clock() - MINUTE)
    [failure] = rig.run(SPLIT, scanned=FUTURE).failures
    assert ("2099" in failure, len(rig.times), rig.beats) == (True, 1, 1)
    assert rig.run(GOOD).observation.time <= clock()


def test_a_reply_from_the_future_gives_way_to_a_fallback(rig):
    with HttpServer(reply(GOOD, scanned=FUTURE)) as ahead:
        rig.configure(source=(ahead.url, rig.source.url))
        assert loud(rig.run(SPLIT)) == {"intersection-lost": "critical"}


def test_a_run_that_was_dated_in_the_future_dates_no_later_one(rig):
    [warning] = rig.run(GOOD, FUTURE).warnings
    assert warning.endswith("fbasmon forget 2099-01-01T00:00:00Z")
    outcome = rig.run(SPLIT)
    assert (outcome.time <= clock(), loud(outcome)) == (True, {"intersection-lost": "critical"})
    [warning] = outcome.warnings
    assert "1 run dated in the future" in warning


def test_a_cached_list_heals_no_split(rig):
    rig.run(SPLIT, updated=START)
    outcome = rig.run(GOOD, updated=START - 13 * DAY)
    assert (outcome.is_past, outcome.alerts) == (True, ())
    assert still_open(outcome) == {"intersection-lost": "critical"}
    assert (len(rig.messages), rig.beats, rig.times[0]) == (1, 1, START - 13 * DAY)
    assert "No heartbeat" in outcome.warnings[-1]
    assert loud(rig.run(GOOD, updated=START + DAY)) == {"intersection-lost": "resolved"}


def test_a_cached_list_is_known_even_after_a_run_with_no_dates(rig):
    rig.run(SPLIT, updated=START)
    rig.run(SPLIT)
    rig.run(SPLIT)
    assert rig.run(GOOD, updated=START - DAY).is_past


def test_a_cached_list_that_persists_is_a_stale_source(rig, set_clock):
    rig.run(GOOD, updated=START)
    for hours in (1, 2, 3):
        set_clock(hours * HOUR)
        outcome = rig.run(GOOD, updated=START - DAY)
    assert (loud(outcome), len(rig.times)) == ({"stale-source": "warning"}, 2)


@pytest.mark.parametrize(
    ("age", "dated", "is_stale"),
    [(8 * DAY, False, True), (DAY, False, False), (8 * DAY, True, False)],
)
def test_a_list_that_has_not_changed_for_a_week_is_a_stale_source(
    rig, set_clock, age, dated, is_stale
):
    updated = clock() - age
    for hours in range(3):
        set_clock(hours * HOUR)
        outcome = rig.run(GOOD, clock() if dated else None, updated=updated)
    assert (loud(outcome), rig.beats) == (({"stale-source": "warning"}, 2) if is_stale else ({}, 3))
    outcome = rig.run(GOOD, updated=clock())
    assert loud(outcome) == ({"stale-source": "resolved"} if is_stale else {})


def test_with_a_time_given_an_older_list_is_the_present(rig):
    rig.run(SPLIT, START + DAY, updated=START)
    outcome = rig.run(GOOD, START + 2 * DAY, updated=START - DAY)
    assert loud(outcome) == {"intersection-lost": "resolved"}


def test_one_entry_dated_in_the_future_makes_no_later_list_the_past(rig):
    rig.run(GOOD, updated=FUTURE)
    assert loud(rig.run(SPLIT, updated=START)) == {"intersection-lost": "critical"}


def test_old_data_gets_no_heartbeat(rig):
    [warning] = rig.run(GOOD, scanned=clock() - DAY).warnings
    assert (warning, rig.beats) == ("No heartbeat was sent, since the data is more than 6h old.", 0)
    assert (rig.run(GOOD, scanned=clock()).warnings, rig.beats) == ((), 1)


def test_a_source_that_stands_still_gets_no_heartbeat_even_if_the_rule_is_off(rig):
    rig.configure(rules={"stale-source": RuleSettings(enabled=False)})
    for hours in range(4):
        rig.run(GOOD, START + hours * HOUR, scanned=START)
    assert (rig.beats, rig.messages) == (2, [])


def test_a_run_with_no_margins_warns_and_gets_no_heartbeat(rig, monkeypatch, cache):
    def starved(snapshot, options, **_):
        result = cache.analyze(snapshot, options)
        result["margins"]["organizations"]["blocking"] = None
        gap = {"what": "margins.organizations.blocking", "why": "No memory.", "reason": "memory"}
        return {**result, "missing": [gap]}

    monkeypatch.setattr(engine, "analyze", starved)
    outcome = rig.run(GOOD, START)
    assert (loud(outcome), rig.beats) == ({"analysis-incomplete": "warning"}, 0)
    assert "analysis-incomplete" in rig.messages[0]


def test_an_analysis_that_cannot_start_is_told_and_so_is_its_recovery(rig, monkeypatch):
    def broken(*_, **__):
        raise FbasmonError("No worker can start.")

    with monkeypatch.context() as patch:
        patch.setattr(engine, "analyze", broken)
        outcome = rig.run(GOOD, START)
    assert (outcome.failures, rig.beats) == (("No worker can start.",), 0)
    assert "No worker can start" in rig.messages[0]
    assert loud(rig.run(GOOD, START + HOUR)) == {"analysis-incomplete": "resolved"}


def test_a_source_of_another_network_is_refused_and_the_store_untouched(rig):
    rig.run(GOOD, START)
    before = contents(rig.settings.data)
    with pytest.raises(StoreError, match="testnet"):
        rig.run(GOOD, START + HOUR, passPhrase=PASSPHRASES["testnet"])
    assert (contents(rig.settings.data), rig.beats) == (before, 1)


def test_a_testnet_store_stays_one_whatever_the_default(whole_rig):
    rig = whole_rig
    rig.run(GOOD, START, passPhrase=PASSPHRASES["testnet"])
    assert rig.run(GOOD, START + HOUR).failures == ()
    render(rig.settings)
    assert rig.store.network == PASSPHRASES["testnet"]
    assert "testnet" in json.loads((rig.settings.site / "badge.json").read_text())["label"]


def test_an_older_store_learns_its_network_and_keeps_its_feed(rig):
    rig.backfill(GOOD, START)
    assert rig.store.network is None
    rig.run(GOOD, START + HOUR)
    assert (rig.store.network, rig.store.id) == (PASSPHRASES["public"], None)


def test_each_new_store_has_an_id_of_its_own_for_good(rig, tmp_path):
    ids = []
    for name in ("one", "other", "one"):
        rig.configure(data=tmp_path / name)
        rig.run(GOOD)
        ids.append(rig.store.id)
    assert ids[0] == ids[2] != ids[1]


def test_the_store_and_the_site_cannot_share_a_directory(rig, tmp_path):
    (tmp_path / "link").symlink_to(rig.settings.data)
    with pytest.raises(UsageError, match="cannot share"):
        replace(rig.settings, site=tmp_path / "link")


def test_an_anchor_that_matches_nothing_is_named_but_a_seed_is_not_printed(rig):
    seed = "S" + "B" * 55
    rig.configure(anchors=("org0-1", "nobody", seed))
    [warning] = rig.run(GOOD).warnings
    assert ("nobody" in warning, "org0-1" in warning, seed[:12] in warning) == (True, False, False)
