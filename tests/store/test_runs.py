"""Runs go in in any order, and come back as they were."""

from dataclasses import replace
from datetime import timedelta, timezone

import pytest

from fbasmon.engine.cache import ResultCache
from fbasmon.model.history import Observation, OpenAlert
from fbasmon.store import Store
from fbasmon.util.errors import StoreError
from tests.store.history import NEWS, OPTIONS, QUIET, add, analysed, contents, hour, network

SECOND = timedelta(seconds=1)


def test_a_run_reads_back_as_it_was_added(tmp_path):
    seen = analysed(3, ("org0-1", "org0-2"))
    snapshot = replace(seen.snapshot, time=hour(0) + SECOND / 8, updated=hour(-1))
    with Store.writing(tmp_path) as store:
        run = store.add(Observation(snapshot, seen.result, hour(0)), OPTIONS, NEWS)

    store = Store.open(tmp_path)
    assert store.runs() == [run]
    assert store.observation(run) == Observation(snapshot, seen.result, hour(0))
    assert store.details(run) == NEWS


def test_a_time_is_stored_in_utc_and_whole_seconds(tmp_path):
    with Store.writing(tmp_path) as store:
        run = add(store, (hour(0) + SECOND / 2).astimezone(timezone(timedelta(hours=9))))

    assert run.id == "20250331T220000Z"
    assert Store.open(tmp_path).has(hour(0))


def test_runs_are_in_order_of_time_however_they_arrive(tmp_path):
    with Store.writing(tmp_path) as store:
        for number in (5, 0, 9000, 3):
            add(store, hour(number))
        as_written = store.runs()

    store = Store.open(tmp_path)
    assert [run.time for run in store.runs()] == [hour(0), hour(3), hour(5), hour(9000)]
    assert store.runs() == as_written
    assert (store.run_count(), store.latest().time) == (4, hour(9000))
    assert len({run.digest for run in as_written}) == 1


def test_milestones_are_the_runs_in_which_something_changed(tmp_path):
    with Store.writing(tmp_path) as store:
        add(store, hour(0))
        add(store, hour(1))
        add(store, hour(2), details=NEWS)
        add(store, hour(3))
        add(store, hour(4), threshold=4)
        add(store, hour(5), threshold=4)
        add(store, hour(6), down=("org0-1",))
        add(store, hour(7), down=("org1-1",))  # another node, but the same margins
        add(store, hour(8))
        assert [run.time for run in store.milestones()] == [hour(n) for n in (0, 2, 4, 6, 8)]

        add(store, hour(4.5))
        add(store, hour(-1))

    expected = [hour(n) for n in (-1, 2, 4, 4.5, 5, 6, 8)]
    assert [run.time for run in Store.open(tmp_path).milestones()] == expected


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("latest", 30),
        ("previous", 1),
        ("20250331T230000Z", 1),
        ("2025-03-31T22:59:59Z", 0),
        ("2025-03-31 22:30", 0),
        ("2025-04-01T00:30:00+02:00", 0),
        ("2025-03-31", 1),
        ("2025-03-30", None),
        ("0001-01-01T00:00:00+09:00", None),
        ("nodes.json", None),
        ("", None),
    ],
)
def test_a_run_is_found_by_a_word_an_id_or_a_time(tmp_path, text, number):
    with Store.writing(tmp_path) as store:
        runs = {each: add(store, hour(each)) for each in (0, 1, 30)}

    assert Store.open(tmp_path).find(text) == runs.get(number)


def test_the_same_run_at_the_same_time_adds_nothing(tmp_path):
    with Store.writing(tmp_path) as store:
        first = add(store, hour(0), details=NEWS)
        before = contents(tmp_path)

        assert add(store, hour(0)) == add(store, hour(0), details=NEWS) == first
    assert contents(tmp_path) == before


def test_another_run_at_the_same_time_takes_the_next_second_and_is_the_latest(tmp_path):
    for threshold, details in [(3, QUIET), (4, QUIET), (4, QUIET), (3, QUIET), (3, NEWS)]:
        with Store.writing(tmp_path) as store:
            run = add(store, hour(0), threshold, details=details)
        store = Store.open(tmp_path)
        assert store.latest() == run
        assert store.observation(run).snapshot == network(threshold)

    assert [run.time for run in store.runs()] == [hour(0) + n * SECOND for n in range(4)]


def test_a_revised_run_still_knows_what_its_source_said(tmp_path):
    with Store.writing(tmp_path) as store:
        run = add(store, hour(0), 4, details=replace(QUIET, backfilled=True))
        for _ in range(2):
            run = store.revise(run, analysed(3), OPTIONS, replace(NEWS, backfilled=True))

    store = Store.open(tmp_path)
    assert store.runs() == [run]
    assert len(list(tmp_path.glob("runs/*/*"))) == 1
    assert (store.observation(run).snapshot, store.reported(run)) == (network(3), network(4))
    assert store.holding(network(4), hour(0))
    assert not store.holding(network(3), hour(0))


def test_state_and_open_alerts_outlive_the_process(tmp_path):
    alerts = [OpenAlert(NEWS.alerts[0], hour(0))]
    with Store.writing(tmp_path) as store:
        assert (store.state("alerts", dict), store.open_alerts()) == ({}, [])
        store.save_state("alerts", {"failures": 1})
        store.save_state("alerts", {"failures": 2, "keys": ("a\nb",)})
        store.save_open_alerts(alerts)

    assert Store.open(tmp_path).state("alerts", dict) == {"failures": 2, "keys": ["a\nb"]}
    assert Store.open(tmp_path).open_alerts() == alerts
    with Store.writing(tmp_path) as store:
        store.save_open_alerts([])
    assert Store.open(tmp_path).open_alerts() == []


def test_a_reader_analyses_and_keeps_without_writing(tmp_path):
    with Store.writing(tmp_path) as store:
        add(store, hour(0))
    before = contents(tmp_path)

    reader = Store.open(tmp_path)
    # All four organizations are needed, and each has four ways to give two nodes or more.
    assert ResultCache(reader).analyze(network(4), OPTIONS)["core"]["quorums"] == str(4**4)
    assert reader.recall(reader.keep(network(4))).quorum_sets == network(4).quorum_sets
    for closed in (reader, store):
        with pytest.raises(StoreError, match="not open for writing"):
            add(closed, hour(1))
    assert contents(tmp_path) == before
