"""Runs on real checkpoints, played at their time. What is built in is moved to loopback."""

import json
from contextlib import ExitStack
from datetime import timedelta

import pytest

from fbasmon.model.networks import DEFAULT_SOURCES
from fbasmon.settings import parse_time, schema
from fbasmon.sources.archives import built_in
from fbasmon.sources.archives.reading import STATE_FILE
from tests.analysis.test_published import assert_holds
from tests.archive_server import PUBLIC, ArchiveServer
from tests.http_server import HttpServer, Reply
from tests.in_process import fbasmon
from tests.sources.formats.test_scp import FOLDERS

OF_2022 = "rebuilt-pubnet-2022-09"
LIST = "data/pubnet/2023-11-17.nodes.json"


def expected(shared, folder):
    return json.loads((shared / f"expected/archives/{folder}.json").read_text())


def run(directory, *arguments):
    done = fbasmon("run", "--json", *arguments, cwd=directory)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


@pytest.mark.parametrize("folder", FOLDERS)
def test_each_real_archive_is_a_source_with_no_anchor(shared, rig, tmp_path, folder):
    known = expected(shared, folder)
    network = "testnet" if "testnet" in folder else "public"
    flags = ["--archive", shared / "archives" / folder, "--network", network]

    printed = run(tmp_path, "--source=archives", *flags, "--time", known["time"])

    found = printed["verification"]
    assert (found["ledger"], found["time"]) == (known["ledger"], known["time"])
    assert found["confirmed"] == known["result"]["core"]["nodes"]
    assert_holds(known["result"], printed["result"], 1e-9)


def test_the_signatures_of_2022_show_who_had_changed_by_the_list_of_2023(shared, rig, tmp_path):
    """By then Wirex was down and had been replaced, so only its own sets were still the same."""
    known, source = expected(shared, OF_2022), shared / LIST
    wirex = [
        n["publicKey"] for n in json.loads(source.read_text()) if "Wirex" in str(n.get("name"))
    ]
    flags = ["--archive", shared / "archives" / OF_2022, "--time", known["time"]]

    printed = run(tmp_path, "--source", source, *flags)

    found = printed["verification"]
    assert (found["status"], found["confirmed"]) == ("contradicted", sorted(wirex))
    assert found["contradicted"] == [key for key in known["signers"] if key not in wirex]
    assert_holds(known["result"]["core"], printed["result"]["core"], 1e-9)


def test_the_signatures_of_2026_confirm_the_configuration_of_that_year(shared, rig, tmp_path):
    known = expected(shared, "rebuilt-pubnet-2026-10")
    source = shared / "data/core-config/pubnet-2026-08-25-ten-orgs.cfg"
    flags = ["--archive", shared / "archives/rebuilt-pubnet-2026-10", "--time", known["time"]]

    found = run(tmp_path, "--source", source, *flags)["verification"]

    assert (found["status"], found["confirmed"]) == ("confirmed", known["signers"])


@pytest.fixture
def radar(shared, monkeypatch):
    """Built-in archives of 2022, and a default source: 2023's list with the sets of 2022."""
    known = expected(shared, OF_2022)
    files = {
        known["input"].partition("/")[2]: (shared / "archives" / known["input"]).read_bytes(),
        STATE_FILE: {"currentLedger": known["ledger"]},
    }
    nodes = json.loads((shared / LIST).read_text())
    of_2022 = next(node["quorumSet"] for node in nodes if node.get("name") == "Wirex Singapore")
    for node in nodes:
        if node["publicKey"] in known["signers"]:
            node.update(quorumSet=of_2022, isValidating=True)
    with ExitStack() as stack:
        radar = stack.enter_context(HttpServer(Reply(nodes)))
        radar.archive = stack.enter_context(ArchiveServer())
        radar.archive.files = files
        moved = dict.fromkeys(built_in.archives(PUBLIC), radar.archive.url)
        monkeypatch.setattr(built_in, "archives", lambda _: moved)
        monkeypatch.setattr(schema, "DEFAULT_SOURCES", dict.fromkeys(DEFAULT_SOURCES, radar.url))
        yield radar


def size(directory):
    return sum(file.stat().st_size for file in directory.rglob("*") if file.is_file())


def test_a_run_with_no_settings_is_verified_and_outlives_radar(shared, rig, radar, tmp_path):
    known = expected(shared, OF_2022)
    times = (parse_time(known["time"]) + timedelta(minutes=minutes) for minutes in range(3))

    first = run(tmp_path, "--time", next(times).isoformat())
    before = size(tmp_path / "data")
    run(tmp_path, "--time", next(times).isoformat())
    added = size(tmp_path / "data") - before
    radar.script(Reply(status=404))
    alone = run(tmp_path, "--time", next(times).isoformat())

    assert first["verification"] == {
        "status": "confirmed",
        "ledger": known["ledger"],
        "time": known["time"],
        "confirmed": known["signers"],
        "contradicted": [],
        "still_contradicted": [],
        "unheard": [],
        "archives": [
            {"name": name, "ledger": known["ledger"], "error": None}
            for name in built_in.archives(PUBLIC)
        ],
    }
    assert 0 < added < 2000
    assert alone["verification"] == first["verification"]
    assert ([alert["rule"] for alert in alone["alerts"]], alone["changes"]) == (
        ["fallback-source"],
        [],
    )
    assert alone["result"]["margins"]["isps"] == first["result"]["margins"]["isps"]


def test_no_built_in_archive_is_asked_unless_the_source_is_the_default(rig, radar, tmp_path):
    for flag in ("--no-archives", f"--source={radar.url}"):
        assert run(tmp_path, flag)["verification"]["status"] == "off"

    assert radar.archive.requests == []


def test_an_unchanged_run_stays_small_when_every_archive_is_down(shared, rig, radar, tmp_path):
    nodes = json.loads((shared / "data/pubnet/2025-11-13.nodes.json").read_text())
    radar.archive.files = {STATE_FILE: Reply(status=503)}
    (tmp_path / "fbasmon.toml").write_text("fetch_retries = 0")
    sizes = []
    for minute in range(2):
        radar.script(Reply({"time": f"2025-11-14T00:0{minute}:00.123Z", "nodes": nodes}))
        printed = run(tmp_path)
        sizes.append(size(tmp_path / "data"))

    assert [bool(one["error"]) for one in printed["verification"]["archives"]] == [True] * 4
    assert 0 < sizes[1] - sizes[0] < 2000
