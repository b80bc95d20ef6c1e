"""Checking every file of a store, and that each run has all that it points to."""

import re
from collections.abc import Iterator, Set
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fbasmon.model.history import Run
from fbasmon.store import directory
from fbasmon.store.documents import COPY, DamageError, Documents, decode
from fbasmon.store.results import RESULT_FILE
from fbasmon.store.state import parse_state
from fbasmon.store.statements import set_checksum
from fbasmon.store.store import Store
from fbasmon.store.timeline import Timeline, run_files

_PLAIN_FILE = re.compile(rf"(?P<checksum>[0-9a-f]{{32}}){COPY}")
_CHECKSUMMED = {"snapshots": _PLAIN_FILE, "results": RESULT_FILE, "exposure": _PLAIN_FILE}
_STATE_FILE = re.compile(rf"[\w-]+{COPY}")


@dataclass(frozen=True)
class Check:
    """What a check found."""

    runs: int
    unreadable_runs: tuple[str, ...]
    """Their ids."""
    damage: dict[str, str]
    """A sentence for each file that is damaged or missing, by its name within the store."""
    signatures: int = 0
    """How many signed statements were checked and found good."""
    verified_runs: int = 0
    """How many runs claim signed quorum sets, and have a good statement for each."""


def verify(path: Path) -> Check:
    """Read the whole store. That takes no lock, and changes nothing."""
    documents = Documents(path, quiet=True)
    directory.require_store(documents)
    store = Store(documents)
    statements = store.statements.sound()
    proved = {(statement.key, set_checksum(statement.quorum_set)) for statement in statements}
    unreadable, verified = [], 0
    for run in store.runs():
        try:
            store.reported(run)
            verified += _is_proved(store, run, proved)
        except DamageError:
            unreadable.append(run.id)
    # No run leads to a result that is only remembered, or to a file that a copy has replaced.
    list(Timeline(documents).sound(run_files(documents)))
    for folder, pattern in _CHECKSUMMED.items():
        for name, found in _matching(documents, folder, pattern):
            with suppress(DamageError):
                documents.read(name, partial(decode, expected=found["checksum"]))
    for name, _ in _matching(documents, "state", _STATE_FILE):
        with suppress(DamageError):
            documents.read(name, parse_state)
    return Check(
        store.run_count(),
        tuple(unreadable),
        dict(sorted(documents.damage.items())),
        len(statements),
        verified,
    )


def _is_proved(store: Store, run: Run, proved: Set[tuple[str, str]]) -> bool:
    """Whether the run was verified, and its signers really signed the quorum sets that it has."""
    nodes, verification = store.observation(run).snapshot.by_key, store.details(run).verification
    signers = (*verification.confirmed, *verification.contradicted)
    lacking = [
        (key, quorum_set)
        for key in signers
        if key in nodes and (quorum_set := nodes[key].quorum_set)
        if (key, set_checksum(quorum_set)) not in proved
    ]
    for key, quorum_set in lacking:
        problem = f"is missing, so no signature bears out that quorum set in run {run.id}"
        store.statements.report_lacking(key, quorum_set, problem)
    return bool(signers) and not lacking


def _matching(
    documents: Documents, folder: str, pattern: re.Pattern[str]
) -> Iterator[tuple[str, re.Match[str]]]:
    for name in documents.names(folder):
        if found := pattern.fullmatch(name):
            yield f"{folder}/{name}", found
