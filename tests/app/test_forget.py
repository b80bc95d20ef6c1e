"""`forget`, and the one way into the past."""

from datetime import UTC, datetime

import pytest

from fbasmon.app.backfill import Files, backfill
from fbasmon.app.forget import forget
from fbasmon.app.run import run
from fbasmon.store import Store
from fbasmon.store.verify import verify
from fbasmon.util.errors import UsageError
from fbasmon.util.times import clock
from tests.alerts.networks import DAY, HOUR, loud, trusting
from tests.store.history import contents, story
from tests.support import fbasmon, tier, write_nodes

GOOD, SPLIT, THIN = tier(4, 3), tier(4, 2), trusting(tier(4, 3), range(3), 3)
START, FUTURE = datetime(2025, 1, 1, tzinfo=UTC), datetime(2099, 1, 1, tzinfo=UTC)


def test_a_forgotten_run_leaves_the_history_and_the_site_and_can_come_back(whole_rig):
    rig = whole_rig
    rig.run(GOOD, START)
    rig.run(SPLIT, FUTURE)
    runs = contents(rig.settings.data / "runs")

    done = fbasmon("forget", "--after", "now", cwd=rig.settings.data.parent)

    assert (done.returncode, done.stderr, rig.times) == (0, "", [START])
    assert "1 run (20990101T000000Z)" in done.stdout
    public = {n: data for n, data in contents(rig.settings.site).items() if n.endswith(".html")}
    assert not [name for name, data in public.items() if b"2099-01" in data or "2099" in name]
    assert (rig.store.open_alerts(), verify(rig.settings.data).damage) == ([], {})
    forget(rig.settings, ["2099-01-01"], None, undo=True)
    assert contents(rig.settings.data / "runs") == runs


def test_the_next_run_compares_with_what_is_left_and_resolves_what_was_sent(whole_rig):
    rig = whole_rig
    rig.run(GOOD, START)
    rig.run(THIN, FUTURE)
    forget(rig.settings, ["latest"], None)
    outcome = rig.run(GOOD)
    assert (outcome.changes, outcome.warnings, outcome.time <= clock()) == ((), (), True)
    assert loud(outcome)["blocking-margin"] == "resolved"


def test_a_forget_that_was_cut_short_misleads_no_run(rig):
    rig.run(GOOD, START)
    rig.run(THIN, START + HOUR)
    with Store.writing(rig.settings.data) as store:
        store.forget([store.latest()])
    assert rig.run(GOOD, START + 2 * HOUR).changes == ()


def test_with_every_run_forgotten_the_next_is_a_first_run(rig):
    rig.run(THIN, FUTURE)
    assert forget(rig.settings, [], START)[1] == 0
    assert (rig.run(GOOD).changes, len(rig.times)) == ((), 1)


@pytest.mark.parametrize(
    "name", ["yesterday", "2001-01-01", f"{START:%Y-%m-%d}", "20991231T000000Z"]
)
def test_a_name_that_fits_no_one_run_changes_nothing(rig, name):
    rig.run(GOOD, START)
    rig.run(THIN, START + HOUR)
    before = contents(rig.settings.data)
    with pytest.raises(UsageError, match="Nothing was changed"):
        forget(rig.settings, ["latest", name], None)
    assert contents(rig.settings.data) == before


def test_a_run_in_the_past_and_a_backfill_give_one_history(whole_rig, tmp_path):
    rig, stories = whole_rig, []
    past = write_nodes(tmp_path / f"{START + DAY:%Y%m%dT%H%M%S}.json", SPLIT)
    for name in ("by-run", "by-backfill"):
        rig.configure(data=tmp_path / name, source=(rig.source.url,))
        rig.run(GOOD, START)
        rig.run(GOOD, START + 2 * DAY)
        rig.configure(source=(str(past),))
        if name == "by-run":
            run(rig.settings, time=START + DAY)
        else:
            backfill(Files([past], rig.settings), rig.settings, progress=lambda *_: None)
        stories.append(story(rig.settings.data))
    assert stories[0] == stories[1]
    assert [bool(details.changes) for _, _, details in stories[0]] == [False, True, True]
