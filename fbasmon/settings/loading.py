"""Reading the file, the variables and the flags, and laying them over one another."""

import os
import re
import tomllib
from collections.abc import Container, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from fbasmon.settings.schema import ABOUT, Settings
from fbasmon.settings.values import ARCHIVES, WrongValue, closest, quoted
from fbasmon.util.errors import SourceError, UsageError
from fbasmon.util.reading import read_text
from fbasmon.util.urls import scheme

DEFAULT_FILE = Path("fbasmon.toml")

_PREFIX = "FBASMON_"
_FLAGS = {
    "anchors": "anchor",
    "archives": "archive",
    "verify": "no_archives",
    "watch_list": "watch",
}
# Giving the first of a pair makes the second meaningless, if that comes from a weaker layer.
_DISPLACES = (("every", "cron"), ("cron", "every"), ("network", "source"), ("archives", "verify"))


class _Given(NamedTuple):
    value: object
    origin: str


_Layer = dict[str, _Given]


def load_settings(config: Path | None = None, **flags: object) -> Settings:
    """Return the settings in force. A flag that is `None` or empty was not given."""
    given: _Layer = {}
    for layer in (_file(config), dict(_variables()), dict(_flags(flags))):
        if "every" in layer and "cron" in layer:
            raise UsageError("Both every and cron are set. Keep one.")
        for winner, loser in _DISPLACES:
            if winner in layer:
                given.pop(loser, None)
        given |= layer
    found: dict[str, Any] = {name: setting.value for name, setting in given.items()}
    return Settings(**found, origins={name: setting.origin for name, setting in given.items()})


def _parse(name: str, value: object, subject: str) -> object:
    try:
        return ABOUT[name].parse(value)
    except WrongValue as error:
        raise UsageError(f"{subject} {error}") from None


def _flags(flags: Mapping[str, object]) -> Iterator[tuple[str, _Given]]:
    for name, value in flags.items():
        if value not in (None, "", [], ()):
            flag = "--" + _FLAGS.get(name, name).replace("_", "-")
            if (parsed := _parse(name, value, flag)) != ():
                yield name, _Given(parsed, flag)


def _variables() -> Iterator[tuple[str, _Given]]:
    for variable, text in os.environ.items():
        name = variable.removeprefix(_PREFIX).lower()
        # GitHub passes a secret that was never defined as an empty variable.
        if not variable.startswith(_PREFIX) or not text.strip() or name == "config":
            continue
        if name in ABOUT:
            separator = ABOUT[name].separator
            value = re.split(separator, text) if separator else text
            yield name, _Given(_parse(name, value, variable), variable)
        # Only near misses are refused: Kubernetes, for one, adds variables with our prefix.
        elif meant := _meant(name, cutoff=0.75):
            raise UsageError(f"{variable} is not a setting. Did you mean {_PREFIX}{meant.upper()}?")


def _meant(name: str, cutoff: float) -> str | None:
    spellings = {name: name for name in ABOUT} | {flag: name for name, flag in _FLAGS.items()}
    return spellings.get(closest(name.lower(), spellings, cutoff) or "")


def _file(config: Path | None) -> _Layer:
    named = config or os.environ.get(f"{_PREFIX}CONFIG", "").strip()
    if not named and not DEFAULT_FILE.exists():
        return {}
    path = Path(named or DEFAULT_FILE)
    layer: _Layer = {}
    for key, value in _read(path).items():
        name = key.replace("-", "_")
        if name not in ABOUT:
            meant = _meant(name, cutoff=0.6)
            advice = f"Did you mean {meant}?" if meant else "`fbasmon config` lists them all."
            raise UsageError(f"{path}: {quoted(key)} is not a setting. {advice}")
        if name in layer:
            raise UsageError(f"{path}: {name} is set twice. Keep one.")
        value = _parse(name, value, f"{path}: {key}")
        if ABOUT[name].kind == "location":
            value = _beside(path, value, ("-", ARCHIVES) if name == "source" else ("-",))
        layer[name] = _Given(value, str(path))
    return layer


def _read(path: Path) -> dict[str, object]:
    try:
        return tomllib.loads(read_text(path))
    except SourceError as error:
        raise UsageError(f"Cannot read the settings: {error}") from None
    except (ValueError, RecursionError) as error:
        # The parser's own words can quote the line, and the line can hold a secret.
        place = re.search(r"at (line \d+, column \d+)\)$", str(error))
        raise UsageError(
            f"{path} is not valid TOML at {place[1] if place else 'its end'}. Put text in quotes "
            "(single ones for a Windows path), and give each setting once."
        ) from None


def _beside(file: Path, value: object, keywords: Container[str]) -> object:
    """Make a relative path relative to the file, since cron starts in another directory."""
    if isinstance(value, tuple):
        return tuple(_beside(file, item, keywords) for item in value)
    if isinstance(value, Path):
        return file.parent / value
    if isinstance(value, str) and value not in keywords and not scheme(value):
        return str(file.parent / value)
    return value
