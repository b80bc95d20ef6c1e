"""`rollout` and `advise` on the command line, and the page that leads operators through them."""

import json
import os
import pty
import re
import shlex
import subprocess
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from fbasmon.cli.app import build_app
from fbasmon.model.snapshot import Snapshot
from tests.analysis.networks import flat_network, uneven_tier
from tests.support import COMMAND, ROOT, fbasmon, tier, write_nodes

PAGE = ROOT / "docs/operators.md"
EXAMPLES = ROOT / "examples"


@pytest.fixture
def printed(no_workers):
    def printed(command, *arguments):
        ran = CliRunner().invoke(build_app([command]), [command, *map(str, arguments)])
        assert ran.exit_code == 0, ran.output
        return ran.stdout

    return printed


@pytest.fixture
def rollout(printed, tmp_path):
    def rollout(before, after):
        files = (
            write_nodes(tmp_path / "from.json", before),
            write_nodes(tmp_path / "to.json", after),
        )
        return printed("rollout", *files)

    return rollout


def test_the_page_shows_what_its_commands_print(printed, monkeypatch):
    monkeypatch.chdir(ROOT)
    blocks = re.findall(r"^```(sh|)\n(.*?)^```", PAGE.read_text(), re.MULTILINE | re.DOTALL)
    output = ""
    for language, block in blocks:
        if language:
            output += printed(*shlex.split(block)[1:])
        else:
            assert block in output
    assert len(blocks) > 10


def test_the_page_names_every_key(printed):
    planned = json.loads(
        printed("rollout", EXAMPLES / "monday.json", EXAMPLES / "seven-organizations.cfg", "--json")
    )
    advice = json.loads(printed("advise", EXAMPLES / "monday.json", "--json"))
    keys = [*planned, *planned["plan"][0], *advice, *advice["isps"], *advice["isps"]["blocking"]]
    assert [key for key in keys if f"`{key}`" not in PAGE.read_text()] == []


def test_the_printed_settings_are_a_configuration(printed, tmp_path):
    text = printed("rollout", *(EXAMPLES / f"{n}-organizations.cfg" for n in ("five", "seven")))
    assert "is safe" in text
    (tmp_path / "interim.cfg").write_text(re.search(r"Settings B.*\n((.+\n)+)", text)[1])
    result = json.loads(printed("analyze", tmp_path / "interim.cfg", "--json"))
    assert [margin["size"] for margin in result["margins"]["nodes"].values()] == [4, 5]
    assert "refused-by-core" not in [warning["kind"] for warning in result["warnings"]]


def test_a_plan_that_is_not_safe_says_so(rollout):
    text = rollout(flat_network("abcd", 3), flat_network("abef", 3))
    assert "No safe plan was found" in text
    assert "is safe" not in text


@pytest.mark.parametrize(
    ("after", "said"),
    [(tier(4, 3), "There is nothing to do"), (tier(4, 2), "At the end the network is split")],
)
def test_an_idle_or_ruinous_change_is_not_called_safe(rollout, after, said):
    text = rollout(tier(4, 3), after)
    assert said in text
    assert "is safe" not in text


def test_advice_names_the_nodes_the_places_and_the_caveat(printed):
    text = printed("advise", EXAMPLES / "monday.json")
    move = re.search(
        r"Move (\w+ 1) out of Anvilcloud.* would do. Who could move instead: (.*)\.", text
    )
    assert set(move.groups()) == {"Cedar 1", "Elm 1"}
    assert "IP addresses" in text


def test_advice_says_when_no_move_helps_and_when_it_is_a_bound(printed, tmp_path):
    first, *others = tier(4, 3).nodes
    path = write_nodes(tmp_path / "nodes.json", Snapshot((replace(first, isp=None), *others)))
    text = printed("advise", path)
    assert "ISPs that can split the core: at most 2\n" in text
    assert "No move raises this, since 2 nodes can as well" in text
    assert "no ISP for 1 core node" in text


def test_standard_input_cannot_be_both_ends(tmp_path):
    ran = fbasmon("rollout", "-", "-", cwd=tmp_path, stdin="[]")
    assert (ran.returncode, ran.stdout, ran.stderr.count("\n")) == (2, "", 1)


def test_a_rollout_that_does_not_fit_shows_progress_and_calls_nothing_safe(tmp_path):
    files = [write_nodes(tmp_path / f"{seed}.json", uneven_tier(30, seed)) for seed in (0, 1)]
    screen, terminal = pty.openpty()
    ran = subprocess.run(
        [*COMMAND, "rollout", *files, "--budget", "2"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
        text=True,
        check=True,
    )
    shown = os.read(screen, 1 << 16)
    os.close(screen)
    os.close(terminal)
    assert b"Computing the margins before and after" in shown
    assert "raise --budget" in ran.stdout
    assert "No plan was found within the budget" in ran.stdout
