"""Choosing the reader by what a text holds."""

import re

from fbasmon.model.snapshot import Snapshot
from fbasmon.sources.formats.core_config import CoreConfig, read_core_config
from fbasmon.sources.formats.core_json import FULL_QUERY, read_core_json
from fbasmon.sources.formats.fields import Fields
from fbasmon.sources.formats.json_text import parse_json
from fbasmon.sources.formats.organizations import Organization, read_organizations
from fbasmon.sources.formats.python_fbas import read_python_fbas
from fbasmon.sources.formats.radar import read_network, read_nodes
from fbasmon.util.errors import SourceError

_MARKUP = re.compile(r"\s*+<")
# A bracket also opens a table of stellar-core.cfg, whose name is in capitals.
_JSON = re.compile(r"""\s*+(\{|\[(?!\[?[ \t]*+[A-Z][A-Z_]))""")
_CORE_CONFIG = re.compile(
    r"(?m)^[ \t]*+(\[++[ \t]*+)?(VALIDATORS|HOME_DOMAINS|QUORUM_SET|NODE_|NETWORK_PASS|DATABASE)"
)
# `stellar-core http-command` logs a few lines before it prints the reply.
_LOG_LINES = re.compile(r"(\d{4}-\d\d-\d\dT[\d:.]+ [^\n\[]*\[\w+ [A-Z]+\][^\n{]*\n?){1,100}")


def read_snapshot(text: str) -> Snapshot:
    """Return the network that a text in any known format describes."""
    if logged := _LOG_LINES.match(text):
        text = text[logged.end() :]
    _check_is_data(text)
    if _JSON.match(text):
        return _read_document(parse_json(text))
    if _CORE_CONFIG.search(text, 0, 2**20):
        return read_core_config(text).as_network()
    raise _unknown_format()


def read_configuration(text: str, own_key: str | None) -> CoreConfig:
    """Return the `stellar-core.cfg` that a text must be."""
    _check_is_data(text)
    if _JSON.match(text):
        raise SourceError("this is JSON, not a configuration; give a stellar-core.cfg")
    return read_core_config(text, own_key)


def read_organization_list(text: str) -> list[Organization]:
    """Return the organizations of a list, or of Radar's `/v1` object."""
    _check_is_data(text)
    document = parse_json(text)
    items = document.get("organizations") if isinstance(document, dict) else document
    if not isinstance(items, list) or not _any_has(items, "validators"):
        raise SourceError("no organization lists validators here; use Radar's /v1/organization")
    return read_organizations(items)


def _check_is_data(text: str) -> None:
    if not text or text.isspace():
        raise SourceError("it is empty; check the source, or try again later")
    if _MARKUP.match(text):
        raise SourceError("it is an HTML page, not network data; use the raw file or the API's URL")


def _read_document(document: object) -> Snapshot:
    if isinstance(document, list):
        return read_nodes(document)
    fields = Fields(document, "")
    if "nodes" in fields.values:
        is_core = _any_has(fields.items("nodes"), "node")
        return read_core_json(fields) if is_core else read_network(fields)
    if "qsets" in fields.values:
        return read_python_fbas(fields)
    if "qset" in fields.values:
        raise SourceError(f"this describes one node only; ask stellar-core for {FULL_QUERY}")
    if fields.values.keys() & {"exception", "error", "message"}:
        raise SourceError("it holds a server's error message and no nodes; try again later")
    raise _unknown_format()


def _any_has(items: list[object], field: str) -> bool:
    return any(isinstance(item, dict) and field in item for item in items)


def _unknown_format() -> SourceError:
    return SourceError(
        "the format is not recognized; give the JSON of Radar, stellar-core or python-fbas, "
        "or a stellar-core.cfg"
    )
