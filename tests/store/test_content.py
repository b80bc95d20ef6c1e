"""Snapshots and results are stored once, by their content, and computed once."""

import json
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fbasmon import engine, sources
from fbasmon.engine.cache import ResultCache
from fbasmon.engine.schedule import Schedule
from fbasmon.model.live import with_live
from fbasmon.model.options import Options
from fbasmon.model.snapshot import DataWarning, Node, QuorumSet, Snapshot
from fbasmon.store import Store
from fbasmon.store.packing import Packer
from tests.store.history import OPTIONS, contents, hour, network, record, with_down
from tests.support import tier

WORDS = st.sampled_from(["a", "b", "c", "#", "=", "0", "é\n", "../x", "\ud800"])
LABELS = st.none() | st.just("") | WORDS
QUORUM_SETS = st.recursive(
    st.builds(QuorumSet, st.integers(0, 2**53), st.lists(WORDS, max_size=3).map(tuple)),
    lambda inner: st.builds(
        QuorumSet, st.integers(0, 3), st.tuples(WORDS), st.lists(inner, max_size=3).map(tuple)
    ),
    max_leaves=4,
)
NODES = st.builds(Node, WORDS, st.none() | QUORUM_SETS, LABELS, LABELS, LABELS, LABELS, LABELS)
SNAPSHOTS = st.builds(
    Snapshot,
    st.lists(NODES, unique_by=lambda node: node.key, max_size=5).map(tuple),
    st.dictionaries(WORDS, WORDS, max_size=3),
    warnings=st.tuples(st.builds(DataWarning, WORDS, WORDS, st.tuples(WORDS))),
)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers(0, 3) | st.floats(0, 1) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=10,
)


@pytest.fixture
def answers():
    """What the engine returned to each call."""
    return []


@pytest.fixture
def engine_calls(monkeypatch, answers):
    """The names of the engine's functions, as they are called. The engine still does the work."""
    calls = []

    def watch(name, function):
        def call(*arguments, **keywords):
            calls.append(name)
            answer = function(*arguments, **keywords)
            answers.append(deepcopy(answer))
            return answer

        monkeypatch.setattr(engine, name, call)

    watch("analyze", engine.analyze)
    watch("live_figures", engine.live_figures)
    return calls


def test_any_snapshot_is_recalled_as_it_was_kept(tmp_path):
    @given(SNAPSHOTS)
    def check(snapshot):
        assert store.recall(store.keep(snapshot)) == snapshot.without_watchers()

    with Store.writing(tmp_path) as store:
        check()


@given(JSON)
def test_any_json_value_survives_packing(value):
    packer = Packer(Snapshot((Node("a", QuorumSet(1, ("#",)), home_domain="b"), Node("="))))

    stored = json.loads(json.dumps(packer.pack(value)))

    assert json.dumps(packer.unpack(stored)) == json.dumps(value)


def test_the_address_leaves_out_times_watchers_and_who_is_validating(tmp_path):
    plain = network()
    watchers = (Node("watcher", name="W", home_domain="w.example"),)
    noisy = replace(
        network(down=["org0-1"]),
        nodes=watchers + network(down=["org0-1"]).nodes[::-1],
        organization_names={"w.example": "W"},
        time=hour(0),
        updated=hour(0),
    )
    renamed = replace(plain, nodes=(replace(plain.nodes[0], name="New"), *plain.nodes[1:]))

    with Store.writing(tmp_path) as store:
        assert store.keep(plain) == store.keep(noisy)
        assert len({store.keep(snapshot) for snapshot in (plain, renamed, network(4))}) == 3


def test_an_unchanged_network_is_not_analysed_again(tmp_path, engine_calls, answers):
    outages = [(), ("org0-1", "org0-2"), (), ("org0-1", "org0-2")]
    runs = [record(tmp_path, hour(n), network(down=down)) for n, down in enumerate(outages)]

    assert engine_calls == ["analyze", "live_figures"]
    store = Store.open(tmp_path)
    whole, live = answers
    in_outage = with_live(whole, live)
    assert in_outage != whole
    assert [store.observation(run).result for run in runs] == [whole, in_outage] * 2


def test_other_parameters_need_another_analysis_and_another_budget_does_not(tmp_path, engine_calls):
    record(tmp_path, hour(0), network())
    record(tmp_path, hour(1), network(), Options(budget=500, memory=9000))
    assert engine_calls == ["analyze"]

    run = record(tmp_path, hour(2), network(), Options(weights="inverse"))

    assert engine_calls == ["analyze"] * 2
    assert Store.open(tmp_path).observation(run).result["parameters"]["weights"] == "inverse"


def test_an_incomplete_result_is_tried_again_only_with_a_larger_budget(
    tmp_path, engine_calls, answers
):
    budgets = [0.002, 0.002, 0.001, 120, 0.001]
    runs = [record(tmp_path, hour(n), tier(), Options(budget=b)) for n, b in enumerate(budgets)]

    store = Store.open(tmp_path)
    incomplete = [bool(store.observation(run).result["missing"]) for run in runs]
    assert incomplete == [True, True, True, False, False]
    assert engine_calls.count("analyze") == 2
    assert store.observation(runs[0]).result == answers[0]


def test_a_result_whose_worker_died_is_tried_again_by_the_next_run(tmp_path, monkeypatch):
    # One worker at a time: a second, killed while it starts, would be another kind of failure.
    monkeypatch.setattr(Schedule, "_is_held_up", lambda self, _: not self._workers)
    others = set(psutil.Process().children())

    def kill_workers(_):
        for worker in set(psutil.Process().children()) - others:
            with suppress(psutil.NoSuchProcess):  # it answered just before the last kill
                worker.kill()

    with Store.writing(tmp_path) as store:
        broken = ResultCache(store).analyze(network(), OPTIONS, progress=kill_workers)
    run = record(tmp_path, hour(0), network())

    assert {gap["reason"] for gap in broken["missing"]} == {"died"}
    assert not Store.open(tmp_path).observation(run).result["missing"]


def test_changing_a_result_that_was_handed_out_changes_nothing_stored(
    tmp_path, engine_calls, answers
):
    with Store.writing(tmp_path) as store:
        cache = ResultCache(store)
        for _ in range(3):
            result = cache.analyze(network(), OPTIONS)
            assert [result] == answers
            result["core"]["nodes"].clear()
            result["margins"]["live"]["nodes"]["blocking"]["size"] = 99


def test_a_quiet_run_costs_one_small_file_with_hundreds_of_nodes_down(tmp_path, engine_calls):
    top = tier()
    keys = [f"G{number:055}" for number in range(900)]
    followers = tuple(Node(key, top.nodes[0].quorum_set, validating=True) for key in keys)
    snapshot = replace(top, nodes=top.nodes + followers)
    options = Options(depth="margins")
    record(tmp_path, hour(0), snapshot, options)
    before = contents(tmp_path)

    run = record(tmp_path, hour(1), with_down(snapshot, set(keys[::2])), options)

    (added,) = (data for name, data in contents(tmp_path).items() if before.get(name) != data)
    assert len(added) < 2000
    assert engine_calls == ["analyze"]
    assert Store.open(tmp_path).observation(run).snapshot.down == set(keys[::2])


def test_the_real_network_reads_back_exactly_and_is_small(tmp_path, shared, engine_calls, answers):
    snapshot = sources.load(shared / "data/pubnet/2025-11-13.nodes.json")

    run = record(tmp_path, hour(0), snapshot)

    observation = Store.open(tmp_path).observation(run)
    assert json.dumps(observation.result) == json.dumps(*answers)
    assert observation.snapshot == snapshot.without_watchers()
    sizes = {name.split("/")[0]: len(data) for name, data in contents(tmp_path).items()}
    assert sizes["runs"] < 2000
    assert sizes["exposure"] < 8192  # one for each outage, which can be one an hour
    # A year has 8,760 blocks of 4 kB for its runs, which leaves 175 kB a day of 100 MB.
    assert sizes["snapshots"] + sizes["results"] < 100_000
