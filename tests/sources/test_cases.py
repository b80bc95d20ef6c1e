"""The files that operators bring, each with the outcome that `cases/README.md` gives it."""

import pytest

from fbasmon.sources import load
from tests.analysis.networks import analyze_here
from tests.sources.support import messages, refusal


@pytest.fixture
def cases(shared):
    return shared / "cases"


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
