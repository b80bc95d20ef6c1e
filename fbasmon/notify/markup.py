"""Keeping strangers' names as text in each format that a service can ask for."""

import html
import re
from collections.abc import Callable
from dataclasses import dataclass

# After the first character of a mention, a tag, a link or a URL.
_TRIGGER = re.compile(r"(?<=@)(?=[\w&!])|(?<=<)(?=\S)|(?<=\])(?=\()|(?<=:)(?=//)")
# An underscore inside a word means nothing, and neither does an ampersand outside an entity.
_MARKDOWN = re.compile(r"[\\`*~|$<>\[\]]|(?<![^\W_])_|_(?![^\W_])|&(?=#?\w+;)")


def defuse(text: str) -> str:
    """Break up `@everyone`, `<!channel>`, tags and links with a space that has no width.

    No escape exists for a mention, and what a webhook does with its text is unknown, so this goes
    to every service. Ordinary names and domains hold none of these.
    """
    return _TRIGGER.sub("\u200b", text)


def escape_markdown(text: str) -> str:
    """Escape one line of text for the middle of a Markdown paragraph or a table's cell."""
    return _MARKDOWN.sub(r"\\\g<0>", text)


@dataclass(frozen=True)
class Markup:
    """How to write text, a link and the gap between paragraphs."""

    escape: Callable[[str], str]
    link: Callable[[str], str]
    gap: str


TEXT = Markup(str, str, "\n\n")
MARKDOWN = Markup(escape_markdown, lambda url: f"<{url}>", "\n\n")
# Apprise's own conversion makes every space non-breaking, so a phone could not wrap the lines.
HTML = Markup(
    lambda text: html.escape(text, quote=False),
    lambda url: f'<a href="{html.escape(url)}">{html.escape(url)}</a>',
    "<br/><br/>",
)
