"""Results of configured networks. What depends on who is validating belongs to a run instead."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

from fbasmon.engine import fingerprint
from fbasmon.model.live import Live, with_live
from fbasmon.model.options import Options
from fbasmon.model.result import Result, lasts
from fbasmon.model.snapshot import Snapshot
from fbasmon.store.documents import COPY, DamageError, Documents, checksum, decode
from fbasmon.store.packing import Packer
from fbasmon.store.snapshots import address_of

RESULT_FILE = re.compile(rf"(?P<name>[0-9a-f]{{32}}-(?P<checksum>[0-9a-f]{{16}})){COPY}")


def question(snapshot: Snapshot, options: Options) -> str:
    """Return the address of a snapshot's results."""
    return checksum([address_of(snapshot), fingerprint(snapshot, options)], 32)


class Results:
    """The `results` directory. A result's name is `ADDRESS-CHECKSUM`.

    The address covers the question: snapshot, parameters and engine. It can have several answers,
    since a larger budget may complete one, and an older run keeps the answer that it had.
    """

    def __init__(self, documents: Documents) -> None:
        self._documents = documents
        self._read = lru_cache(maxsize=8)(self._read_file)

    def load(self, name: str, packer: Packer) -> Result:
        """Return the named result, with no live margins."""
        result: Result = packer.unpack(self._read(name)["result"])
        return result

    def check(self, name: str) -> None:
        """Raise `DamageError` unless the named result loads."""
        self._read(name)

    def find(self, address: str, options: Options) -> str | None:
        """Name the fullest answer, unless these options allow a fuller one than was ever tried."""
        answers = dict(self._answers(address))
        if not any(suffices(answer.get("limits"), options) for answer in answers.values()):
            return None
        return min(answers, key=lambda name: answers[name].get("limits", {}).get("missing", 0))

    def name_of(self, address: str, result: Result, packer: Packer) -> str | None:
        """Name the stored answer that equals this result, whatever budget it took."""
        packed = packer.pack(with_live(result, Live()))
        return next((name for name, it in self._answers(address) if it["result"] == packed), None)

    def add(self, address: str, result: Result, packer: Packer, options: Options) -> str:
        """Store a result and return its name."""
        result = with_live(result, Live())
        document = {"result": packer.pack(result)}
        if missing := len(result["missing"]):
            # An error or a death says nothing about the budget, so any budget may try again.
            budget = options.budget if lasts(result["missing"]) else 0
            document["limits"] = {"budget": budget, "memory": options.memory, "missing": missing}
        content = checksum(document, 16)
        name = f"{address}-{content}"
        self._documents.add(f"results/{name}", document, partial(decode, expected=content))
        return name

    def _answers(self, address: str) -> Iterator[tuple[str, dict[str, Any]]]:
        for file in self._documents.names("results"):
            if file.startswith(address) and (found := RESULT_FILE.fullmatch(file)):
                with suppress(DamageError):
                    yield found["name"], self._read(found["name"])

    def _read_file(self, name: str) -> dict[str, Any]:
        parse = partial(decode, expected=name.partition("-")[2])
        document: dict[str, Any] = self._documents.read_any_copy(f"results/{name}", parse)
        return document


def suffices(limits: dict[str, float] | None, options: Options) -> bool:
    """Whether an answer was given at least the time and memory that these options allow."""
    return not limits or (options.budget <= limits["budget"] and options.memory <= limits["memory"])
