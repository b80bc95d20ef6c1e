"""Configurations tried on the network of `examples/`."""

import json
from dataclasses import replace

import pytest

from fbasmon import sources
from fbasmon.app import what_if
from fbasmon.app.deployment import deployment_warnings, read_deployments
from fbasmon.cli.output.what_if import forecast_json
from fbasmon.settings import Settings
from fbasmon.util.errors import UsageError
from tests.alerts.networks import START, edit
from tests.in_process import fbasmon
from tests.sources.support import OWN_KEY, SEED, key, leaks
from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("no_workers", "no_time_for_causes")

EXAMPLES = ROOT / "examples"
MONDAY = sources.load(EXAMPLES / "monday.json")
KEY = {node.name: node.key for node in MONDAY.nodes}
EXPOSED = {("exposure", "warning")}
SEVEN = EXAMPLES / "seven-organizations.cfg"


def keys(*names):
    return sorted(KEY[name] for name in names)


def all_of(path, names, *lines):
    """Save a configuration that needs every one of these nodes."""
    unsafe = "UNSAFE_QUORUM=true\nFAILURE_SAFETY=0\n[QUORUM_SET]\nTHRESHOLD_PERCENT=100"
    path.write_text("\n".join([*lines, unsafe, f"VALIDATORS={json.dumps(keys(*names))}"]))
    return path


def read(*files, source=MONDAY):
    return read_deployments([(path, names) for path, *names in files], source, {})


@pytest.fixture
def imagine(cache, monkeypatch):
    monkeypatch.setattr(what_if, "ResultCache", lambda: cache)

    def imagine(*files, down=()):
        scenario = what_if.Scenario(frozenset(keys(*down)), deployments=read(*files))
        return what_if.imagine(MONDAY, scenario, Settings(), now=START)

    return imagine


def loud(forecast):
    """A rule may speak twice: of a fall, and of how close the node now is to halting."""
    return {(alert.rule, alert.severity) for alert in forecast.alerts if alert.severity != "info"}


def halting(forecast, key):
    """The organizations that can halt a node, before and after."""
    both = forecast_json(forecast, [])["exposure"][key]
    return [both[when] and both[when]["organizations"]["blocking"]["size"] for when in both]


def test_a_file_that_leaves_its_node_one_organization_from_halting_is_a_warning(imagine):
    forecast = imagine((EXAMPLES / "fragile.cfg", "Maple"))
    assert (loud(forecast), halting(forecast, KEY["Maple"])) == (EXPOSED, [2, 1])


def test_a_sound_file_raises_nothing(imagine):
    forecast = imagine((EXAMPLES / "stellar-core.cfg", "Maple"))
    assert (loud(forecast), halting(forecast, KEY["Maple"])) == (set(), [2, 2])


def test_a_file_with_no_identity_is_a_new_watcher(imagine, tmp_path):
    path = all_of(tmp_path / "watcher.cfg", ["Alder 1", "Birch 1"])
    forecast = imagine((path,))
    assert (loud(forecast), halting(forecast, "watcher")) == (EXPOSED, [None, 1])
    assert forecast.after["exposure"]["watcher"]["live"] is None
    assert [deployment.key for deployment in read((path,), (path,))] == ["watcher", "watcher-2"]


def test_without_as_a_file_is_for_the_node_of_its_seed(tmp_path):
    path = all_of(tmp_path / "a.cfg", ["Alder 1"], f'NODE_SEED="{SEED}"', "NODE_IS_VALIDATOR=true")
    [deployment] = read((path,))
    assert (deployment.key, deployment.validates) == (OWN_KEY, True)
    assert not leaks(repr(deployment))


def test_as_overrides_the_seed_and_says_so(tmp_path):
    path = all_of(tmp_path / "a.cfg", ["Alder 1"], f'NODE_SEED="{SEED}"', "NODE_IS_VALIDATOR=true")
    found = read((path, "Maple"))
    [warning] = deployment_warnings(MONDAY, found)
    assert (found[0].key, warning[:20], leaks(warning)) == (
        KEY["Maple"],
        "NODE_SEED belongs to",
        False,
    )


@pytest.mark.parametrize("seed", ["SXXXXXXXX self", "$FILE:/seed"])
def test_a_seed_that_gives_no_key_leaves_a_new_watcher(imagine, tmp_path, seed):
    forecast = imagine((all_of(tmp_path / "a.cfg", ["Alder 1"], f'NODE_SEED="{seed}"'),))
    assert (forecast.own, forecast.snapshot.by_key["watcher"].name) == (("watcher",), None)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.cfg")), ids=lambda path: path.name)
def test_stellar_core_would_start_with_each_example(path):
    assert "refused-by-core" not in [warning.kind for warning in sources.load(path).warnings]


def test_a_node_that_casts_no_votes_halts_those_that_need_it_and_keeps_its_margins(
    imagine, tmp_path
):
    path = all_of(tmp_path / "a.cfg", ["Alder 1"], "NODE_IS_VALIDATOR=false")
    forecast = imagine((path, "Rowan"))
    assert (forecast.halted, halting(forecast, KEY["Rowan"])) == ((KEY["Willow"],), [2, 1])
    named = {key for event in (*forecast.alerts, *forecast.changes) for key in event.keys}
    assert named <= MONDAY.by_key.keys()


def test_a_top_tier_node_that_casts_no_votes_lowers_the_margins_and_is_no_data_gap(
    imagine, tmp_path
):
    path = all_of(tmp_path / "a.cfg", ["Birch 1"], "NODE_IS_VALIDATOR=false")
    forecast = imagine((path, "Alder 1"))
    assert KEY["Alder 1"] not in forecast.after["top_tier"]
    assert forecast.after["margins"]["nodes"]["blocking"]["size"] == 3
    assert "data-gap" not in [alert.rule for alert in forecast.alerts]


def test_a_node_that_casts_no_votes_is_no_quorum_by_itself(imagine, tmp_path):
    forecast = imagine((all_of(tmp_path / "a.cfg", ["Maple"], "NODE_IS_VALIDATOR=false"), "Maple"))
    assert (forecast.after["verdict"], forecast.halted) == ("holds", (KEY["Maple"],))


def test_an_organization_is_its_validating_nodes_and_those_that_the_file_lists(tmp_path):
    source = edit(MONDAY, keys("Fir 1", "Fir 2"), validating=False)
    found = read((all_of(tmp_path / "a.cfg", ["Fir 2", "Elm 1"]), "fir.example"), source=source)
    assert [deployment.key for deployment in found] == keys("Fir 2", "Fir 3")


def test_an_organization_gains_a_node_that_only_the_file_knows_under_any_domain(imagine, tmp_path):
    text = SEVEN.read_text().replace(KEY["Hazel 3"], key("new")).replace('"hazel.example"', '"hz"')
    (tmp_path / "a.cfg").write_text(text)
    forecast = imagine((tmp_path / "a.cfg", "hazel.example"))
    assert set(forecast.own) == {key("new"), *keys("Hazel 1", "Hazel 2", "Hazel 3")}
    assert forecast.snapshot.by_key[key("new")].organization == "hazel.example"
    assert halting(forecast, key("new")) == [None, 2]


def test_a_file_written_for_one_node_gives_its_colleagues_the_same_quorum_set(tmp_path):
    entries = SEVEN.read_text().split("\n[[VALIDATORS]]")
    text = "\n[[VALIDATORS]]".join(entry for entry in entries if KEY["Fir 1"] not in entry)
    (tmp_path / "a.cfg").write_text(
        f'NODE_IS_VALIDATOR=true\nNODE_HOME_DOMAIN="fir.example"\n{text}'
    )
    found = read((tmp_path / "a.cfg", "fir.example"))
    whole = sources.load_core_config(SEVEN).quorum_set
    assert [deployment.config.quorum_set for deployment in found] == [whole] * 3
    assert deployment_warnings(MONDAY, found) == []


@pytest.mark.parametrize(
    ("files", "advice"),
    [
        ([(SEVEN, "fir.example"), (EXAMPLES / "fragile.cfg", "Fir 2")], "Fir 2 is given two files"),
        ([(SEVEN, "Mapel")], 'Did you mean "Maple"'),
        ([(SEVEN, SEED)], r"^That looks like a secret seed\. Name the node by its public key\.$"),
        ([(SEVEN, "country:US")], "one node or an organization"),
    ],
)
def test_a_wrong_as_is_refused(files, advice):
    with pytest.raises(UsageError, match=advice):
        read(*files)


def test_a_file_for_another_network_is_pointed_out(tmp_path):
    path = all_of(tmp_path / "a.cfg", ["Alder 1"], 'NETWORK_PASSPHRASE="Test"')
    [warning] = deployment_warnings(replace(MONDAY, passphrase="Main"), read((path, "Maple")))
    assert "another network" in warning


def test_each_as_goes_with_the_file_before_it(tmp_path):
    pair = all_of(tmp_path / "pair.cfg", ["Alder 1", "Birch 1"])
    first = ["--core-config", pair, "--as", "Alder 1", "--as=Birch 1"]
    second = ["--core-config", EXAMPLES / "fragile.cfg", "--as", "Maple"]
    source = EXAMPLES / "monday.json"
    answer = json.loads(fbasmon("what-if", source, *first, *second, "--json", cwd=tmp_path).stdout)
    assert sorted(answer["exposure"]) == keys("Alder 1", "Birch 1", "Maple")
    assert keys("Alder 1", "Birch 1") in answer["disjoint_quorums"]
    assert ("intersection-lost", "critical") in [
        (a["rule"], a["severity"]) for a in answer["alerts"]
    ]


def test_the_manual_shows_what_the_command_prints(tmp_path):
    flags = ["--core-config", EXAMPLES / "fragile.cfg", "--as", "Maple", "--fail-on", "warning"]
    done = fbasmon("what-if", EXAMPLES / "monday.json", *flags, cwd=tmp_path)
    quoted = (ROOT / "docs/what-if.md").read_text().split("```\n\n```\n")[1].split("```")[0]
    assert (done.returncode, "Maple" in quoted, quoted in done.stdout) == (3, True, True)
