"""python-fbas's own format: validators that point into a table of quorum sets."""

from collections.abc import Container

from fbasmon.model.snapshot import QuorumSet, Snapshot
from fbasmon.sources import limits
from fbasmon.sources.entries import Entry, assemble
from fbasmon.sources.fields import Fields, encodable, node_owner
from fbasmon.sources.radar import has_country_codes, read_node
from fbasmon.text import plain

_MAX_EXPANDED_SETS = 250_000


def read_python_fbas(document: Fields) -> Snapshot:
    """Read `{"validators": [...], "qsets": {...}}`."""
    items = document.items("validators")
    limits.check_entries(len(items))
    validators = []
    for number, item in enumerate(items, 1):
        fields = Fields(item, f"validator {number}")
        key = fields.required("id", fields.key("id"))
        validators.append((key, Fields(item, node_owner(key))))
    table = _Table(document.child("qsets"), {key for key, _ in validators})
    by_code = has_country_codes([fields.child("attrs") for _, fields in validators])

    def entry(key: str, fields: Fields) -> Entry:
        attributes = fields.child("attrs")
        node = read_node(key, table.quorum_set_of(fields), attributes, by_code)
        return Entry(node, attributes.time("dateUpdated"))

    return assemble(entry(key, fields) for key, fields in validators)


class _Table:
    """The `qsets`, expanded into trees.

    A set may be used many times over, so a few lines can describe billions of members. Every use
    is therefore built and counted, and the limits apply to the expanded trees.
    """

    def __init__(self, table: Fields, validators: Container[str]) -> None:
        limits.check_entries(len(table.values))
        self._definitions = {encodable(name): value for name, value in table.values.items()}
        self._sets = self._members = 0
        for name in self._definitions:
            if name in validators:
                raise table.error(plain(name, 64), "is also the id of a validator")

    def quorum_set_of(self, validator: Fields) -> QuorumSet | None:
        """The validator's quorum set. As in python-fbas, an undefined one is unknown."""
        name = validator.key("qset")
        if name is None or name not in self._definitions:
            return None
        return self._expand(name, validator.owner, ())

    def _expand(self, name: str, owner: str, parents: tuple[str, ...]) -> QuorumSet:
        fields = Fields(self._definitions[name], owner, f"qsets.{name[:64]}")
        if name in parents:
            raise fields.error("", "contains itself, in a cycle")
        path = (*parents, name)
        limits.check_depth(len(path))
        members = fields.strings("members")
        self._sets += 1
        self._members += len(members)
        if self._sets > _MAX_EXPANDED_SETS or self._members > limits.MAX_VALUES:
            raise limits.exceeded(
                f"the quorum sets are too large once expanded: the limits are "
                f"{_MAX_EXPANDED_SETS:,} sets and {limits.MAX_VALUES:,} members"
            )
        return QuorumSet(
            fields.integer("threshold"),
            tuple(member for member in members if member not in self._definitions),
            tuple(self._expand(each, owner, path) for each in members if each in self._definitions),
        )
