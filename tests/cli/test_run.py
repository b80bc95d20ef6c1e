"""`fbasmon run` in processes of its own, against real servers."""

import json
from subprocess import run

import pytest

from fbasmon.app.demo_story import history
from fbasmon.store import Store
from fbasmon.store.verify import verify
from tests import warm
from tests.alerts.networks import GOOD, edit, keys, selfish
from tests.http_server import HttpServer, Reply, refusing_url
from tests.smtp_server import SmtpServer
from tests.support import fbasmon, tier, write_nodes

# The command as it is, but that it gives up on a silent target after 3 s.
IMPATIENT = (
    "from fbasmon import cli; from fbasmon.util import deadline; deadline.SECONDS = 3; cli.main()"
)


def files(directory):
    return {path: path.read_bytes() for path in directory.rglob("*") if path.is_file()}


def test_good_bad_bad_good_good_is_one_alarm_and_one_recovery_despite_broken_targets(tmp_path):
    good = write_nodes(tmp_path / "good.json", GOOD)
    bad = write_nodes(tmp_path / "bad.json", tier(7, 3))
    with (
        HttpServer() as hook,
        HttpServer(Reply(status=500), Reply(status=500), Reply()) as failing,
        HttpServer(Reply(hang=True), Reply()) as silent,
        SmtpServer() as mail,
    ):
        targets = [f"{each.url.replace('http', 'json')}/s3cret" for each in (silent, failing, hook)]
        flags = [f"--notify={url}" for url in (*targets, mail.url)]
        flags += ["--json", "--fail-on=critical", "--site-url=https://monitor.example/"]
        runs = [
            run(
                [*warm.PYTHON, "-c", IMPATIENT, "run", "--source", source, *flags],
                cwd=tmp_path,
                capture_output=True,
                text=True,
                check=False,
            )
            for source in (good, bad, bad, good, good)
        ]

    assert [each.returncode for each in runs] == [0, 1, 1, 0, 0]
    documents = [json.loads(each.stdout) for each in runs]
    assert [[(a["rule"], a["state"]) for a in each["alerts"]] for each in documents] == [
        [],
        [("intersection-lost", "raised")],
        [],
        [("intersection-lost", "resolved")],
        [],
    ]
    assert [len(each["open_alerts"]) for each in documents] == [0, 1, 1, 0, 0]

    alarm, recovery = (request.json["message"] for request in hook.requests)
    assert ("(critical)" in alarm, "(resolved)" in recovery, len(mail.messages)) == (True, True, 2)
    assert (tmp_path / "site" / alarm.split("https://monitor.example/")[1]).is_file()
    # Each broken target got the alarm once it worked again.
    assert len(silent.requests) == len(failing.requests) == 3
    assert "(critical)" in failing.requests[2].json["message"]

    written = b"".join(files(tmp_path).values()).decode(errors="replace")
    assert "s3cret" not in written + "".join(each.stdout + each.stderr for each in runs)


def test_fail_on_counts_an_open_alert_but_never_a_recovery(tmp_path):
    good = write_nodes(tmp_path / "good.json", tier(4, 3))
    bad = write_nodes(tmp_path / "bad.json", tier(4, 2))
    new, still, over = (
        fbasmon("run", "--source", source, "--fail-on", "info", cwd=tmp_path)
        for source in (bad, bad, good)
    )
    assert (new.returncode, still.returncode, over.returncode) == (3, 3, 0)
    assert "Still open" in still.stdout
    assert "resolved intersection-lost" in over.stdout


def test_hostile_names_stay_text_in_the_log_and_in_messages(tmp_path):
    name = "@everyone **[x](https://evil.example)**\n::error::boom \x1b[2J##[error]"
    hostile = edit(edit(tier(4, 3), keys(0), name=name), keys(1), home_domain=name)
    source = write_nodes(tmp_path / "nodes.json", selfish(hostile, "org0-1"))
    with HttpServer() as hook:
        target = hook.url.replace("http", "json")
        done = fbasmon("run", "--source", source, "--notify", target, cwd=tmp_path)
    [message] = [request.json["message"] for request in hook.requests]
    assert "@everyone" not in message
    for text in (done.stdout + done.stderr, message):
        assert "boom" in text
        assert not any(command in text for command in ("\x1b", "::error::", "##["))


def test_a_real_snapshot_over_http_is_published_and_survives_every_bad_source(shared, tmp_path):
    body = (shared / "data/pubnet/2025-11-13.nodes.json").read_bytes()
    with HttpServer(Reply(body)) as server:
        done = fbasmon("run", "--source", server.url, "--json", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    document = json.loads(done.stdout)
    assert document.keys() == {"time", "result", "changes", "alerts", "open_alerts", "verification"}
    assert document["result"]["core"]["quorums"] == "475136"
    assert json.loads((tmp_path / "site/api/latest.json").read_text()) == document["result"]
    assert "lobstr" in (tmp_path / "site/index.html").read_text()

    def kept():
        return files(tmp_path / "data/runs") | {
            "": (tmp_path / "site/api/latest.json").read_bytes()
        }

    before = kept()
    (tmp_path / "broken.json").write_text('[{"publicKey": ')
    for source in ("absent.json", "broken.json", refusing_url()):
        env = {"FBASMON_FETCH_RETRIES": "0"}
        failed = fbasmon("run", "--source", source, "--json", cwd=tmp_path, env=env)
        assert (failed.returncode, failed.stdout, failed.stderr.count("\n")) == (1, "", 1)
    assert kept() == before


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The demo, played where a real monitor is set up."""
    directory = tmp_path_factory.mktemp("demo")
    with HttpServer() as hook:
        target = hook.url.replace("http", "json")
        (directory / "fbasmon.toml").write_text(
            f'data = "data"\nsite = "site"\nnotify = ["{target}"]\nheartbeat = "{hook.url}"\n'
            f'source = "{hook.url}"\nwatch_list = ["mine.example"]\n'
        )
        done = fbasmon("run", "--demo", cwd=directory)
    return directory, done, hook.requests


def test_the_demo_tells_its_story_touches_nothing_real_and_says_where_the_site_is(demo):
    directory, done, requests = demo
    assert (done.returncode, requests) == (0, [])
    assert sorted(path.name for path in directory.iterdir()) == ["demo", "fbasmon.toml"]
    assert all(word in done.stdout for word in ("invented", "critical", "resolved"))
    assert "watch-list" not in done.stdout
    assert done.stdout.splitlines()[-1].endswith(str(directory.resolve() / "demo/site/index.html"))


def test_the_demo_catches_its_source_giving_an_old_threshold(demo):
    directory, done, _ = demo
    store = Store.open(directory / "demo/data")
    runs = store.runs()[:9]

    told = [line.split()[0] for line in done.stdout.splitlines() if "source-mismatch" in line]
    assert told == ["info", "warning", "resolved"]
    found = [store.details(run).verification.status for run in runs]
    assert found == [*["confirmed"] * 4, *["contradicted"] * 2, *["confirmed"] * 3]
    truth = [snapshot.quorum_sets for snapshot in history(runs[-1].time)]
    assert [store.reported(run).quorum_sets for run in runs] == truth
    assert verify(directory / "demo/data").verified_runs == store.run_count()


def test_the_demo_can_be_repeated(demo):
    again = fbasmon("run", "--demo", "--json", cwd=demo[0])
    assert (again.returncode, json.loads(again.stdout)["changes"]) == (0, [])


def test_demo_and_real_runs_refuse_each_others_store_and_site(demo, tmp_path):
    source = write_nodes(tmp_path / "nodes.json", tier(4, 3))
    theirs = demo[0] / "demo"
    before = files(theirs / "data/runs")
    assert (
        fbasmon("run", "--source", source, "--data", theirs / "data", cwd=tmp_path).returncode == 1
    )
    assert files(theirs / "data/runs") == before

    assert fbasmon("run", "--source", source, cwd=tmp_path).returncode == 0
    before = files(tmp_path / "data/runs") | files(tmp_path / "site")
    for flag in ("--data=data", "--site=site"):
        refused = fbasmon("run", "--demo", flag, cwd=tmp_path)
        assert (refused.returncode != 0, "real runs" in refused.stderr) == (True, True)
    assert files(tmp_path / "data/runs") | files(tmp_path / "site") == before
