"""Backfilling from history archives."""

from datetime import UTC, datetime, timedelta

import pytest

from fbasmon.model.snapshot import Node, QuorumSet, Snapshot
from fbasmon.sources.archives.reading import STATE_FILE, checkpoint_of, checkpoint_path
from fbasmon.store import Store
from fbasmon.store.verify import verify
from tests.archive_server import ANCHOR, ArchiveServer, checkpoint, signed_tier, with_real_keys
from tests.http_server import HttpServer, Reply, refusing_url
from tests.in_process import fbasmon

pytestmark = pytest.mark.usefixtures("rig")

START, DAY = datetime(2020, 1, 1, tzinfo=UTC), timedelta(days=1)
PACE = timedelta(seconds=320)
SAFE, SPLIT = signed_tier(4, 3), signed_tier(4, 2)
MAY = datetime(2024, 5, 1, 0, 1, tzinfo=UTC)


def closed(number):
    return START + number // 64 * PACE


def last_before(time):
    return checkpoint_of((time - START) // PACE * 64)


def archive(network_at):
    """Half a million checkpoints, each signed when it is asked for."""

    def reply(request):
        if request.path.endswith(STATE_FILE):
            return Reply({"currentLedger": last_before(datetime(2025, 1, 1, tzinfo=UTC))})
        number = int(request.path[-15:-7], 16)
        if not (network := network_at(closed(number))):
            return Reply(status=404)
        return Reply(checkpoint(network, closed(number), ledger=number, ledgers=1))

    return HttpServer(reply)


def backfill(directory, *locations, days=4, since=MAY, anchor=ANCHOR):
    flags = [f"--archive={location}" for location in locations]
    flags += [f"--since={since.isoformat()}", f"--until={(MAY + (days - 1) * DAY).isoformat()}"]
    flags += [f"--anchor={anchor}"] if anchor else []
    env = {"FBASMON_FETCH_RETRIES": "0"}
    return fbasmon("backfill", "--source=archives", "--pause=0", *flags, cwd=directory, env=env)


def times(directory):
    return [run.time for run in Store.open(directory / "data").runs()]


def steps(*days):
    return [closed(last_before(MAY + day * DAY)) for day in days]


def test_each_step_gets_its_last_checkpoint_in_a_few_requests_and_only_once(tmp_path, caplog):
    with archive(lambda time: SAFE if time < MAY + DAY else SPLIT) as server:
        first = backfill(tmp_path, server.url)
        asked = len(server.requests)
        again = backfill(tmp_path, server.url)

    assert (first.returncode, caplog.text, again.returncode) == (0, "", 0)
    assert "Added 0 runs; 4 already stored." in again.stdout
    assert times(tmp_path) == steps(0, 1, 2, 3)
    assert len(server.requests) == asked <= 16
    store = Store.open(tmp_path / "data")
    details = [store.details(run) for run in store.runs()]
    assert [[alert.rule for alert in run.alerts] for run in details] == [
        [],
        [],
        ["intersection-lost"],
        [],
    ]
    assert {(run.backfilled, run.verification.status) for run in details} == {(True, "confirmed")}
    checked = verify(tmp_path / "data")
    assert (checked.damage, checked.signatures, checked.verified_runs) == ({}, 24, 4)


def test_the_years_before_the_first_checkpoint_are_passed_over_quickly(tmp_path, caplog):
    with archive(lambda time: time > MAY - DAY / 2 and SAFE) as server:
        done = backfill(tmp_path, server.url, days=2, since=MAY - 3000 * DAY)

    assert (done.returncode, times(tmp_path)) == (0, steps(0, 1))
    assert "to 2024-04-30 00:01:00 UTC" in caplog.text
    assert len(server.requests) <= 150


def test_a_gap_in_one_archive_is_filled_from_another_and_a_dead_one_is_named(tmp_path, caplog):
    with archive(lambda time: time < MAY + DAY and SAFE) as old, archive(lambda _: SAFE) as whole:
        done = backfill(tmp_path, refusing_url(), old.url, whole.url)

    assert (done.returncode, times(tmp_path)) == (0, steps(0, 1, 2, 3))
    assert "refused" in caplog.text


def test_archives_that_keep_failing_are_left_in_peace(tmp_path, caplog):
    with HttpServer(Reply(status=500)) as server:
        done = backfill(tmp_path, server.url, days=100)

    assert (done.returncode, len(server.requests), times(tmp_path)) == (1, 3, [])
    assert "Gave up" in caplog.text


def test_signers_that_nobody_pinned_add_no_run(tmp_path, caplog):
    with archive(lambda _: SAFE) as server:
        done = backfill(tmp_path, server.url, anchor=None)

    assert (done.returncode, times(tmp_path)) == (1, [])
    assert "--anchor" in caplog.text


def test_trust_outlives_the_anchor(tmp_path):
    survivors = Snapshot(tuple(node for node in SAFE.nodes if node.key != ANCHOR))
    saved = ArchiveServer()
    with saved:
        for time, network in zip(steps(0, 1, 2), [SAFE, survivors, survivors], strict=True):
            saved.publish(network, time)

    done = backfill(tmp_path, saved.save(tmp_path / "archive"), days=3)

    assert (done.returncode, times(tmp_path)) == (0, steps(0, 1, 2))
    store = Store.open(tmp_path / "data")
    assert store.reported(store.latest()).down == {ANCHOR}


def test_a_damaged_or_misplaced_checkpoint_gives_way_to_the_one_before(tmp_path, caplog):
    number = last_before(MAY)
    with ArchiveServer() as server:
        server.publish(SAFE, closed(number - 128), ledger=number - 128)
        server.put(checkpoint(SPLIT, MAY, ledger=63), number - 64)
        server.put(checkpoint(SPLIT, closed(number), ledger=number)[:-9], number)
        done = backfill(tmp_path, server.url, days=1)

    assert (done.returncode, times(tmp_path)) == (0, [closed(number - 128)])
    assert checkpoint_path(number)[-19:] in caplog.text


def test_a_later_run_vouches_for_keys_and_names_owners_but_not_hosts(rig, tmp_path):
    newcomer = with_real_keys(Snapshot((Node("newcomer", QuorumSet(1, ("org0-1",))),)))
    rig.run(Snapshot((*SAFE.nodes, *newcomer.nodes)), MAY + 30 * DAY)

    with archive(lambda _: SAFE) as server:
        done = backfill(tmp_path, server.url, days=1, anchor=None)

    assert done.returncode == 0
    nodes = rig.store.reported(rig.store.runs()[0]).nodes
    assert [(node.name, node.home_domain, node.isp) for node in nodes] == [
        (node.name, node.home_domain, None) for node in SAFE.nodes
    ]


def test_real_archives_reach_back_to_2015(shared, tmp_path):
    folders = (shared / "archives" / name for name in ("pubnet-2015-12", "pubnet-2017-07"))

    done = backfill(tmp_path, *folders, since=datetime(2015, 1, 1, tzinfo=UTC), anchor=None)

    assert done.returncode == 0
    store = Store.open(tmp_path / "data")
    assert [run.id for run in store.runs()] == ["20151207T215642Z", "20170705T215226Z"]
    assert [len(store.reported(run).quorum_sets) for run in store.runs()] == [12, 3]
    assert verify(tmp_path / "data").verified_runs == 2
