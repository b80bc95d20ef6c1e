"""The real network from 2018 to 2025, as a monitor would have reported it."""

from dataclasses import replace
from datetime import datetime

import pytest

from fbasmon import sources
from fbasmon.alerts import AlertState, assess, attribution, compare
from fbasmon.alerts.assessment import SnapshotsInMemory
from fbasmon.engine.cache import ResultCache
from fbasmon.model.verification import Fetched
from fbasmon.settings import Settings
from tests.alerts.networks import START, analyze_here, loud, only, said


@pytest.fixture(scope="module")
def core_cache():
    """No rule looks beyond the core, and the rest of these networks is slow."""

    def analyze(snapshot, options, *, progress=None):
        return analyze_here(snapshot, replace(options, depth="core"))

    return ResultCache(analyze=analyze)


@pytest.fixture(scope="module")
def snapshots(shared):
    files = sorted((shared / "data/pubnet").glob("*.nodes.json"))
    return {file.name[:10]: sources.load(file) for file in files}


@pytest.fixture(scope="module")
def outcomes(snapshots, core_cache):
    found, state, kept = {}, AlertState(), SnapshotsInMemory()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(attribution, "MOST_SECONDS", 0)
        for day, snapshot in snapshots.items():
            time = datetime.fromisoformat(f"{day}T00:00Z")
            found[day] = assess(
                state, Fetched(snapshot), time, Settings(), kept, core_cache.analyze
            )
            state = found[day].state
    return found


def test_seven_years_bring_these_alerts_above_info_and_no_others(outcomes):
    assert {day: loud(outcome) for day, outcome in outcomes.items() if loud(outcome)} == {
        # No organization is known yet. Eno alone could split the core, and three weeks later did.
        "2018-05-10": {"splitting-margin": "critical"},
        "2018-06-01": {"intersection-lost": "critical"},
        "2018-08-04": {"intersection-lost": "resolved"},
        "2019-03-28": {"splitting-margin": "resolved"},
        # In this file the top tier lists only two nodes each of SDF and COINQVEST.
        "2019-06-01": {"blocking-margin": "warning"},
        "2019-08-02": {"blocking-margin": "resolved"},
        "2020-05-09": {"hosting-margin": "warning"},
        # This file names no organizations.
        "2020-05-31": {"data-gap": "warning"},
        "2020-06-12": {"data-gap": "resolved"},
        "2021-07-29": {"hosting-margin": "resolved"},
        # Keybase and Wirex have left the top tier.
        "2023-11-17": {"hosting-margin": "warning", "top-tier-changed": "warning"},
        "2025-01-02": {"hosting-margin": "resolved"},
        # Whalestack has.
        "2025-07-20": {"hosting-margin": "warning", "top-tier-changed": "warning"},
    }


def test_the_spring_of_2019_reads_as_an_improvement(outcomes):
    outcome = outcomes["2019-05-31"]
    assert "joined the top tier" in outcome.changes[0].message
    assert "Nodes: 4 → 17" in only(outcome, "top-tier-changed").message
    assert "Organizations needed to halt the network: at most 1 → 2." in said(outcome, "margin")
    figures = [c for c in outcome.changes if c.kind in ("margin", "concentration")]
    assert all(change.after > change.before for change in figures)


@pytest.mark.parametrize(
    "days",
    [
        ("2019-03-28", "2019-05-31"),
        ("2020-05-31", "2020-06-12"),
        ("2021-07-29", "2021-08-20"),
        ("2021-08-20", "2021-10-04"),
        ("2021-07-29", "2021-10-04"),
    ],
)
def test_a_diff_across_a_quiet_time_has_nothing_above_info(snapshots, core_cache, days):
    outcome = compare(*(snapshots[day] for day in days), Settings(), core_cache.analyze, now=START)
    assert outcome.changes
    assert (loud(outcome), outcome.open_alerts) == ({}, ())


def test_new_ids_for_the_real_organizations_do_not_read_as_sales(outcomes):
    assert said(outcomes["2023-11-17"], "organization") == []
    assert "The organization coinqvest.com is now called whalestack.com." in said(
        outcomes["2023-11-17"], "renamed"
    )
