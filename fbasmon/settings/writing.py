"""Settings as TOML: those in force, and the commented file that `init` starts with."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from datetime import date, timedelta
from pathlib import Path

from fbasmon.model.rules import RULES
from fbasmon.settings.schema import ABOUT, Settings
from fbasmon.util.text import plain
from fbasmon.util.times import format_interval

_TEMPLATE_HEADER = """\
# Settings for fbasmon. Remove the # before a setting to change it.
# Flags override FBASMON_* variables, which override this file. `fbasmon config` prints the result.
# A relative path starts from the directory of this file."""


def in_force(settings: Settings) -> str:
    """Return a file that gives the same settings, secrets apart, with the origin of each."""
    lines: list[str] = []
    for name, about in ABOUT.items():
        value, origin = settings.masked(name), plain(settings.origins.get(name, "default"))
        if name == "rules":
            lines += _rules_in_force(settings, origin)
        elif value is None:
            lines.append(f"# {name} is not set")
        elif about.kind == "secret" and value:
            # Left as a comment, so that the file still loads.
            lines.append(f"# {name} = {_toml(value)}  # {origin}")
        else:
            lines.append(f"{name} = {_toml(value)}  # {origin}")
    return "\n".join(lines) + "\n"


def _rules_in_force(settings: Settings, origin: str) -> Iterator[str]:
    for name, rule in settings.rules.items():
        yield f"\n[rules.{name}]  # {origin}"
        for key, value in asdict(rule).items():
            if value is not None:
                yield f"{key} = {_toml(value)}"


def template() -> str:
    """Return every setting with its description, all commented out."""
    defaults, blocks = Settings(), [_TEMPLATE_HEADER]
    for name, about in ABOUT.items():
        description = about.description
        if about.kind == "secret":
            description += f" A secret: keep it in FBASMON_{name.upper()} if this file is shared."
        if name == "rules":
            blocks += _rules_template(description)
        elif about.example is None:
            blocks.append(_block(description, f"{name} = {_toml(getattr(defaults, name))}"))
        else:
            blocks.append(_block(f"{description} For example:", f"{name} = {_toml(about.example)}"))
    return "\n\n".join(blocks) + "\n"


def _rules_template(description: str) -> Iterator[str]:
    yield _block(
        f"{description} Any rule also takes a severity (info, warning or critical), and a date to "
        "be muted_until, such as 2027-01-31. Keep these tables below all other settings."
    )
    for rule in RULES.values():
        threshold = [] if rule.threshold is None else [f"threshold = {_toml(rule.threshold)}"]
        yield _block(rule.description, f"[rules.{rule.name}]", "enabled = true", *threshold)


def _block(description: str, *settings: str) -> str:
    prose = textwrap.wrap(description, 100, initial_indent="# ", subsequent_indent="# ")
    return "\n".join([*prose, *(f"#{line}" for line in settings)])


def _toml(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case int() | float() | date():
            return str(value).removesuffix(".0")
        case timedelta():
            return _toml(format_interval(value))
        case tuple():
            return f"[{', '.join(map(_toml, value))}]"
        case Mapping():
            return "{" + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + "}"
        case Path():
            return _toml(value.as_posix())
    # A JSON string is a TOML string, once the control characters that JSON lets by are escaped.
    text = json.dumps(value, ensure_ascii=False)
    return re.sub("[\x7f-\x9f]", lambda found: f"\\u{ord(found[0]):04x}", text)
