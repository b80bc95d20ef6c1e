"""The files that operators bring, each with the outcome that `cases/README.md` gives it."""

import json
import re

import pytest

from fbasmon.model.options import Options
from fbasmon.sources import load
from tests.analysis.networks import analyze_here
from tests.in_process import fbasmon
from tests.sources.support import messages, refusal


@pytest.fixture
def cases(shared):
    return shared / "cases"


@pytest.fixture
def printed(cases, no_workers, no_time_for_causes):
    def printed(*arguments):
        done = fbasmon(*arguments, cwd=cases)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout) if "--json" in arguments else done.stdout

    return printed


def margins(result):
    return [result["margins"]["nodes"][kind]["size"] for kind in ("blocking", "splitting")]


@pytest.mark.parametrize(
    "name",
    [
        "reply-after-headers.txt",
        "reply-after-log.txt",
        "bare-core-list.json",
        "prefixed-quorum-sets.json",
        "flat-2015.cfg",
    ],
)
def test_each_form_gives_three_of_four(cases, name):
    snapshot = load(cases / name)
    assert snapshot.quorum_sets == load(cases / "four.cfg").quorum_sets
    result = analyze_here(snapshot)
    assert (len(result["core"]["nodes"]), margins(result)) == (4, [2, 2])


@pytest.mark.parametrize(
    ("name", "cause", "instead"),
    [
        ("mobilecoin-network.toml", "MobileCoin's", "give a crawl"),
        ("no-quorum-sets.json", "no entry has a quorum set", "use a source that lists them"),
        ("core-info.json", "/info", "/quorum?transitive=true&fullkeys=true"),
        ("template-comment.cfg.j2", "a template", "give the file that it produces"),
        ("template-go.cfg.tmpl", "a template", "give the file that it produces"),
        ("template-loop.cfg.j2", "a template", "give the file that it produces"),
    ],
)
def test_each_refusal_names_the_cause_and_the_next_step(cases, name, cause, instead):
    line = refusal(cases / name).removeprefix(name)
    assert cause in line
    assert instead in line


@pytest.mark.parametrize(
    ("name", "objection"),
    [("validator-without-domain.cfg", "NODE_HOME_DOMAIN"), ("seed-file-on-pubnet.cfg", "$FILE:")],
)
def test_what_stellar_core_would_refuse_is_read_with_a_warning(cases, name, objection):
    assert objection in messages(load(cases / name))["refused-by-core"]


@pytest.mark.parametrize(
    "files", [("seven.cfg", "four.cfg"), ("transitive-seven.json", "transitive-four.json")]
)
def test_a_node_that_trusts_fewer_is_a_change_and_no_gap(printed, files):
    rules = {alert["rule"] for alert in printed("diff", *files, "--json")["alerts"]}
    assert rules == {"blocking-margin", "splitting-margin", "concentration", "top-tier-changed"}


def test_the_halt_of_2019_is_no_gap(printed, monkeypatch):
    # The scores of the earlier core take minutes, and have no bearing on a gap.
    monkeypatch.setattr("fbasmon.settings.Settings.options", Options(depth="verdict"))
    found = printed("diff", "2019-05-15-before-halt.json", "2019-05-15-halt.json", "--json")
    assert "data-gap" not in {alert["rule"] for alert in found["alerts"]}
    assert any("left the network" in change["message"] for change in found["changes"])


def test_the_halt_of_2019_has_its_figures(cases):
    result = analyze_here(load(cases / "2019-05-15-halt.json"), Options(depth="core"))
    core, live = result["core"], result["margins"]["live"]["nodes"]["blocking"]
    assert (len(core["nodes"]), core["quorums"], core["dsets"]) == (31, "15239360", "13226817")
    assert (margins(result), live["size"]) == ([2, 2], 1)


def test_a_list_without_quorum_sets_is_a_failed_fetch_and_no_alarm(cases, tmp_path, no_workers):
    done = fbasmon("run", "--source", cases / "no-quorum-sets.json", cwd=tmp_path)
    assert (done.returncode, "no entry has a quorum set" in done.stderr) == (1, True)
    assert list(tmp_path.glob("data/runs/*")) == []


def test_two_islands_are_a_split_that_takes_no_liar(printed):
    text = printed("analyze", "two-islands.json")
    assert text.startswith("Verdict: split")
    assert "none can" not in text


def test_a_watcher_needs_no_name_and_hears_that_one_node_halts_it(printed):
    text = printed("what-if", "seven-orgs.json", "--core-config", "watcher.cfg")
    assert re.search(r"warning +exposure: .*watcher would halt .* Even 1 node is enough", text)
    assert re.search(r"Fewest nodes that can.*\nwatcher +1 ", text)
