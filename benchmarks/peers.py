"""fbasmon beside other tools, in one run.

    python -m benchmarks.peers --observatory PYTHON
    python -m benchmarks.peers --python-fbas PYTHON --snapshot FILE
    python -m benchmarks.peers --python-fbas PYTHON --checkout DIR

Each PYTHON is the interpreter of an environment in which that tool is already installed, and DIR
is a checkout of python-fbas, whose own benchmark is then run. The answers are compared with ours.
The exit code is 1 if they differ or a target is missed.
"""

import argparse
import json
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import fbasmon
from benchmarks import python_fbas
from benchmarks.measure import FBASMON, as_installed, measure
from benchmarks.networks import even_tier

_OBSERVATORY = """
import json, sys, time
import numpy
from stellarobservatory.centralities import get_intactness_ls_centralities

def definition(quorum_set):
    return {
        "threshold": quorum_set["threshold"],
        "nodes": set(quorum_set["validators"]),
        "children_definitions": [definition(inner) for inner in quorum_set["innerQuorumSets"]],
    }

definitions = {n["publicKey"]: definition(n["quorumSet"]) for n in json.load(open(sys.argv[1]))}
started = time.perf_counter()
il = get_intactness_ls_centralities(
    list(definitions), definitions, lambda ill: 0.5 ** len(ill),
    lambda matrix: 0.5 / numpy.linalg.norm(matrix, 2),
)
print(json.dumps([time.perf_counter() - started, dict(zip(definitions, il.tolist()))]))
"""

# One process answers all four questions, so the peer pays for its start-up only once.
_PYTHON_FBAS = """
import json, sys
from python_fbas import fbas_graph_analysis as analysis
from python_fbas.serialization import deserialize

fbas = deserialize(open(sys.argv[1]).read())
intersects = analysis.find_disjoint_quorums(fbas) is None
quorum = analysis.find_min_cardinality_quorum(fbas)
blocking = analysis.find_minimal_blocking_set(fbas)
analysis.find_minimal_splitting_set(fbas)
print(json.dumps([intersects, len(quorum), len(blocking)]))
"""


def beside_observatory(python: str) -> bool:
    """All six measures of a 15-node tier against `il` alone, both timed in process."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "tier.json"
        path.write_text(json.dumps(even_tier(5)))
        theirs, their_il = json.loads(measure([python, "-c", _OBSERVATORY, path]).stdout)
        snapshot = fbasmon.load(path)
    times = []
    for _ in range(11):  # the median leaves out the first call, which imports the libraries
        started = time.perf_counter()
        il = fbasmon.centrality(snapshot)["il"] or {}
        times.append(time.perf_counter() - started)
    ours = statistics.median(times)
    agree = all(abs(il[key] - score) < 1e-9 for key, score in their_il.items())
    print(f"stellar-observatory, il alone   {theirs:.1f} s")
    print(f"fbasmon, all measures           {ours * 1000:.1f} ms")
    print(f"{theirs / ours:,.0f} times faster (target 1,000); the answers {_word(agree)}")
    return agree and theirs / ours >= 1000


def beside_python_fbas(python: str, snapshot: Path) -> bool:
    """Our whole analysis against intersection and three smallest sets, both as whole processes."""
    commands = (python, "-c", _PYTHON_FBAS, snapshot), (*FBASMON, "analyze", snapshot, "--json")
    with tempfile.TemporaryDirectory() as scratch:
        env = as_installed(Path(scratch))
        # The first turn is left out, as it compiles the modules.
        pairs = [[measure(command, env=env) for command in commands] for _ in range(4)][1:]
    theirs, ours = (
        statistics.median(run.seconds for run in runs) for runs in zip(*pairs, strict=True)
    )
    result = json.loads(pairs[0][1].stdout)
    # Its splitting sets cover the followers too, so their size is not comparable.
    agree = json.loads(pairs[0][0].stdout.splitlines()[-1]) == [
        result["verdict"] == "holds",
        min(map(int, result["core"]["minimal_quorums"])),
        result["margins"]["nodes"]["blocking"]["size"],
    ]
    print(f"python-fbas, four questions     {theirs:.2f} s")
    print(f"fbasmon, whole analysis         {ours:.2f} s")
    print(f"{theirs / ours:.1f} times faster (target 10); the answers {_word(agree)}")
    return bool(agree and theirs / ours >= 10)


def _word(agree: bool) -> str:
    return "agree" if agree else "DIFFER"


def main() -> int:
    """Run the comparisons that were asked for."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--observatory", metavar="PYTHON")
    parser.add_argument("--python-fbas", metavar="PYTHON")
    parser.add_argument("--snapshot", type=Path, metavar="FILE", help="for --python-fbas")
    parser.add_argument("--checkout", type=Path, metavar="DIR", help="for --python-fbas")
    arguments = parser.parse_args()
    if not (arguments.observatory or arguments.python_fbas):
        parser.error("name at least one peer")
    if bool(arguments.python_fbas) != bool(arguments.snapshot or arguments.checkout):
        parser.error("--python-fbas goes with --snapshot or --checkout")
    files = python_fbas.networks(arguments.checkout.resolve()) if arguments.checkout else []
    if arguments.checkout and not files:
        parser.error(f"{arguments.checkout} has no networks in tests/test_data/random")
    met = []
    if arguments.observatory:
        met.append(beside_observatory(arguments.observatory))
    if arguments.snapshot:
        met.append(beside_python_fbas(arguments.python_fbas, arguments.snapshot))
    if files:
        python = str(Path(shutil.which(arguments.python_fbas) or arguments.python_fbas).absolute())
        met.append(python_fbas.compare(python, arguments.checkout, files))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
