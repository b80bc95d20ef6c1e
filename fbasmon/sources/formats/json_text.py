"""Parsing JSON within the limits, with errors that give a place and never quote the text."""

import json
import re
from typing import Any, NamedTuple

from fbasmon.sources.formats import templates
from fbasmon.util import limits
from fbasmon.util.errors import SourceError

TYPOGRAPHY = ("\u201c", "\u201d", "\u2018", "\u2019", "\xa0")
"""What a word processor or a web page makes of quotes and spaces."""
RETYPE = "a curly quote or a no-break space; type plain ones, or copy the raw file"

# A level of a quorum set is an object and a list. With room to spare, a set that is somewhat too
# deep reaches its reader, which can name the node.
_MAX_JSON_DEPTH = 4 * limits.MAX_DEPTH
_FIELDS_PER_OBJECT = 100
_UNFINISHED_TOKEN = re.compile(r"[\w.+\\-]{0,32}\s*")
_LAST_COMMA = re.compile(r",\s*+[\]}]\Z")
_SPACE = re.compile(r"\s*+")
_DECODER = json.JSONDecoder(strict=False)
_FIRST_WINDOW = 512
_MORE_TEXT = "Extra data"


class Piece(NamedTuple):
    """The JSON that starts somewhere in a text, or as much of it as is valid."""

    start: int
    end: int
    document: object = None
    fault: str | None = None
    """What is wrong at `end`, in the words of the `json` module."""


def parse_json(text: str) -> object:
    """Return the document that is the whole text."""
    piece = _decode(text, skip_space(text, 0))
    if not piece.fault and (rest := skip_space(text, piece.end)) < len(text):
        piece = Piece(piece.start, rest, fault=_MORE_TEXT)
    if piece.fault:
        raise syntax_error(text, piece)
    return piece.document


def parse_piece(text: str, start: int) -> Piece:
    """Return the JSON that starts here, at a cost that depends on its own length alone."""
    size = _FIRST_WINDOW
    while True:
        window = text[start : start + size]
        piece = _decode(window, 0)
        if start + size >= len(text) or not _is_cut_short(window, piece):
            return Piece(start, start + piece.end, piece.document, piece.fault)
        size *= 8


def skip_space(text: str, start: int) -> int:
    """Return the position of the next character that is not white space."""
    found = _SPACE.match(text, start)
    return found.end() if found else start


def _decode(text: str, start: int) -> Piece:
    if len(text) > _FIRST_WINDOW:
        _check_values(text)
    try:
        document, end = _DECODER.raw_decode(text, start)
    except RecursionError:
        raise limits.too_deep() from None
    except json.JSONDecodeError as error:
        return Piece(start, error.pos, fault=error.msg)
    except ValueError:
        raise limits.exceeded("a number in the JSON has thousands of digits") from None
    _check_depth(document)
    return Piece(start, end, document)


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
        if not level:
            return
    raise limits.too_deep()


def _is_cut_short(text: str, piece: Piece) -> bool:
    if not piece.fault:
        return False
    return piece.fault.startswith("Unterm") or bool(_UNFINISHED_TOKEN.fullmatch(text, piece.end))


def syntax_error(text: str, piece: Piece) -> SourceError:
    """Return the refusal of a piece that has a fault."""
    at, fault = piece.end, piece.fault or ""
    line, column = text.count("\n", 0, at) + 1, at - text.rfind("\n", 0, at)
    place = f"line {line}, column {column}"
    if text.startswith(("//", "/*", "#"), at):
        return SourceError(f"invalid JSON: a comment at {place}; JSON has none, so remove it")
    if templates.starts_at(text, at) or templates.starts_at(text, at - 1):
        return templates.refusal(line)
    if text.startswith(TYPOGRAPHY, at):
        return SourceError(f"invalid JSON: at {place} is {RETYPE}")
    # Python 3.13 points at the comma, and earlier releases at the bracket.
    if _LAST_COMMA.search(text, max(0, at - 200), at + 1) or "trailing comma" in fault:
        return SourceError(f"invalid JSON at {place}: a comma before a closing bracket; remove it")
    if fault == _MORE_TEXT:
        return SourceError(f"invalid JSON: more text follows the document at {place}; remove it")
    if _is_cut_short(text, piece):
        return SourceError(f"invalid JSON: it is truncated at {place}; get the whole of it again")
    reason = fault.removesuffix(" at")
    return SourceError(f"invalid JSON at {place} ({reason}); correct it or get it again")
