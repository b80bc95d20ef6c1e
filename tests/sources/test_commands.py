"""The readers as a user meets them, through the command."""

import gzip
import json
import re

import pytest

from fbasmon.engine import analyze
from fbasmon.model.options import Options
from fbasmon.sources import load
from tests.http_server import HttpServer, Reply
from tests.in_process import fbasmon
from tests.sources.support import OWN_KEY, PASSWORD, SEED, entry, leaks, refusal, samples, save
from tests.support import ROOT, radar_nodes, tier

pytestmark = pytest.mark.usefixtures("no_workers")

REFUSED = {
    "bad-key.json": "not a valid public key",
    "bad-threshold-type.json": "must be an integer",
    "pubnet-2026-07-quickstart.cfg": "a template, with a placeholder at line 4",
}


def result_of(*arguments, **options):
    done = fbasmon("analyze", *arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def written(directory):
    """Every file of the store and the site."""
    paths = [*directory.glob("data/**/*"), *directory.glob("site/**/*")]
    return {str(p.relative_to(directory)): p.read_bytes() for p in paths if p.is_file()}


def assert_no_secret(directory, *commands):
    for done in commands:
        assert not leaks(done.stdout + done.stderr)
    files = written(directory)
    assert "site/index.html" in files
    assert [name for name, data in files.items() if leaks(name + data.decode("latin-1"))] == []


def test_every_shared_file_gives_a_network_unless_it_is_known_to_be_broken(shared):
    paths = [*shared.glob("data/**/*.json"), *shared.glob("data/**/*.cfg")]
    assert {path.name for path in paths} > REFUSED.keys()
    for path in paths:
        if path.name in REFUSED:
            assert REFUSED[path.name] in refusal(path)
        elif "organizations" not in path.name:
            assert load(path).quorum_sets, path.name


def test_ten_organizations_in_a_configuration_give_their_figures_and_the_assumption(
    shared, tmp_path
):
    path = shared / "data/core-config/pubnet-2026-08-25-ten-orgs.cfg"
    core = result_of(path, cwd=tmp_path)["core"]
    assert (core["quorums"], core["dsets"]) == ("184549376", "43437")
    assert "as if every validator" in " ".join(
        fbasmon("analyze", path, cwd=tmp_path).stdout.split()
    )


def test_the_documented_node_list_is_analysed_from_standard_input(tmp_path):
    (example,) = re.findall(r"(?s)```json\n(.*?)```", (ROOT / "docs/sources.md").read_text("utf-8"))
    assert result_of("-", stdin=example, cwd=tmp_path)["core"]["quorums"] == "4"


def test_strangers_senseless_quorum_sets_change_no_figure_of_the_core(read):
    free = {"threshold": 2, "validators": ["org0-1"], "innerQuorumSets": [{"threshold": -5}]}
    strangers = [
        entry("zero", 0, []),
        entry("negative", -1, ["org0-1"]),
        entry("huge", 10**400, ["org0-1"]),
        entry("twice", 2, ["org0-1", "org0-1", ""]),
        entry("free", quorumSet=free),
    ]
    result = analyze(read(radar_nodes(tier(4, 3)) + strangers), Options())
    assert result["core"] == analyze(tier(4, 3), Options())["core"]
    assert set(result["network"]["nodes"]) - set(result["core"]["nodes"]) == {"twice", "free"}
    assert len(result["warnings"]) == 5
    assert result["missing"] == []


@pytest.fixture(scope="module")
def monitor(tmp_path_factory):
    """A store and a site after one good run from a URL with credentials."""
    directory = tmp_path_factory.mktemp("monitor")
    nodes = [*radar_nodes(tier(4, 3)), entry("follower", 1, ["org0-1", "nowhere"])]
    with HttpServer(Reply(status=503), Reply(nodes)) as server:
        url = server.url.replace("//", f"//ada:{PASSWORD}@") + f"/v1?key={PASSWORD}"
        done = fbasmon("run", "--source", url, cwd=directory)
        assert done.returncode == 0, done.stderr
        assert_no_secret(directory, done)
        yield directory, server, url


def test_data_warnings_reach_the_result_and_the_site(monitor):
    files = written(monitor[0])
    (warning,) = json.loads(files["site/api/latest.json"])["warnings"]
    assert (warning["kind"], warning["keys"]) == ("unlisted-key", ["nowhere"])
    pages = [data.decode() for name, data in files.items() if name.endswith(".html")]
    assert any(warning["message"] in page for page in pages)


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (Reply(status=503), "HTTP 503"),
        (Reply(status=429, headers={"Retry-After": "3600"}), "HTTP 429"),
        (Reply(b" " * 1000, trickle=0.1), "timed out"),
        (Reply(radar_nodes(tier()), cut=500), "incomplete"),
        (
            lambda _: Reply(gzip.compress(b" " * 65 * 2**20, 1), 200, {"Content-Encoding": "gzip"}),
            "64 MB",
        ),
        (Reply(status=302, headers={"Location": "/v1"}), "redirect loop"),
        (Reply([]), "empty"),
        (Reply("<html></html>"), "HTML"),
    ],
)
def test_after_a_failed_fetch_the_last_good_data_stands(monitor, reply, cause):
    directory, server, url = monitor
    before = written(directory)
    server.script(reply)
    seconds = "1" if cause == "timed out" else "60"
    quick = {"FBASMON_FETCH_RETRIES": "0", "FBASMON_FETCH_TIMEOUT": seconds}
    done = fbasmon("run", "--source", url, cwd=directory, env=quick)
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert cause in line
    after = written(directory)
    kept = ("data/runs/", "data/snapshots/", "data/results/", "site/api/latest.json")
    assert all(any(name.startswith(start) for name in before) for start in kept)
    assert {name: data for name, data in after.items() if name.startswith(kept)} == {
        name: data for name, data in before.items() if name.startswith(kept)
    }
    assert not leaks(done.stdout + done.stderr)
    assert not any(PASSWORD.encode() in data for data in after.values())


def test_no_secret_of_a_configuration_reaches_the_output_the_store_or_the_site(tmp_path):
    text = samples()["automatic"]
    good = save(tmp_path, text, "good.cfg")
    commands = [fbasmon("run", "--source", good, "--json", cwd=tmp_path)]
    assert OWN_KEY in json.loads(commands[0].stdout)["result"]["top_tier"]
    for broken in (text.replace(f'"{SEED}', SEED), text.replace(f'{PASSWORD}"', PASSWORD)):
        commands.append(fbasmon("run", "--source", save(tmp_path, broken), cwd=tmp_path))
        assert commands[-1].returncode == 1
        assert "syntax error at line" in commands[-1].stderr
    assert_no_secret(tmp_path, *commands)
