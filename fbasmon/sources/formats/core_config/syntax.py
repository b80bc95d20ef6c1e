"""Parsing the TOML, and taking the secrets out of it."""

import re
import tomllib
from typing import NamedTuple

from fbasmon.sources.formats.fields import Fields
from fbasmon.sources.formats.json_text import RETYPE, TYPOGRAPHY
from fbasmon.util import limits
from fbasmon.util.errors import SourceError
from fbasmon.util.strkey import hide_seeds, public_key_of

_PLACE = re.compile(r"\(at line (\d+), column (\d+)\)$")
_ONCE_ONLY = re.compile(
    r"(?m)^[ \t]*+(\[QUORUM_SET\]|(?:NODE_SEED|NETWORK_PASSPHRASE|QUORUM_SET)(?=[ \t]*+=))"
)
_LANDMARK = re.compile(
    r"""(?mx)^(
        [ \t]*+(?P<table>\[\[VALIDATORS\]\]|\[QUORUM_SET\])
        | [ \t]*+(?P<setting>NODE_\w++|NETWORK_PASSPHRASE|DATABASE|UNSAFE_QUORUM
            |HTTP_PORT|PEER_PORT)[ \t]*+=
        | (?P<next_file>==>[ ].{1,200}[ ]<==$|[^\n="\#]{0,200}[$%>][ ]cat[ ])
    )"""
)
# tomllib takes quadratic time over a dotted name.
_DEEP_NAME = re.compile(
    r"""(?m)(^|[{,])[ \t\[]*+(([\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+)"""
    f"{{{limits.MAX_DEPTH + 1}}}"
)

# stellar-core's parser, cpptoml, allows three things that TOML does not.
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")
_LAST_COMMA = re.compile(r",(?=[ \t]*+\})")
_BARE_TABLE_NAME = re.compile(r"""(?m)^([ \t]*+\[)([A-Z_]++\.[^\]\["'#=\n]++)(?=\])""")


class Identity(NamedTuple):
    """What `NODE_SEED` tells, apart from the secret."""

    key: str | None
    """None if the seed does not decode."""
    alias: str | None
    in_file: bool = False
    """The setting is `$FILE:` and a path."""


def parse_settings(text: str) -> tuple[Fields, Identity | None]:
    """Return the settings with no seed left in them, and the node's identity if it has a seed."""
    lines_above = len(text) - len(text := text.lstrip("\n"))
    if len(text) > limits.MAX_CONFIGURATION:
        raise limits.exceeded("too large: the size limit for a configuration is 1 MB")
    if _starts_again(text):
        raise SourceError("it holds two networks' configurations; keep only the one that you mean")
    text = _standard_toml(text)
    if _DEEP_NAME.search(text):
        raise limits.too_deep()
    try:
        document = tomllib.loads(text)
        identity = _identity(document.pop("NODE_SEED", ""))
        return Fields(_without_seeds(document), ""), identity
    except RecursionError:
        raise limits.too_deep() from None
    except ValueError as error:
        problem = _syntax_problem(str(error), text, lines_above)
    # Raised out here, the error holds no reference to tomllib's, which can quote the text.
    raise SourceError(problem)


def _starts_again(text: str) -> bool:
    """Whether a second file follows the first. Two can add up to valid TOML, and a wrong set."""
    settings: set[str] = set()
    has_table = ended = False
    for found in _LANDMARK.finditer(text):
        if found["table"] and ended:
            return True
        has_table |= bool(found["table"])
        ended |= has_table and bool(found["next_file"] or found["setting"] in settings)
        if found["setting"] and not has_table:
            settings.add(found["setting"])
    return False


def _standard_toml(text: str) -> str:
    def quote(table: re.Match[str]) -> str:
        parts = [part.strip() for part in table[2].split(".")]
        if any(len(part.split()) != 1 for part in parts):
            return table[0]
        return table[1] + ".".join(f"'{part}'" for part in parts)

    return _BARE_TABLE_NAME.sub(quote, _LAST_COMMA.sub(" ", _CONTROL_CHARACTER.sub(" ", text)))


def _syntax_problem(message: str, text: str, lines_above: int) -> str:
    settings = _ONCE_ONLY.findall(text)
    if twice := next((name for name in sorted(set(settings)) if settings.count(name) > 1), None):
        return f"it has {twice} twice, as if it held two networks; keep only the one that you mean"
    place = _PLACE.search(message)
    if not place:
        return "not valid TOML: a syntax error at the end of the file; check if it is truncated"
    problem = (
        f"not valid TOML: a syntax error at line {int(place[1]) + lines_above}, column {place[2]}"
    )
    if text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :].startswith(TYPOGRAPHY):
        return f"{problem}, which is {RETYPE}"
    if message.startswith(("Cannot overwrite", "Cannot declare")):
        return f"{problem}, which sets something a second time; remove one"
    if message.startswith("Invalid value"):
        return f"{problem}; put text in quotes, and write true or false in lower case"
    return f"{problem}; correct that line (it is not shown, as it may hold a secret)"


def _without_seeds(value: object) -> object:
    """Blank out seeds that were pasted where a key or a name belongs."""
    if isinstance(value, dict):
        return {_without_seeds(name): _without_seeds(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_without_seeds(item) for item in value]
    return hide_seeds(value, mistyped=True) if isinstance(value, str) else value


def _identity(setting: object) -> Identity | None:
    if not isinstance(setting, str):
        raise SourceError("NODE_SEED must be a string; correct it in the source")
    if not setting.strip():
        return None
    seed, *words = setting.split()
    # "$FILE:" names a file with the seed, which is not ours to open.
    if seed.startswith("$FILE:"):
        return Identity(None, None, in_file=True)
    if not words:
        return Identity(public_key_of(seed), None)
    alias = words[0]
    # After a stray space, or with the two words swapped, the second word is itself secret.
    broken = len(seed) < 56 and len(setting) >= 56 and re.fullmatch("[A-Z2-7]+", alias)
    secret = broken or hide_seeds(alias, mistyped=True) != alias
    return Identity(public_key_of(seed), None if secret else alias)
