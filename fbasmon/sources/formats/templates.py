"""Telling a template from the file that it would produce."""

import re

from fbasmon.util.errors import SourceError

# Jinja, Go and Helm; ERB; Terraform; PHP; the shell, and what sed fills in.
# HISTORY's own {0} is none of these.
_TAG = r"""\{%[-+\s\w]|\{\#|\{\{[-+]?\s{0,80}+[\w.$/("'#>^]|<%|%\{[~ ]|<\?php"""
_VARIABLE = r"\$\{\w|\$\(\w|\b__[A-Z]\w{0,80}__\b|@[A-Z][A-Z_]{2,80}@|%[A-Z][A-Z_]{2,80}%"
_PLACEHOLDER = re.compile(rf"{_TAG}|{_VARIABLE}")
# In a list "$name" is an alias, and "$FILE:" names a file. {name} is Python's.
_BARE_VARIABLE = re.compile(r"""(^|[=\[,])[ \t]*+(\$\w|\{\w++\})|=[ \t]*+["']\$(?!FILE:)\w""")
# Some templates put their conditions in comments, so that both branches are valid TOML.
_STATEMENT = re.compile(
    rf"(?m)^[ \t]*+(([\w.-]++:[ \t]++)?({_TAG})"
    r"|\#[ \t]*+(\{%|\{\{|<%)-?[ \t]*+(if|for|range|unless)\b)"
)
# A placeholder within quotes does no harm in a setting that has no bearing on the quorum set.
_HARMLESS = re.compile(
    r"[ \t]*+(\#|(?!PUBLIC_KEY|QUALITY|NAME|(NODE_)?HOME_DOMAIN|THRESHOLD|NODE_IS)"
    r"""\w++[ \t]*+=[ \t]*+("[^"]*+"|'[^']*+')[ \t]*+(\#|$))"""
)
_SCRIPT = re.compile(r"#!.{0,80}sh\b[^$]*+\$")
_EXAMINED = 2**20


def refusal(line: int) -> SourceError:
    """Return the refusal of a template with a placeholder on this line."""
    return SourceError(
        f"this is a template, with a placeholder at line {line}; give the file that it produces"
    )


def starts_at(text: str, position: int) -> bool:
    """Whether a placeholder starts here."""
    return bool(_PLACEHOLDER.match(text, position)) or text.startswith("$", position)


def refuse_statements(text: str) -> None:
    """Refuse a script, or a line that starts with a tag. What lies between tags can look whole."""
    if found := _STATEMENT.search(text, 0, _EXAMINED) or _SCRIPT.match(text, 0, _EXAMINED):
        raise refusal(text.count("\n", 0, found.end() - 1) + 1)


def first_placeholder(text: str) -> int | None:
    """Return the first line with a placeholder that could keep the text from being read."""
    for number, line in enumerate(text[:_EXAMINED].split("\n"), 1):
        if (_PLACEHOLDER.search(line) or _BARE_VARIABLE.search(line)) and not _HARMLESS.match(line):
            return number
    return None
