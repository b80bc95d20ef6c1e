"""A backfill keeps no run waiting, and confuses no reader."""

from threading import Event, Thread

import pytest

from fbasmon import engine
from fbasmon.app.backfill import Files, backfill
from fbasmon.model.history import RunDetails
from fbasmon.store import Store
from tests.alerts.networks import loud
from tests.store.history import NEWS, add, hour, network, story
from tests.support import write_nodes


@pytest.fixture
def fill(whole_rig, tmp_path):
    def fill(thresholds, progress=lambda *_: None, jobs=None):
        paths = [write_nodes(tmp_path / f"2024-01-0{d}.json", network(t)) for d, t in thresholds]
        backfill(Files(paths, whole_rig.settings), whole_rig.settings, jobs=jobs, progress=progress)

    return fill


@pytest.mark.parametrize("stage", ["Analysing", "Comparing", "Building the site"])
def test_a_run_goes_ahead_in_the_middle_of_a_backfill(whole_rig, fill, stage):
    outcomes = []

    def progress(now, done, total):
        if now == stage and done == total - 1 and not outcomes:
            with Store.writing(whole_rig.settings.data, wait=0):
                pass
            outcomes.append(whole_rig.run(network(2)))

    # Two analyses that end together would skip the count that `progress` waits for.
    fill([(1, 3), (2, 4), (3, 3)], progress, jobs=1)
    [outcome] = outcomes
    assert (outcome.failures, loud(outcome)["intersection-lost"]) == ((), "critical")
    changes = [bool(details.changes) for _, _, details in story(whole_rig.settings.data)]
    assert changes == [False, True, True, True]


def test_the_store_is_free_while_a_backfill_analyses(whole_rig, fill, monkeypatch, cache):
    analysing, free = Event(), Event()

    def slow(*arguments, **keywords):
        analysing.set()
        assert free.wait(30)
        return cache.analyze(*arguments, **keywords)

    monkeypatch.setattr(engine, "analyze", slow)
    thread = Thread(target=fill, args=([(1, 3)],))
    thread.start()
    assert analysing.wait(30)
    with Store.writing(whole_rig.settings.data, wait=10):
        free.set()
    thread.join()
    assert len(whole_rig.times) == 1


def test_a_backfill_in_the_middle_of_another_leaves_one_true_story(whole_rig, fill):
    inner = []

    def progress(stage, done, _):
        if (stage, done) == ("Comparing", 1) and not inner:
            inner.append(fill([(2, 2)]))

    fill([(1, 3), (3, 3)], progress)
    states = [[a.state for a in details.alerts] for _, _, details in story(whole_rig.settings.data)]
    assert states == [[], ["raised"], ["resolved"]]


def test_a_reader_follows_a_run_that_is_replaced_and_passes_over_one_that_has_gone(
    tmp_path, caplog
):
    with Store.writing(tmp_path) as store:
        runs = [add(store, hour(number), details=RunDetails(backfilled=True)) for number in (0, 1)]
        reader = Store.open(tmp_path)
        assert reader.runs() == runs
        store.revise_details(runs[0], NEWS)
        store.forget(runs[1:])
    assert (reader.details(runs[0]), reader.latest().time, caplog.text) == (NEWS, hour(0), "")
