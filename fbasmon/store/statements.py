"""The signed statements behind the history's quorum sets: one whenever a core node's set changes.

A file's name says whose statement it is, when it was made and which set it proves. So a run
decides what is new from a listing, and no file depends on a run, or a run on one file.
"""

import json
import re
from base64 import b64decode, b64encode
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import astuple
from functools import lru_cache, partial

from fbasmon.model.fbas import simplified
from fbasmon.model.snapshot import QuorumSet
from fbasmon.model.verification import SignedStatement
from fbasmon.store.documents import COPY, DamageError, Documents, checksum, require
from fbasmon.store.records import run_id
from fbasmon.util.errors import SourceError

FOLDER = "statements"

_FILE = re.compile(
    rf"(?P<stem>(?P<key>G[A-Z2-7]{{55}})-(?P<time>\d{{8}}T\d{{6}}Z)-(?P<set>[0-9a-f]{{32}})){COPY}"
)


@lru_cache(maxsize=256)
def set_checksum(quorum_set: QuorumSet) -> str:
    """Return what stands for a quorum set in a file's name, however the set is written."""
    return checksum(astuple(simplified(quorum_set)), 32)


class Statements:
    """The `statements` directory."""

    def __init__(self, documents: Documents) -> None:
        self._documents = documents

    def keep(self, statements: Iterable[SignedStatement]) -> None:
        """Store each statement, unless its signer's previous one proves the same quorum set."""
        kept = defaultdict(list)
        for file in self._files():
            kept[file["key"]].append(file)
        for statement in statements:
            time = run_id(statement.time)
            earlier = [file["set"] for file in kept[statement.key] if file["time"] <= time]
            if earlier[-1:] != [set_checksum(statement.quorum_set)]:
                stem = _stem(statement)
                document = {
                    "passphrase": statement.passphrase,
                    "envelope": b64encode(statement.envelope_xdr).decode(),
                    "quorum_set": b64encode(statement.quorum_set_xdr).decode(),
                }
                self._documents.add(f"{FOLDER}/{stem}", document, partial(_parse, stem))

    def sound(self) -> list[SignedStatement]:
        """Check every signature, and return the statements that pass. The others are damage."""
        found = []
        for file in self._files():
            with suppress(DamageError):
                parse = partial(_parse, file["stem"])
                found.append(self._documents.read(f"{FOLDER}/{file.string}", parse))
        return found

    def report_lacking(self, key: str, quorum_set: QuorumSet, problem: str) -> None:
        """Note that nothing proves this quorum set, unless a damaged file is known to be why."""
        wanted = key, set_checksum(quorum_set)
        if not any((file["key"], file["set"]) == wanted for file in self._files()):
            self._documents.report("{}/{}-*-{}.json".format(FOLDER, *wanted), problem)

    def _files(self) -> list[re.Match[str]]:
        return list(filter(None, map(_FILE.fullmatch, self._documents.names(FOLDER))))


def _stem(statement: SignedStatement) -> str:
    return f"{statement.key}-{run_id(statement.time)}-{set_checksum(statement.quorum_set)}"


def _parse(stem: str, data: bytes) -> SignedStatement:
    from fbasmon.sources.archives.signatures import Signatures
    from fbasmon.sources.formats.scp import read_statement

    document = json.loads(data)
    envelope, quorum_set = (
        b64decode(document[part], validate=True) for part in ("envelope", "quorum_set")
    )
    try:
        checkpoint = read_statement(envelope, quorum_set)
    except SourceError as error:
        raise ValueError(error) from None
    statement = Signatures(checkpoint, document["passphrase"]).newest(stem.partition("-")[0])
    if statement is None:
        raise ValueError("bad signature")
    require(_stem(statement) == stem)
    return statement
