from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from fbasmon.app.demo_story import history
from fbasmon.engine import analyze
from fbasmon.model.options import Options
from fbasmon.util import strkey

END = datetime(2026, 1, 5, tzinfo=UTC)


@pytest.fixture(scope="module")
def results():
    return [analyze(snapshot, Options(depth="core")) for snapshot in history(END)]


def test_only_the_times_depend_on_the_end():
    week = timedelta(days=7)
    times = [snapshot.time for snapshot in history(END)]

    assert history(END + week) == [replace(day, time=day.time + week) for day in history(END)]
    assert times == sorted(set(times))
    assert times[-1] == END


def test_the_network_is_of_realistic_size_and_names_nobody_real():
    for snapshot in history(END):
        assert 80 <= len(snapshot.quorum_sets) <= 100
        assert snapshot.down
        assert all(node.home_domain.endswith(".example") for node in snapshot.nodes)
        assert all(strkey.is_public_key(node.key) for node in snapshot.nodes)


def test_decentralization_improves_regresses_and_recovers(results):
    margins = [result["margins"]["organizations"] for result in results]

    assert {result["verdict"] for result in results} == {"holds"}
    assert [pair["blocking"]["size"] for pair in margins] == [2, 3, 3, 2, 2, 2, 2, 3, 3]


def test_one_outage_leaves_the_core_one_organization_from_halting(results):
    live = [result["margins"]["live"]["organizations"]["blocking"]["size"] for result in results]

    assert sorted(live)[:2] == [1, 2]


def test_the_measures_disagree_at_the_end(results):
    effective = [row["effective_organizations"] for row in results[-1]["concentration"].values()]

    assert max(effective) - min(effective) > 0.1
