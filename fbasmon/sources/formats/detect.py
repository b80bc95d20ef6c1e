"""Choosing the reader by what a text holds."""

import re
from collections.abc import Callable

from fbasmon.model.snapshot import Snapshot
from fbasmon.sources.formats import relatives, templates
from fbasmon.sources.formats.core_config import CoreConfig
from fbasmon.sources.formats.core_json import read_core_json
from fbasmon.sources.formats.fields import Fields
from fbasmon.sources.formats.json_text import parse_json
from fbasmon.sources.formats.organizations import Organization, read_organizations
from fbasmon.sources.formats.python_fbas import read_python_fbas
from fbasmon.sources.formats.radar import read_network, read_nodes
from fbasmon.util.errors import SourceError

# A page may embed data of any age, so none is taken from one.
_PAGE = re.compile(r"(?is)\s*+(?><!--.{0,5000}?-->\s*+){0,20}<(!doctype|\?xml|html|head|body)")
# A bracket also opens a table of TOML, a prompt or a log line.
_JSON = re.compile(
    r"""\s*+(\{(?![%#])|\[(\s*+([\[{\]"/#]|\d++\s*+[,\]]|$))(?![ \t]*+[A-Z][A-Z_]))"""
)


def read_snapshot(text: str) -> Snapshot:
    """Return the network that a text in any known format describes."""
    found = _content(text, _is_network)
    if isinstance(found, str):
        return _read_configuration(found, None).as_network()
    return _read_document(found)


def read_configuration(text: str, own_key: str | None) -> CoreConfig:
    """Return the `stellar-core.cfg` that a text must hold."""
    found = _content(text, _is_network)
    if not isinstance(found, str):
        raise SourceError("this is JSON, not a configuration; give a stellar-core.cfg")
    return _read_configuration(found, own_key)


def read_organization_list(text: str) -> list[Organization]:
    """Return the organizations of a list, or of Radar's `/v1` object."""

    def has_organizations(document: object) -> bool:
        return _any_has(_listed(document, "organizations"), "validators")

    found = _content(text, has_organizations)
    if not has_organizations(found):
        raise SourceError("no organization lists validators here; use Radar's /v1/organization")
    return read_organizations(_listed(found, "organizations"))


def _content(text: str, wanted: Callable[[object], bool]) -> object:
    """Return the JSON document in a text, or else its configuration as a string."""
    if not text or text.isspace():
        raise SourceError("it is empty; check the source, or try again later")
    if _PAGE.match(text):
        raise relatives.unknown(text)
    not_json = None
    if _JSON.match(text):
        try:
            return parse_json(text)
        except SourceError as error:
            not_json = error.with_traceback(None)
    # Most sources are plain JSON, and need not wait for these patterns to compile.
    from fbasmon.sources.formats.captures import find_content

    return find_content(text, wanted, not_json)


def _read_configuration(text: str, own_key: str | None) -> CoreConfig:
    from fbasmon.sources.formats.core_config.reader import read_core_config

    try:
        return read_core_config(text, own_key)
    except SourceError as error:
        line = templates.first_placeholder(text)
        raise (templates.refusal(line) if line else error) from None


def _read_document(document: object) -> Snapshot:
    if isinstance(document, list):
        return read_core_json(document) if _any_has(document, "node") else read_nodes(document)
    fields = Fields(document, "")
    if "nodes" in fields.values:
        nodes = fields.items("nodes")
        return read_core_json(nodes) if _any_has(nodes, "node") else read_network(fields)
    if "qsets" in fields.values:
        return read_python_fbas(fields)
    raise relatives.named_document(document) or relatives.unknown()


def _is_network(document: object) -> bool:
    if isinstance(document, dict) and "qsets" in document:
        return True
    nodes = _listed(document, "nodes")
    return _any_has(nodes, "publicKey") or _any_has(nodes, "qset")


def _listed(document: object, field: str) -> list[object]:
    """Return the list that a document is, or has in this field."""
    items = document.get(field) if isinstance(document, dict) else document
    return items if isinstance(items, list) else []


def _any_has(items: list[object], field: str) -> bool:
    return any(isinstance(item, dict) and field in item for item in items)
