"""python-fbas's own benchmark: three questions about each of its random networks.

The peer gets the time limit for each question, as in its own script. fbasmon gets it once for all
three, and takes the network whole, as the peer does.
"""

import json
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

SECONDS = 10

Answer = bool | int | None
Outcome = tuple[str, Answer]
"""`answered`, `timed out` or `crashed`, and the answer in the first case."""

_QUESTIONS = ("check-intersection", "min-blocking-set", "min-splitting-set")
_NOT_NETWORKS = re.compile(r"for_stellar_core|_\.json$|_orgs\.json$")
_FBASMON = """
import json, sys
import fbasmon

options = fbasmon.Options(whole=True, depth="margins", budget=float(sys.argv[2]))
result = fbasmon.analyze(fbasmon.load(sys.argv[1]), options)
answers = {}
if result["verdict"] != "unknown":
    answers["check-intersection"] = result["verdict"] != "split"
for kind, margin in result["margins"]["nodes"].items():
    if margin:
        answers[f"min-{kind}-set"] = margin["size"]
print(json.dumps(answers))
"""


def networks(checkout: Path) -> list[Path]:
    """Return the files that the peer's own script picks."""
    files = checkout.glob("tests/test_data/random/*.json")
    return sorted(path for path in files if not _NOT_NETWORKS.search(path.name))


def compare(python: str, checkout: Path, files: Sequence[Path]) -> bool:
    """Print how many questions each answered. True if we answered all, and none differently."""
    tallies = {"python-fbas": Counter[str](), "fbasmon": Counter[str]()}
    differences = 0
    for path in files:
        ours = _ask_fbasmon(path)
        for question in _QUESTIONS:
            theirs = ask_peer(python, checkout, path, question)
            tallies["python-fbas"][theirs[0]] += 1
            tallies["fbasmon"][ours[question][0]] += 1
            if theirs[0] == ours[question][0] == "answered" and theirs != ours[question]:
                differences += 1
                print(f"{path.name}, {question}: {theirs[1]} against our {ours[question][1]}")
    print("| Tool | Answered | Timed out | Crashed |\n|---|--:|--:|--:|")
    for tool, tally in tallies.items():
        print(f"| {tool} | {tally['answered']} | {tally['timed out']} | {tally['crashed']} |")
    asked = len(files) * len(_QUESTIONS)
    print(f"\n{len(files)} files and {asked} questions; {differences} answers differ.")
    if crashed := tallies["python-fbas"]["crashed"]:
        print(f"python-fbas crashed {crashed} times, so this is no fair comparison.", end=" ")
        print("Does its environment have pycryptosat?")
    return tallies["fbasmon"]["answered"] == asked and not differences and not crashed


def ask_peer(python: str, checkout: Path, path: Path, question: str) -> Outcome:
    """Only a clean exit that prints one of the peer's known sentences is an answer."""
    state, output = _run([python, "-m", "python_fbas.main", f"--fbas={path}", question], checkout)
    if state != "answered":
        return state, None
    if size := re.search(r"^Minimal \w+-set cardinality is: (\d+)$", output, re.MULTILINE):
        return state, int(size[1])
    sentences: Mapping[str, Answer] = {
        "No disjoint quorums found": True,
        "Disjoint quorums:": False,
        "No splitting set found": None,
        "No blocking set found": None,
    }
    said = (answer for sentence, answer in sentences.items() if sentence in output)
    return next(((state, answer) for answer in said), ("crashed", None))


def _ask_fbasmon(path: Path) -> dict[str, Outcome]:
    # Starting and loading count against the limit, so the analysis has to end a little before it.
    state, output = _run([sys.executable, "-c", _FBASMON, str(path), str(SECONDS - 1)])
    if state != "answered":
        return dict.fromkeys(_QUESTIONS, (state, None))
    answered = {question: (state, answer) for question, answer in json.loads(output).items()}
    return {question: answered.get(question, ("timed out", None)) for question in _QUESTIONS}


def _run(argv: Sequence[str], cwd: Path | None = None) -> tuple[str, str]:
    try:
        ran = subprocess.run(argv, cwd=cwd, capture_output=True, text=True, timeout=SECONDS)
    except subprocess.TimeoutExpired:
        return "timed out", ""
    return "crashed" if ran.returncode else "answered", ran.stdout
