"""Parsing JSON within the limits, with errors that give a place and never quote the text."""

import json
import re
from typing import Any

from fbasmon.util import limits
from fbasmon.util.errors import SourceError

# A level of a quorum set is an object and a list. With room to spare, a set that is somewhat too
# deep reaches its reader, which can name the node.
_MAX_JSON_DEPTH = 4 * limits.MAX_DEPTH
_FIELDS_PER_OBJECT = 100
_UNFINISHED_TOKEN = re.compile(r"[\w.+\\-]{0,32}\s*")


def parse_json(text: str) -> object:
    """Return the document in the text."""
    _check_values(text)
    try:
        document = json.loads(text, strict=False)
    except RecursionError:
        raise limits.too_deep() from None
    except json.JSONDecodeError as error:
        raise _syntax_error(error) from None
    except ValueError:
        raise limits.exceeded("a number in the JSON has thousands of digits") from None
    _check_depth(document)
    return document


def _check_values(text: str) -> None:
    # Counting punctuation takes no memory. A container costs as much as several small values.
    containers = text.count("[") + text.count("{")
    # Field names cost little where they repeat, but not in one object with millions of them.
    huge_object = text.count('":') > limits.MAX_ENTRIES + _FIELDS_PER_OBJECT * containers
    if text.count(",") + 2 * containers <= limits.MAX_VALUES and not huge_object:
        return
    if re.search(rf"\[{{{_MAX_JSON_DEPTH}}}", text[:10_000]):
        raise limits.too_deep()
    raise limits.exceeded(
        f"too many entries or values: the limits are {limits.MAX_ENTRIES:,} entries "
        f"and about {limits.MAX_VALUES:,} JSON values"
    )


def _check_depth(document: object) -> None:
    level: list[Any] = [[document]]
    for _ in range(_MAX_JSON_DEPTH):
        level = [
            child
            for parent in level
            for child in (parent.values() if type(parent) is dict else parent)
            if type(child) is dict or type(child) is list
        ]
    if level:
        raise limits.too_deep()


def _syntax_error(error: json.JSONDecodeError) -> SourceError:
    place = f"line {error.lineno}, column {error.colno}"
    if error.msg == "Extra data":
        return SourceError(f"invalid JSON: more text follows the document at {place}; remove it")
    if error.msg.startswith("Unterminated") or _UNFINISHED_TOKEN.fullmatch(error.doc, error.pos):
        return SourceError(f"invalid JSON: it is truncated at {place}; get the whole of it again")
    reason = error.msg.removesuffix(" at")
    return SourceError(f"invalid JSON at {place} ({reason}); correct it or get it again")
