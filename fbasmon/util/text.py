"""Words and numbers as every output shows them."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from fbasmon.util.strkey import hide_seeds

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_ZERO_WIDTH_JOINERS = "\u200c\u200d"  # some scripts and emoji need them
_RUNNER_COMMAND = re.compile(r"::(?=[A-Za-z][\w-]*(?: [^:]*)?::)|^::|##\[")
_SURROGATE = re.compile("[\ud800-\udfff]")


def plain(text: str, limit: int | None = None) -> str:
    """Return a stranger's text as one line that no terminal or CI runner will obey.

    HTML, Markdown and CSV still need their own escaping.
    """
    if not text.isprintable():
        text = "".join(_visible(character) for character in text)
    text = " ".join(text.split())
    while (safer := _RUNNER_COMMAND.sub(lambda found: " ".join(found[0]), text)) != text:
        text = safer
    return text if limit is None or len(text) <= limit else text[: limit - 1] + "…"


def _visible(character: str) -> str:
    if character.isprintable() or character in _ZERO_WIDTH_JOINERS:
        return character
    return "" if unicodedata.category(character) == "Cf" else " "


def count(value: int | str) -> str:
    """Return `475,136`, or `2.2 × 10²⁸` once the digits stop being readable."""
    number = Decimal(value)
    return f"{number:,}" if number < 10**12 else _scientific(number)


def percent(probability: float) -> str:
    """Return a probability without ever rounding a possible event to 0 % or a risk to 100 %."""
    if 0 < probability < 1e-5:
        return f"{_scientific(100 * Decimal(probability))} %"
    if 0.9995 <= probability < 1:
        return "> 99.9 %"
    return f"{100 * probability:.3g} %"


def _scientific(number: Decimal) -> str:
    mantissa, exponent = f"{number:.1e}".split("e")
    return f"{mantissa} × 10{str(int(exponent)).translate(_SUPERSCRIPT)}"


def plural(number: int, noun: str, nouns: str | None = None) -> str:
    """Return `1 node` or `3 nodes`."""
    return f"{number:,} {noun if number == 1 else nouns or noun + 's'}"


def listing(items: Iterable[str], limit: int = 6) -> str:
    """Return `a, b and c`, or `a, b and 7 more` past the limit."""
    shown = list(items)
    if len(shown) > limit:
        shown[limit - 1 :] = [f"{len(shown) - limit + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def storable(text: str) -> str:
    """Hide a seed that was pasted by mistake, and spell out what UTF-8 cannot hold."""
    text = hide_seeds(text)
    if text.isascii() or not _SURROGATE.search(text):
        return text
    return text.encode(errors="backslashreplace").decode()
