"""The manual's commands, Python examples and links."""

import doctest
import json
import os
import re
import shlex
import subprocess
import threading
from dataclasses import replace
from datetime import timedelta

import pytest

import fbasmon as api
from fbasmon.app import demo_archive
from fbasmon.app import demo_story as demo
from fbasmon.settings import parse_time
from fbasmon.util.times import clock
from tests.analysis.networks import analyze_here
from tests.archive_server import PUBLIC, ArchiveServer
from tests.http_server import HttpServer, Reply
from tests.support import COMMAND, ROOT, fbasmon, radar_nodes, tier, write_nodes

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
UNTIL_STOPPED = {"watch": "The site is at", "serve": "http://127.0.0.1"}


def commands(page):
    blocks = re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [line for block in blocks for line in block.splitlines() if line.startswith("fbasmon ")]


@pytest.fixture(scope="module")
def network():
    """The demo's first day, with the names that the examples use."""
    snapshot = demo.history(parse_time("2026-01-01"))[0]
    first, second, *others = snapshot.nodes
    named = (
        replace(first, home_domain="lobstr.co", organization_id=None, country="DE", isp="Hetzner"),
        replace(second, home_domain="satoshipay.io", organization_id=None, country="US"),
    )
    return api.Snapshot((*named, *others))


def write_examples(directory, network):
    (directory / "examples").symlink_to(ROOT / "examples")
    (directory / "archive").mkdir()
    for name in ("nodes", "archive/2024-01-01"):
        write_nodes(directory / f"{name}.json", network)
    (directory / "organizations.json").write_text(
        json.dumps([{"id": "x", "name": "Example", "validators": [network.nodes[2].key]}])
    )
    top_tier = analyze_here(network, api.Options(depth="margins"))["top_tier"]
    (directory / "stellar-core.cfg").write_text(f"[QUORUM_SET]\nVALIDATORS={json.dumps(top_tier)}")
    return next(key for key in network.quorum_sets if key not in top_tier)


def write_archive(directory, page):
    """One that the demo's tier has signed just now, and just before each `--since` of the page."""
    times = [*map(parse_time, re.findall(r"--since (\S+)", " ".join(commands(page)))), clock()]
    signers = demo.days(clock())[0].signers
    with ArchiveServer() as archive:
        for closed in sorted(time - timedelta(minutes=1) for time in times):
            ledger = demo_archive.ledger_at(closed)
            signed = demo_archive.record(signers, ledger, closed, passphrase=PUBLIC)
            archive.put(signed, ledger)
    archive.save(directory / "history")
    (directory / "scp-03dca33f.xdr.gz").write_bytes(signed)


def on_loopback(line, url, follower):
    """Point an example at this test's own server, archive, files and clock."""
    if re.search(r"--archive|--source[ =]archives", line := line.partition(" #")[0]):
        line = re.sub(r" --archive[ =]\S+", "", line)
        line += f" --archive history --anchor {demo.ANCHORS[0]}"
    line = re.sub(r"https?://[^\s']+", url, line).replace("GABC…", follower)
    line = re.sub(r" /(etc/stellar|var/www)/", " ", line)
    line = re.sub(r"--since (\S+)", r"--since \1 --until \1", line)
    arguments = shlex.split(line, comments=True)[1:]
    arguments = [word.replace("*.json", "2024-01-01.json") for word in arguments]
    return [*arguments, "--port", "0"] if arguments[0] == "serve" else arguments


def run_until_it_says(arguments, sign, directory, env):
    with subprocess.Popen(
        [*COMMAND, *arguments],
        cwd=directory,
        env={**os.environ, **env, "PYTHONUNBUFFERED": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        patience = threading.Timer(120, process.terminate)
        patience.start()
        said = any(sign in line for line in process.stdout)
        patience.cancel()
        process.terminate()
        process.communicate()
    return said


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=lambda page: page.name)
def test_the_commands_of_a_page_run(page, tmp_path, network):
    follower = write_examples(tmp_path, network)
    write_archive(tmp_path, page)
    scan = {"time": "2024-12-31T23:59:00Z", "nodes": radar_nodes(network), "organizations": []}
    with HttpServer(Reply(body=json.dumps(scan).encode())) as server:
        env = {"FBASMON_SOURCE": server.url, "FBASMON_NOTIFY": server.url.replace("http", "json")}
        if page.name in ("alerts.md", "site.md", "store.md"):
            for time in ("2025-01-01", "2025-01-02"):
                assert fbasmon("run", "--time", time, cwd=tmp_path, env=env).returncode == 0
        for line in commands(page):
            arguments = on_loopback(line, server.url, follower)
            if sign := UNTIL_STOPPED.get(arguments[0]):
                assert run_until_it_says(arguments, sign, tmp_path, env), line
            else:
                ran = fbasmon(*arguments, cwd=tmp_path, env=env)
                assert ran.returncode == 0, (line, ran.stdout, ran.stderr)


def test_the_python_examples_give_what_they_show():
    failed, tried = doctest.testfile(str(ROOT / "docs/python-api.md"), module_relative=False)
    assert tried > 10
    assert not failed


def test_every_public_name_and_every_key_of_the_result_is_documented():
    reference = (ROOT / "docs/python-api.md").read_text()
    assert [name for name in api.__all__ if not re.search(rf"`{name}\b", reference)] == []
    figures = (ROOT / "docs/figures.md").read_text()
    result = analyze_here(tier(4, 3))
    keys = [*result, *result["core"], *result["core"]["centrality"], *result["margins"]]
    assert [key for key in keys if not re.search(rf"[`.]{key}[`.]", figures)] == []


def test_the_result_in_the_readme_is_what_the_command_prints(shared, tmp_path):
    quoted = (ROOT / "README.md").read_text().split("\n\n```\n")[1].split("```")[0]
    printed = fbasmon("analyze", shared / "data/pubnet/2025-11-13.nodes.json", cwd=tmp_path).stdout
    assert "475,136" in quoted
    assert [line for line in quoted.splitlines() if line not in printed] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_page_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.is_file(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in slugs, (path, anchor)
