"""The workflow that `init` writes, with the action, against a bare repository."""

import json
import shutil
import tomllib
from itertools import count

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from fbasmon.app.init import parse_origin, workflow
from fbasmon.store import Store
from tests.app.github_runner import TOKEN, Job, git
from tests.http_server import HttpServer
from tests.in_process import fbasmon
from tests.notify.support import bodies, webhook
from tests.support import ROOT, radar_nodes, tier

UPLOAD = "actions/upload-pages-artifact"
DEPLOY = "actions/deploy-pages"


class GitHub:
    """A monitor's repository, and another that holds the action."""

    def __init__(self, root):
        self.root = root
        self.repository = root / "server/Owner/monitor"
        self.repository.mkdir(parents=True)
        git(self.repository, "init", "--bare")
        (root / "action").mkdir()
        shutil.copy(ROOT / "action.yml", root / "action")
        for command in ("init", "add action.yml", "commit --message action"):
            git(root / "action", *command.split())
        commit = git(root / "action", "rev-parse", "HEAD")
        self.workflow = workflow(parse_origin(f"git+{(root / 'action').as_uri()}@{commit}"))
        self._numbers = count()

    def job(self, hour, threshold=3, *, settings="", inputs="", **options):
        """Run the workflow on a tier of four organizations; with no threshold, fail to fetch."""
        machine = self.root / f"machine{next(self._numbers)}"
        job = Job(machine, self.root / "server", FBASMON_SOURCE="network.json", **options)
        (job.workspace / "fbasmon.toml").write_text(settings)
        if threshold:
            network = {
                "time": f"2026-01-05T{hour:02}:00:00Z",
                "nodes": radar_nodes(tier(4, threshold)),
            }
            (job.workspace / "network.json").write_text(json.dumps(network))
        first_input = "          notify:"
        given = "".join(f"          {line}\n" for line in inputs.splitlines())
        return job.run(self.workflow.replace(first_input, given + first_input))

    def history(self):
        """The store on the data branch, which must be sound."""
        clone = self.root / f"clone{next(self._numbers)}"
        git(self.root, "clone", "--branch", "fbasmon-data", self.repository, clone)
        verified = fbasmon("verify", "--data", clone, cwd=self.root)
        assert verified.returncode == 0, verified
        return Store.open(clone)

    def hours(self):
        return [run.time.hour for run in self.history().runs()]


@pytest.fixture
def github(tmp_path, no_workers, no_time_for_causes):
    return GitHub(tmp_path)


@pytest.fixture
def no_site(monkeypatch):
    """For the tests that look only at the history and the outputs."""
    monkeypatch.setattr("fbasmon.app.run.publish", lambda *_: None)


def test_the_first_attempt_creates_the_branch_and_the_second_adds_to_it_and_is_deployed(github):
    first = github.job(1)
    assert not first.failed, first.log
    assert github.hours() == [1]

    second = github.job(2, attempt=2)

    assert not second.failed, second.log
    assert github.hours() == [1, 2]
    assert UPLOAD in second.reached
    assert "Verdict: **holds**" in second.summary.read_text()
    assert second.outputs == {
        "exit-code": "0",
        "verdict": "holds",
        "severity": "none",
        "alerts": "0",
        "open-alerts": "0",
        "changes": "0",
        "blocking-organizations": "2",
        "splitting-organizations": "2",
        "blind": "true",  # the network's own time is long ago
        "doubts": "",
        "verification": "off",
    }

    def deployed(monitor):
        job = Job(github.root / f"publisher{id(monitor)}", github.root, attempt=2)
        return job.run(github.workflow, "publish", monitor).reached[DEPLOY]["artifact_name"]

    # Running only the failed job again leaves it with the artifact of the first attempt.
    names = [job.reached[UPLOAD]["name"] for job in (first, second)]
    assert [deployed(first), deployed(second)] == names
    assert len(set(names)) == 2


@pytest.mark.usefixtures("no_site")
def test_a_fallback_and_a_failed_archive_show_in_the_summary_and_the_outputs(github):
    inputs = 'source: "absent.json\\nnetwork.json"\narchives: absent-archive'

    job = github.job(1, inputs=inputs)

    assert not job.failed, job.log
    assert job.outputs["doubts"] == "fallback-source unverified"
    assert job.outputs["verification"] == "unavailable"
    summary = job.summary.read_text()
    assert "Not verified. No fresh signature" in summary
    assert "The run read network.json instead." in summary


@pytest.mark.parametrize(
    ("value", "code", "verification"),
    [("true", "0", "off"), ("false", "0", "unavailable"), ("maybe", "2", "")],
)
@pytest.mark.usefixtures("no_site")
def test_no_archives_overrules_the_settings(github, value, code, verification):
    job = github.job(1, settings='archives = "absent"', inputs=f"no-archives: {value}")

    assert (job.outputs["exit-code"], job.outputs["verification"]) == (code, verification)


def test_the_example_in_the_manual_reads_the_settings_file():
    manual = (ROOT / "docs/github.md").read_text()
    example = yaml.safe_load(manual.split("```yaml\n")[1].split("```")[0])
    action = yaml.safe_load((ROOT / "action.yml").read_text())

    checkout, monitor = example["steps"]
    assert checkout["uses"].startswith("actions/checkout@")
    assert monitor["with"].keys() <= action["inputs"].keys()
    assert [
        name for name in (*action["inputs"], *action["outputs"]) if f"`{name}`" not in manual
    ] == []


def test_the_action_pins_every_dependency_within_its_bounds():
    def needs(lines):
        return {canonicalize_name(need.name): need for need in map(Requirement, lines)}

    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = needs(line for line in lines if not line.startswith("#"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wanted = needs([*project["project"]["dependencies"], *project["build-system"]["requires"]])

    for name, need in wanted.items():
        [pin] = pins[name].specifier
        assert pin.operator == "=="
        assert need.specifier.contains(pin.version, prereleases=True), name


def test_an_alert_turns_the_job_red_and_is_still_saved_published_and_sent_once(github):
    with HttpServer() as server:
        secrets = {"FBASMON_NOTIFY": webhook(server, "/hunter2")}
        jobs = [
            github.job(hour, 2, settings='fail_on = "critical"', secrets=secrets) for hour in (1, 2)
        ]

    for job in jobs:
        assert job.failed
        assert (job.outputs["exit-code"], job.outputs["severity"]) == ("3", "critical")
        assert UPLOAD in job.reached
        assert "hunter2" not in job.log + job.summary.read_text()
    assert github.hours() == [1, 2]
    assert "hunter2" not in git(github.repository, "log", "--patch", "fbasmon-data")
    [body] = bodies(server)
    assert body.endswith("https://owner.github.io/monitor/runs/20260105T010000Z.html")


def test_the_address_in_the_settings_wins_over_that_of_pages(github):
    job = github.job(1, settings='site_url = "https://m.example"')

    assert "https://m.example/feed.xml" in (job.workspace / "site/feed.xml").read_text()


def test_failed_fetches_are_counted_across_jobs_and_the_last_good_site_is_published(github):
    github.job(1)

    jobs = [github.job(hour, None) for hour in (2, 3, 4)]

    for job in jobs:
        assert job.failed
        assert (job.outputs["exit-code"], job.outputs["verdict"]) == ("1", "unknown")
        assert (job.outputs["blind"], job.outputs["verification"]) == ("true", "unavailable")
        assert UPLOAD in job.reached
        assert "The run failed" in job.summary.read_text()
    assert [held.alert.rule for held in github.history().open_alerts()] == ["stale-source"]


@pytest.mark.parametrize(
    ("earlier", "loser", "winner"),
    [([], 3, 2), ([1], 2, 3)],
    ids=["to create the branch", "to add to it"],
)
@pytest.mark.usefixtures("no_site")
def test_a_push_that_lost_a_race_loses_no_run(github, earlier, loser, winner):
    for hour in earlier:
        github.job(hour)
    thresholds = {2: 3, 3: 2}  # the later run sees a split

    rival = {"save": lambda: github.job(winner, thresholds[winner])}
    job = github.job(loser, thresholds[loser], before=rival)

    assert "rejected" in job.log
    assert not job.failed, job.log
    history = github.history()
    assert [run.time.hour for run in history.runs()] == [*earlier, 2, 3]
    assert "intersection-lost" in [held.alert.rule for held in history.open_alerts()]


def test_an_unreadable_repository_is_not_taken_for_an_empty_history(github):
    shutil.rmtree(github.repository)

    job = github.job(1)

    assert job.failed
    assert "Cannot read the data branch" in job.log
    assert job.outputs["exit-code"] == ""
    assert UPLOAD not in job.reached


def test_a_first_run_that_cannot_fetch_publishes_nothing(github):
    job = github.job(0, None)

    assert job.outputs["exit-code"] == "1"
    assert UPLOAD not in job.reached


def test_git_is_given_the_token_and_the_disk_is_not(github):
    job = github.job(0, None)
    [data] = job.temp.glob("fbasmon-data.*")

    answer = git(data, "credential", "fill", stdin="url=https://git.example\n", TOKEN=TOKEN)

    assert {"username=x-access-token", f"password={TOKEN}"} <= set(answer.splitlines())
    files = [path for path in job.temp.rglob("*") if path.is_file()]
    assert not any(TOKEN.encode() in path.read_bytes() for path in files)
