"""Analyses within a budget, in real processes."""

import json
import os
import pty
import signal
import subprocess
import time
from dataclasses import replace

import psutil
import pytest

from fbasmon import Node, Options, QuorumSet, Snapshot, analyze
from tests.analysis.networks import analyze_here, uneven_tier
from tests.support import COMMAND, fbasmon, tier, tier_keys, write_nodes


def at(result, path):
    for part in path.split("."):
        result = result[part]
    return result


def test_a_split_too_uneven_for_diagrams_is_found_by_the_solver():
    assert (
        analyze(uneven_tier(36, share=0.3), Options(depth="verdict", budget=20))["verdict"]
        == "split"
    )


def test_a_small_address_space_is_enough(tmp_path):
    follower = Node("follower", QuorumSet(2, tier_keys(0)))
    path = write_nodes(tmp_path / "nodes.json", Snapshot((*tier().nodes, follower)))
    limited = ["bash", "-c", 'ulimit -v 1500000; exec "$@"', "-", *COMMAND]
    ran = subprocess.run([*limited, "analyze", path, "--json"], capture_output=True, check=True)
    assert json.loads(ran.stdout)["missing"] == []


def test_workers_give_the_same_result_as_this_process():
    snapshot = tier(4, 3)
    snapshot = replace(
        snapshot, nodes=(replace(snapshot.nodes[0], validating=False), *snapshot.nodes[1:])
    )
    assert analyze(snapshot) == analyze_here(snapshot)


def test_a_budget_too_short_for_anything_else_still_gives_the_verdict():
    result = analyze(tier(7, 3), Options(budget=0.001))
    assert result["verdict"] == "split"
    assert {"core.dsets", "margins.live.nodes.blocking"} <= {m["what"] for m in result["missing"]}
    assert all(at(result, gap["what"]) is None for gap in result["missing"])


def test_an_undecided_verdict_is_unknown_and_missing():
    result = analyze(tier(100, 67), Options(budget=0.001))
    assert (result["verdict"], result["missing"][0]["what"]) == ("unknown", "verdict")


def test_a_tier_too_uneven_for_dsets_keeps_its_quorum_figures(tmp_path):
    path = write_nodes(tmp_path / "nodes.json", uneven_tier(22))
    ran = fbasmon("analyze", path, "--json", "--memory", "400", "--budget", "12", cwd=tmp_path)
    result = json.loads(ran.stdout)
    assert (ran.returncode, ran.stderr, result["verdict"]) == (0, "", "holds")
    assert result["core"]["centrality"]["qe"]
    assert "core.dsets" in {gap["what"] for gap in result["missing"]}
    assert all(at(result, gap["what"]) is None for gap in result["missing"])


@pytest.mark.parametrize("library", ["oxidd", "numpy"])
def test_a_worker_that_cannot_import_a_library_is_exit_1_and_names_it(tmp_path, library):
    path = write_nodes(tmp_path / "nodes.json", tier())
    (tmp_path / "broken").mkdir()
    (tmp_path / f"broken/{library}.py").write_text(f"raise ImportError('{library} is broken')")
    ran = fbasmon("analyze", path, cwd=tmp_path, env={"PYTHONPATH": str(tmp_path / "broken")})
    assert (ran.returncode, ran.stdout, ran.stderr.count("\n")) == (1, "", 1)
    assert f"cannot start its worker process (ImportError: {library} is broken)" in ran.stderr


def test_too_little_memory_for_a_worker_is_said_of_every_figure(fresh_workers):
    result = analyze(tier(), Options(memory=10))
    assert {gap["reason"] for gap in result["missing"]} == {"memory"}
    assert all(at(result, gap["what"]) is None for gap in result["missing"])


def workers_of(process):
    for _ in range(600):
        workers = psutil.Process(process.pid).children(recursive=True)
        if workers and workers[0].cpu_times().user > 0.8:
            return workers
        time.sleep(0.05)
    pytest.fail("no worker started")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_worker_outlives_the_command(tmp_path, how):
    path = write_nodes(tmp_path / "nodes.json", uneven_tier(24))
    with subprocess.Popen(
        [*COMMAND, "analyze", path], stderr=subprocess.PIPE, text=True
    ) as process:
        workers = workers_of(process)
        process.send_signal(how)
        errors = process.communicate(timeout=20)[1]
    assert process.returncode != 0
    assert "Traceback" not in errors
    alive = psutil.wait_procs(workers, timeout=3)[1]
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in alive)


def test_a_terminal_shows_progress_and_json_stays_clean(tmp_path):
    path = write_nodes(tmp_path / "nodes.json", uneven_tier(24))
    screen, terminal = pty.openpty()
    ran = subprocess.run(
        [*COMMAND, "analyze", path, "--json", "--budget", "1"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
        check=True,
    )
    shown = os.read(screen, 1 << 16)
    os.close(screen)
    os.close(terminal)
    assert b"Computing the" in shown
    assert json.loads(ran.stdout)["missing"]
