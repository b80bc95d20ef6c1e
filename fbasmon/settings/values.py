"""One parser for each kind of value. Each takes what TOML gives, or text.

A refusal says what was expected and never what was found, which could be a secret.
"""

import math
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime, timedelta
from difflib import get_close_matches
from os import fspath
from os.path import expanduser
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlsplit

from fbasmon.model.events import SEVERITIES
from fbasmon.settings.masking import mask_secret
from fbasmon.util.errors import UsageError
from fbasmon.util.strkey import hide_seeds
from fbasmon.util.text import plain
from fbasmon.util.times import INTERVAL, parse_interval
from fbasmon.util.urls import SCHEME, scheme

T = TypeVar("T")

OFF = "off"
ARCHIVES = "archives"
"""The source that stands for the history archives."""
# A comma inside a URL, as between the recipients of an e-mail, separates nothing.
BETWEEN_URLS = rf"\s*\n\s*|[\s,;]+(?={SCHEME})"


class WrongValue(Exception):
    """Holds the rest of a sentence that starts with the name of the setting."""


def expected(what: str) -> WrongValue:
    """The refusal of a value that is not `what`."""
    return WrongValue(f"must be {what}.")


def quoted(name: str) -> str:
    """Quote a name that was not understood, which may be a URL pasted in the wrong place."""
    return f'"{mask_secret(name) if "://" in name else plain(name, 40)}"'


def closest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that was probably meant."""
    return next(iter(get_close_matches(name, known, n=1, cutoff=cutoff)), None)


def text(value: object) -> str:
    """Text that is not blank."""
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise expected("some text in quotes")
    return value.strip()


def node_name(value: object) -> str:
    """A key or a name. These are stored and published, so a seed must not pass for one."""
    name = text(value)
    if hide_seeds(name) != name:
        raise expected("a public key or a name, never a secret seed")
    return name


def boolean(value: object) -> bool:
    """A switch."""
    if not isinstance(value, bool):
        raise expected("true or false, with no quotes")
    return value


def switch(value: object) -> bool:
    """A switch, which a variable gives as a word."""
    return value if isinstance(value, bool) else choice("true", "false")(value) == "true"


def number(what: str, allowed: Callable[[float], bool]) -> Callable[[object], float]:
    """A finite number. Text may also be a fraction or a percentage."""

    def parse(value: object) -> float:
        found = math.nan
        with suppress(ValueError, ZeroDivisionError, OverflowError):
            if isinstance(value, str):
                above, slash, below = value.replace("%", "/100").partition("/")
                found = float(above) / (float(below) if slash else 1)
            elif isinstance(value, int | float) and not isinstance(value, bool):
                found = float(value)
        if not (math.isfinite(found) and allowed(found)):
            raise expected(what)
        return found

    return parse


def integer(what: str, least: int, most: int) -> Callable[[object], int]:
    """A whole number within bounds."""
    parse = number(what, lambda found: found.is_integer() and least <= found <= most)
    return lambda value: int(parse(value))


seconds = number("a positive number of seconds, at most 1,000,000", lambda found: 0 < found <= 1e6)
probability = number("above 0 and below 1, such as 0.02", lambda found: 0 < found < 1)


def choice(*choices: str) -> Callable[[object], str]:
    """One of a few words, in any case."""

    def parse(value: object) -> str:
        if isinstance(value, str) and (word := value.strip().lower()) in choices:
            return word
        raise expected(f"{', '.join(choices[:-1])} or {choices[-1]}")

    return parse


severity = choice(*SEVERITIES)


def severity_or_off(value: object) -> str | None:
    """A severity, or `off`, with which a flag undoes what the file says."""
    word = choice(*SEVERITIES, OFF)(value)
    return None if word == OFF else word


def interval(value: object) -> timedelta:
    """A length of time."""
    if isinstance(value, timedelta):
        return value
    try:
        return parse_interval(str(value))
    except UsageError:
        raise expected(INTERVAL) from None


def day(value: object) -> date:
    """A date, quoted or not."""
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    try:
        return date.fromisoformat(text(value))
    except (ValueError, WrongValue):
        raise expected("a date such as 2027-01-31") from None


def path(value: object) -> Path:
    """A file or directory. No shell has expanded a tilde that comes from a file."""
    return Path(expanduser(text(fspath(value) if isinstance(value, Path) else value)))  # noqa: PTH111


def location(value: object) -> str:
    """A URL, a file, or `-` for standard input."""
    if isinstance(value, str) and scheme(value):
        return value.strip()
    return str(path(value))


def source(value: object) -> str:
    """A location, or the word for the history archives. `./archives` stays a file."""
    found = location(value)
    return f"./{found}" if found == ARCHIVES != text(str(value)) else found


def web_url(value: object) -> str:
    """An http or https URL."""
    with suppress(ValueError, WrongValue):
        parts = urlsplit(url := text(value))
        is_web = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        if is_web and url.isprintable() and " " not in url:
            return url
    raise expected("a URL that starts with https:// or http://")


def site_url(value: object) -> str:
    """The address of a directory, ending in a slash. It is published, so it holds no secret."""
    url = web_url(value)
    if "@" in urlsplit(url).netloc or re.search(r'[?#<>"|]', url):
        raise expected("a plain address with no password or query, since it is published")
    return url.removesuffix("index.html").rstrip("/") + "/"


def several(parse: Callable[[object], str], split: str = "") -> Callable[[object], tuple[str, ...]]:
    """A list, or one item in its place. Each item is cut at `split`, and repeats are dropped."""

    def parse_all(value: object) -> tuple[str, ...]:
        items = value if isinstance(value, list | tuple) else [value]
        if not all(isinstance(item, str | Path) for item in items):
            raise expected("some text in quotes, or a list of such")
        pieces = [
            piece
            for item in map(str, items)
            for piece in (re.split(split, item) if split else [item])
        ]
        return tuple(dict.fromkeys(parse(piece) for piece in pieces if piece.strip(", \t\r\n")))

    return parse_all


def target(value: object) -> str:
    """A notification URL. Whether Apprise knows it is checked only by commands that send."""
    url = text(value).strip(",")
    if not scheme(url):
        raise expected("one or more Apprise URLs, such as ntfy://TOPIC")
    return url


def table(value: object) -> Mapping[str, object]:
    """A TOML table, which a variable writes inline: `{a = 1}`."""
    if isinstance(value, str):
        with suppress(ValueError, RecursionError):
            value = tomllib.loads(f"table = {value}")["table"]
    if not isinstance(value, Mapping):
        raise expected("a table")
    return value


def table_of(parse: Callable[[object], T]) -> Callable[[object], dict[str, T]]:
    """A table with any keys, and values of one kind."""

    def parse_entry(key: str, value: object) -> T:
        try:
            return parse(value)
        except WrongValue as error:
            raise WrongValue(f"has an entry {quoted(key)} that {error}") from None

    return lambda value: {key: parse_entry(key, entry) for key, entry in table(value).items()}
