"""What the benchmark takes for a peer's answer, tried on a stand-in that says one fixed thing."""

import sys

import pytest

from benchmarks import python_fbas
from tests.support import tier, write_nodes


def peer(directory, program):
    (directory / "python_fbas").mkdir()
    (directory / "python_fbas/main.py").write_text(program)
    return directory


@pytest.mark.parametrize(
    ("program", "outcome"),
    [
        ("print('No disjoint quorums found')", ("answered", True)),
        ("print('Minimal blocking-set cardinality is: 4')", ("answered", 4)),
        ("print('No splitting set found')", ("answered", None)),
        ("print('No disjoint quorums found'); 1 / 0", ("crashed", None)),
        ("print('a solver is not installed')", ("crashed", None)),
    ],
)
def test_only_a_clean_exit_with_a_known_sentence_is_an_answer(tmp_path, program, outcome):
    assert python_fbas.ask_peer(sys.executable, peer(tmp_path, program), "file", "ask") == outcome


def test_a_peer_that_crashes_or_disagrees_fails_the_comparison(tmp_path, capsys):
    program = "import sys; assert 'min' in sys.argv[2]; print('Minimal x-set cardinality is: 4')"
    files = [write_nodes(tmp_path / "tier.json", tier(4, 3))]

    assert not python_fbas.compare(sys.executable, peer(tmp_path, program), files)

    printed = capsys.readouterr().out
    assert "| python-fbas | 2 | 0 | 1 |\n| fbasmon | 3 | 0 | 0 |" in printed
    assert "tier.json, min-splitting-set: 4 against our 2" in printed
