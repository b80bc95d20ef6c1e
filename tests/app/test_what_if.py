"""Imagined outages, betrayals and configurations."""

import json
from dataclasses import replace

import pytest

from fbasmon.app import what_if
from fbasmon.app.deployment import Deployment, deployment_warnings
from fbasmon.app.what_if import Scenario
from fbasmon.model.snapshot import QuorumSet
from fbasmon.settings import Settings
from fbasmon.sources import CoreConfig
from tests.alerts.networks import GOOD, START, TRUST, add, down, edit, follower, keys, loud, only
from tests.analysis.networks import network
from tests.in_process import fbasmon
from tests.support import write_nodes

pytestmark = pytest.mark.usefixtures("no_workers", "no_time_for_causes")

# Ann needs org0, and Bob needs Ann.
CHAIN = add(
    GOOD,
    follower("ann", QuorumSet(2, tuple(keys(0)))),
    follower("bob", QuorumSet(1, ("ann",))),
)


@pytest.fixture
def imagine(cache, monkeypatch):
    monkeypatch.setattr(what_if, "ResultCache", lambda: cache)

    def imagine(snapshot, down=(), faulty=(), config=None):
        deployments = (Deployment(config.own_key, config),) if config else ()
        scenario = Scenario(frozenset(down), frozenset(faulty), deployments)
        return what_if.imagine(snapshot, scenario, Settings(), now=START)

    return imagine


def test_the_cascade_says_who_falls_because_of_whom(imagine):
    forecast = imagine(CHAIN, down=keys(0))
    assert [(fall.key, fall.step, fall.because) for fall in forecast.cascade] == [
        ("ann", 1, tuple(keys(0))),
        ("bob", 2, ("ann",)),
    ]
    assert (forecast.halted, forecast.befouled, forecast.alerts) == (
        ("ann", "bob"),
        ("ann", "bob"),
        (),
    )


def test_nodes_of_a_second_quorum_are_not_said_to_be_unharmed(tmp_path):
    islands = network(a=(2, "ab"), b=(2, "ab"), c=(2, "cd"), d=(2, "cd"))
    done = fbasmon("what-if", write_nodes(tmp_path / "n.json", islands), "--down=c", cwd=tmp_path)
    assert "Not examined, as they follow a second quorum: c and d." in done.stdout
    assert "can be misled" not in done.stdout


def test_two_organizations_down_halt_nobody_and_three_halt_all(imagine):
    two, three = imagine(GOOD, down=keys(0, 1)), imagine(GOOD, down=keys(0, 1, 2))
    assert (loud(two), two.halted) == ({"live-margin": "warning"}, ())
    assert (loud(three), three.halted) == ({"halted": "critical"}, tuple(keys(3, 4, 5, 6)))


def test_nodes_that_are_down_in_the_source_count(imagine):
    forecast = imagine(down(GOOD, 0), down=keys(1, 2))
    assert (loud(forecast), forecast.halted) == ({"halted": "critical"}, tuple(keys(3, 4, 5, 6)))
    assert forecast.already_down == tuple(keys(0))


def test_nodes_that_are_stuck_anyway_are_not_laid_at_the_scenarios_door(imagine):
    forecast = imagine(edit(CHAIN, ["ann"], validating=False), down=keys(1))
    assert (forecast.halted, forecast.befouled) == ((), ())


def test_a_node_that_is_down_in_the_source_does_not_join_the_liars(imagine):
    forecast = imagine(edit(GOOD, ["org2-1"], validating=False), faulty=["org0-1", "org1-1"])
    assert (forecast.befouled, forecast.disjoint_quorums) == ((), None)


def test_a_splitting_set_can_split_the_network_only_if_it_is_faulty(imagine):
    traitors = ["org0-1", "org1-1", "org2-1"]
    forecast = imagine(GOOD, faulty=traitors)
    assert loud(forecast) == {"intersection-lost": "critical"}
    one, other = map(set, forecast.disjoint_quorums)
    assert one.isdisjoint(other)
    assert all(TRUST.satisfied_by(side.union(traitors)) for side in (one, other))
    assert (forecast.halted, len(forecast.befouled)) == ((), 18)
    assert imagine(GOOD, down=traitors).alerts == imagine(GOOD, faulty=traitors[:2]).alerts == ()


def test_a_betrayal_is_laid_at_the_door_of_the_faulty_core_nodes_alone(imagine):
    traitors = ["org0-1", "org1-1", "org2-1"]
    alert = only(imagine(CHAIN, faulty=[*traitors, "bob"]), "intersection-lost")
    assert (list(alert.keys), "Bob" in alert.message) == (traitors, False)


def test_nodes_that_are_down_are_neither_running_nor_led_to_a_ledger(imagine):
    resting = ["org3-1", "org4-1", "org5-1", "org6-1", "ann"]
    traitors = ["org0-1", "org1-1", "org2-1"]
    forecast = imagine(edit(CHAIN, resting, validating=False), faulty=traitors)
    assert set(forecast.befouled) - set(forecast.misled) == {*resting, "bob"}
    assert all(set(side).isdisjoint(resting) for side in forecast.disjoint_quorums)


def test_a_configuration_that_cannot_be_met_halts_its_node_and_those_behind_it(imagine):
    config = CoreConfig(QuorumSet(2, ("org0-1", "nobody")), (), "ann")
    forecast = imagine(CHAIN, config=config)
    assert [(fall.key, fall.because) for fall in forecast.cascade] == [
        ("ann", ("nobody",)),
        ("bob", ("ann",)),
    ]
    assert "Ann is left with no quorum" in only(forecast, "watch-list").message
    assert "nobody" in deployment_warnings(CHAIN, [Deployment("ann", config)])[0]


def test_a_configuration_that_lets_a_top_tier_node_break_away_is_critical(imagine):
    forecast = imagine(GOOD, config=CoreConfig(QuorumSet(1, ("org0-1",)), (), "org0-1"))
    assert loud(forecast)["intersection-lost"] == "critical"
    assert ["org0-1"] in forecast.disjoint_quorums


def test_a_sound_configuration_for_a_node_that_is_off_raises_nothing(imagine):
    config = CoreConfig(replace(TRUST, threshold=6), (), "ann")
    forecast = imagine(edit(CHAIN, ["ann"], validating=False), config=config)
    assert (forecast.alerts, forecast.halted, forecast.already_down) == ((), (), ())


def test_the_command_prints_the_cascade_and_stores_nothing(tmp_path):
    source = write_nodes(tmp_path / "nodes.json", CHAIN)
    done = fbasmon(
        "what-if",
        source,
        "--down=org0.example",
        "--down=isp:host1",
        "--fail-on=warning",
        cwd=tmp_path,
    )
    assert done.returncode == 3
    assert "Step 1, without org0.example: Ann.\n  - Step 2, without Ann: Bob." in done.stdout
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (["--down", "org0.exmple"], 'Did you mean "org0.example"?'),
        ([], "--down"),
        (["--as", "ann"], "--core-config"),
        (["--as=ann", "--core-config=a.cfg", "--core-config=b.cfg"], "after its --core-config"),
    ],
)
def test_wrong_usage_is_one_line_and_exit_2(tmp_path, flags, advice):
    done = fbasmon("what-if", write_nodes(tmp_path / "nodes.json", GOOD), *flags, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n"), advice in done.stderr) == (2, 1, True)


def test_a_new_validators_configuration_is_checked_against_the_real_network(shared, tmp_path):
    key = "GA7QYNF7SOWQ3GLR2BGMZEHXAVIRZA4KVWLTJJFC7MGXUA74P7UJVSGZ"
    source = shared / "data/pubnet/2024-09-19.nodes.json"
    config = shared / "data/core-config/pubnet-2025-captive.cfg"
    done = fbasmon("what-if", source, "--core-config", config, "--as", key, "--json", cwd=tmp_path)
    answer = json.loads(done.stdout)
    assert (answer["alerts"], answer["halted"], answer["befouled"]) == ([], [], [])
    assert [change["keys"] for change in answer["changes"] if change["kind"] == "joined"] == [[key]]
