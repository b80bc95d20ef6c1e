"""The rules on what validators signed, and on a source that is stood in for."""

import pytest

from fbasmon.model.verification import ArchiveReport, Fork, Verification
from tests.alerts.networks import GOOD, START, heard, keys, loud, only, still_open

CONFIRMED = Verification("confirmed", 63)
UNAVAILABLE = Verification(
    "unavailable", archives=(ArchiveReport("one.example", None, "HTTP 500"),)
)
FORKED = {"verification": CONFIRMED, "forks": (Fork(63, (tuple(keys(0, 1)), tuple(keys(2)))),)}


def wrong_about(*nodes):
    return Verification("contradicted", 63, contradicted=nodes)


@pytest.mark.parametrize(
    ("rule", "fault", "severities", "words"),
    [
        (
            "fallback-source",
            {"source": "copy.json", "source_failures": ("radar.example: HTTP 500",)},
            ["info", None, "warning", None],
            "so the figures come from copy.json. radar.example: HTTP 500.",
        ),
        (
            "unverified",
            {"verification": UNAVAILABLE},
            ["info", None, "warning", None],
            "one.example: HTTP 500.",
        ),
        (
            "source-mismatch",
            {"verification": wrong_about("org0-1")},
            ["info", "warning", None, None],
            "The source is wrong about Org0 node 1",
        ),
    ],
)
def test_a_fault_is_info_until_it_has_lasted(monitor, rule, fault, severities, words):
    for _ in range(2):
        outcomes = [monitor(GOOD, **fault) for _ in severities]
        assert [[(a.rule, a.severity) for a in outcome.alerts] for outcome in outcomes] == [
            [(rule, severity)] if severity else [] for severity in severities
        ]
        assert words in outcomes[0].alerts[0].message
        assert loud(monitor(GOOD, verification=CONFIRMED)) == {rule: "resolved"}


def test_a_crawler_that_trails_each_operator_by_one_run_wakes_nobody(monitor):
    outcomes = [monitor(GOOD, verification=wrong_about(key)) for key in keys(0)]
    assert [heard(outcome) for outcome in outcomes] == [[], [], []]


def test_a_mismatch_that_spreads_is_raised_again(monitor):
    monitor(GOOD, GOOD, verification=wrong_about("org0-1"))
    alert = only(monitor(GOOD, verification=wrong_about("org0-1", "org1-1")), "source-mismatch")
    assert (alert.severity, alert.keys) == ("warning", ("org0-1", "org1-1"))


@pytest.mark.parametrize(
    "blind",
    [
        {"verification": UNAVAILABLE},
        {"verification": CONFIRMED, "source_failures": ("HTTP 500",), "carried_since": START},
    ],
    ids=["no signatures", "no source"],
)
def test_a_mismatch_resolves_only_when_both_sides_can_be_seen(monitor, blind):
    monitor(GOOD, GOOD, verification=wrong_about("org0-1"))
    assert still_open(monitor(GOOD, **blind))["source-mismatch"] == "warning"


def test_a_fork_is_critical_until_both_sides_are_heard_to_agree(monitor):
    [alert] = monitor(GOOD, **FORKED).alerts
    assert (alert.rule, alert.severity) == ("fork-observed", "critical")
    assert alert.keys == tuple(keys(0, 1, 2))
    assert "ledger 63. One was signed by org0.example and org1.example" in alert.message
    for silence in (UNAVAILABLE, Verification("partial", 127, unheard=tuple(keys(2)))):
        assert "fork-observed" in still_open(monitor(GOOD, verification=silence))
    assert loud(monitor(GOOD, verification=CONFIRMED)) == {"fork-observed": "resolved"}


def test_turning_the_archives_off_ends_a_fork_but_is_no_good_news(monitor):
    monitor(GOOD, **FORKED)
    outcome = monitor(GOOD)
    [end] = outcome.messages
    assert (outcome.open_alerts, end.state, end.is_open) == ((), "raised", False)
    assert end.message.startswith("Archives are no longer asked")
