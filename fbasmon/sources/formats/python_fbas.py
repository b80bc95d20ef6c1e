"""python-fbas's own format: validators that point into a table of quorum sets."""

from collections.abc import Container
from typing import NamedTuple

from fbasmon.model.snapshot import QuorumSet, Snapshot
from fbasmon.sources.formats.entries import Entry, assemble, keyed_entries
from fbasmon.sources.formats.fields import Fields
from fbasmon.sources.formats.organizations import with_organizations
from fbasmon.sources.formats.radar import has_country_codes, read_node, with_waiting
from fbasmon.util import limits
from fbasmon.util.text import plain, storable


def read_python_fbas(document: Fields) -> Snapshot:
    """Read `{"validators": [...], "qsets": {...}}`."""
    validators = keyed_entries(document.items("validators"), "id")
    table = _Table(document.child("qsets"), {key for key, _ in validators})
    by_code = has_country_codes([fields.child("attrs") for _, fields in validators])

    def entry(key: str, fields: Fields) -> Entry:
        attributes = fields.child("attrs")
        node = read_node(key, table.quorum_set_of(fields), attributes, by_code)
        return Entry(node, attributes.time("dateUpdated"))

    snapshot = assemble(entry(key, fields) for key, fields in validators)
    snapshot = with_waiting(snapshot, [(key, fields.child("attrs")) for key, fields in validators])
    return with_organizations(snapshot, [])


class _Tree(NamedTuple):
    quorum_set: QuorumSet
    levels: int
    members: int
    """At every level, counted as often as they occur."""


class _Table:
    """The `qsets`, as trees.

    A set may be used many times over, so a few lines can describe billions of members. The limits
    therefore apply to the trees as if they were written out.
    """

    def __init__(self, table: Fields, validators: Container[str]) -> None:
        limits.check_entries(len(table.values))
        self._definitions = {storable(name): value for name, value in table.values.items()}
        self._trees: dict[str, _Tree] = {}
        self._members = 0
        for name in self._definitions:
            if name in validators:
                raise table.error(plain(name, 64), "is also the id of a validator")

    def quorum_set_of(self, validator: Fields) -> QuorumSet | None:
        """The validator's quorum set. As in python-fbas, an undefined one is unknown."""
        name = validator.key("qset")
        if name is None or name not in self._definitions:
            return None
        tree = self._tree(name, validator.owner, ())
        self._members += tree.members
        _check_members(self._members)
        return tree.quorum_set

    def _tree(self, name: str, owner: str, parents: tuple[str, ...]) -> _Tree:
        if name in self._trees:
            return self._trees[name]
        fields = Fields(self._definitions[name], owner, f"qsets.{plain(name, 64)}")
        if name in parents:
            raise fields.error("", "contains itself, in a cycle")
        path = (*parents, name)
        limits.check_depth(len(path), owner)
        members = fields.strings("members")
        inner = [
            self._tree(member, owner, path) for member in members if member in self._definitions
        ]
        levels = 1 + max((tree.levels for tree in inner), default=0)
        limits.check_depth(levels, owner)
        total = len(members) + sum(tree.members for tree in inner)
        _check_members(total)
        quorum_set = QuorumSet(
            fields.integer("threshold"),
            tuple(member for member in members if member not in self._definitions),
            tuple(tree.quorum_set for tree in inner),
        )
        self._trees[name] = _Tree(quorum_set, levels, total)
        return self._trees[name]


def _check_members(members: int) -> None:
    if members > limits.MAX_VALUES:
        raise limits.exceeded(
            f"the quorum sets are too large: the limit is {limits.MAX_VALUES:,} members in all"
        )
