"""Finding the data in what people capture: among headers, log lines, prompts, fences and prose.

Every search here takes time in proportion to the text, which may be 64 MB of anything.
"""

import re
from collections.abc import Callable, Iterator

from fbasmon.sources.formats import relatives, templates
from fbasmon.sources.formats.json_text import Piece, parse_piece, syntax_error
from fbasmon.util import limits
from fbasmon.util.errors import SourceError

_TWO_NETWORKS = "it holds two networks or more; keep only the one that you mean"
_CUT_OFF = "invalid JSON: its start is cut off; get the whole of it again"

# Colours, modes and the window's title.
_TERMINAL_CODE = re.compile(r"\x1b(\[[0-9;?]{0,20}+[A-Za-z]|\][^\x07\x1b\n]{0,200}+\x07)")
_NO_BREAK_INDENT = re.compile(r"\n[ \t]*+\xa0[ \t\xa0]*+")

# The start of an object, of a list of objects, or of either with a comment in the way.
_OPENING = re.compile(r"""[\[{](\s*+(/[/*]|(?<=\s)#)|(?<=\{)\s*+"|(?<=\[)\s*+\{\s*+")""")
# Every network and list of organizations has one of these fields near its start.
_TELLING = re.compile(
    r'"(publicKey|nodes|qsets|validators)"\s*+:(?!\s*+\d)|"qset"\s*+:\s*+\{\s*+"[tv]"'
)
_WITHIN_A_DOCUMENT = re.compile(r'((^|[{,\n])\s*+"?\w*+"\s*+:|[}\]]\s*+,)\s*+$')
_COMMENT = re.compile("^#| # ")
_NEARBY = 200
_SEARCHED = 2**18
_MAX_PIECES = 100_000

_FENCE = re.compile(r"```|~~~(?<=\n~~~)")
_MAX_FENCES = 1000
_SETTING = re.compile(
    r"\n[ \t]*+(\[++[ \t]*+(VALIDATORS|HOME_DOMAINS|QUORUM_SET)"
    r"|(QUORUM_|NODE_|NETWORK_PASS|DATABASE|VALIDATORS|UNSAFE_QUORUM|HTTP_PORT)\w*+[ \t]*+=)"
)
_QUORUM_SET = re.compile(r"\n[ \t]*+(\[\[[ \t]*+VALIDATORS|\[[ \t]*+QUORUM_SET|QUORUM_SET[ \t]*+=)")
# A line that is, or was meant to be, part of a configuration. To drop a mistyped setting or a
# placeholder as prose would change the quorum set in silence.
_CONFIGURATION_LINE = re.compile(
    r"""\n[ \t]*+(
        (?!(time|ts|t|level)=|[a-z_]++=("[^"\n]*+"|\S*+)[ ][a-z_]++=)[\w.-]++[ \t]*+=
        | \[++[ \t]*+["']?([A-Z_]++(\n|$)|HISTORY|VALIDATORS|[A-Z]++_)
        | (\$[{(A-Z]|\$\w++\n|__[A-Z]|[@%][A-Z_]++[@%])
        | ([A-Z]++_[A-Z_]++|VALIDATORS|THRESHOLD|QUALITY)\b
        | ([^\n"]*+\"\"\"|[^\n']*+\'\'\')
    )""",
    re.VERBOSE,
)
_IN_A_LIST = r"""["',\]]|G[A-Z2-7]{20}|\d++[ \t]*+([,\]]|\n)"""
_LIST_LINE = re.compile(rf"\n[ \t]*+({_IN_A_LIST})")
_OTHER_LINE = re.compile(rf"\n[ \t]*+(?!{_IN_A_LIST})[^\s#]")
_ENDS_IN_A_SETTING = re.compile(
    r"[^#]*?(\[(QUORUM_SET|VALIDATORS|HOME_DOMAINS)\S*\]"
    r'|(NODE_|THRESHOLD|VALIDATORS|QUALITY)\w*\s*=\s*("[^"]*"|\[.*|\w+))\s*$'
)
# `cat` leaves the next prompt, or zsh's mark, on the last line of a file that has no line end.
_JOINED_PROMPT = re.compile(r"""(?<=[\]"])(\[?[\w.-]{1,40}@[\w.-]{1,80}[: ][^"\n]*|[$%] *)$""")
_NOT_A_COMMENT = re.compile(r"\n[ \t]*+[^\s#]")


def find_content(
    text: str, wanted: Callable[[object], bool], not_json: SourceError | None
) -> object:
    """Return the wanted JSON document, else the configuration as a string, else other JSON.

    `not_json` is why a text that starts like JSON is not one document.
    """
    text = _cleaned(text)
    templates.refuse_statements(text)
    document, other = _find_document(text, wanted, not_json)
    configuration = _find_configuration(text)
    if document is not None:
        if configuration and _QUORUM_SET.search("\n" + configuration):
            raise SourceError(_TWO_NETWORKS)
        return document
    relatives.refuse_other_toml(text)
    if configuration:
        return configuration
    if not_json:
        raise not_json
    if other is not None:
        return other
    if line := templates.first_placeholder(text):
        raise templates.refusal(line)
    raise relatives.unknown(text)


def _cleaned(text: str) -> str:
    """Undo what a terminal, a quotation or a web page does to each line."""
    text = _TERMINAL_CODE.sub("", text, count=limits.MAX_VALUES)
    if text.startswith(">") or "\n>" in text:
        text = text.removeprefix(">").replace("\n>", "\n")
    if "\xa0" in text:
        text = _NO_BREAK_INDENT.sub("\n", text, count=limits.MAX_VALUES)
    return text


def _find_document(
    text: str, wanted: Callable[[object], bool], not_json: SourceError | None
) -> tuple[object, object]:
    """Return the one wanted JSON document, and the likeliest of the others. Either may be None."""

    def likelihood(piece: Piece) -> tuple[bool, int]:
        # A log's own JSON starts in the middle of a line.
        return not _line_before(text, piece.start), piece.end - piece.start

    found, other, broken = None, None, None
    for piece in _pieces(text):
        telling = _TELLING.search(text, piece.start, piece.end)
        if piece.fault:
            if telling:
                raise syntax_error(text, piece)
            broken = piece
        elif telling and _is_fragment(text, piece, broken):
            # The rest of a damaged document must not pass for a whole one.
            raise syntax_error(text, broken) if broken else not_json or SourceError(_CUT_OFF)
        elif telling and wanted(piece.document):
            if found is not None:
                raise SourceError(_TWO_NETWORKS)
            found = piece.document
        elif not other or likelihood(piece) > likelihood(other):
            other = piece
    return found, other.document if other else None


def _pieces(text: str) -> Iterator[Piece]:
    """Yield the JSON at the start of the text and around each telling field."""
    position, end = 0, _SEARCHED
    for _ in range(_MAX_PIECES):
        if not (opening := _OPENING.search(text, position, end)):
            position = max(position, end - _NEARBY)
            if not (telling := _TELLING.search(text, position)):
                return
            position, end = max(position, telling.start() - _SEARCHED), telling.end() + _NEARBY
        elif _COMMENT.search(_line_before(text, opening.start())):
            position = opening.end()  # an example in a configuration's comment
        else:
            piece = parse_piece(text, opening.start())
            position = max(piece.end, piece.start + 1)
            yield piece
    raise limits.exceeded(f"too many separate pieces of JSON: the limit is {_MAX_PIECES:,}")


def _is_fragment(text: str, piece: Piece, broken: Piece | None) -> bool:
    after_comment = broken and text.startswith(("/", "#"), broken.end)
    return bool(after_comment or _WITHIN_A_DOCUMENT.search(_before(text, piece.start)))


def _before(text: str, position: int) -> str:
    return text[max(0, position - _NEARBY) : position]


def _line_before(text: str, position: int) -> str:
    return _before(text, position).rpartition("\n")[2].lstrip()


def _find_configuration(text: str) -> str | None:
    """Return the configuration in a text. Blank lines keep it at the lines where it was."""
    text = _unfenced("\n" + text)
    first = _CONFIGURATION_LINE.search(text) if _SETTING.search(text) else None
    if not first:
        return None
    start = _start(text, first.start())
    configuration = text[start + 1 : _end(text, first.start())]
    if prompt := _JOINED_PROMPT.search(configuration, len(configuration) - _NEARBY):
        configuration = configuration[: prompt.start()]
    return "\n" * text.count("\n", 0, start) + configuration


def _start(text: str, first: int) -> int:
    """Drop what is above the first setting, unless it is comments or a damaged part of the file."""
    line = _before(text, first).rstrip().rpartition("\n")[2]
    damaged = _LIST_LINE.match("\n" + line) or _ENDS_IN_A_SETTING.match(line)
    return first if _NOT_A_COMMENT.search(text, 0, first) and not damaged else 0


def _end(text: str, first: int) -> int:
    """Likewise drop what is below the last setting."""
    limit = first + limits.MAX_CONFIGURATION
    if _CONFIGURATION_LINE.search(text, limit):
        return len(text)
    lines = _CONFIGURATION_LINE.finditer(text, first, limit)
    other = _OTHER_LINE.search(text, max((line.start() for line in lines), default=first) + 1)
    if not other:
        return len(text)
    line = text[other.start() + 1 : other.start() + _NEARBY].partition("\n")[0]
    return len(text) if _ENDS_IN_A_SETTING.match(line) else other.start() + 1


def _unfenced(text: str) -> str:
    """Return the block of Markdown that holds settings, if the text has fences."""
    fence = _FENCE.search(text)
    if not fence or "#" in _line_before(text, fence.start()):
        return text
    blocks = _FENCE.split(text, _MAX_FENCES)
    holding = [number for number, block in enumerate(blocks) if _SETTING.search("\n" + block)]
    if fenced := [number for number in holding if number % 2]:
        # The prose between the blocks may mention a setting.
        holding = [n for n in holding if n in fenced or _QUORUM_SET.search("\n" + blocks[n])]
    if len(holding) > 1:
        raise SourceError(
            "it holds two networks, or one configuration in several blocks; keep one, whole"
        )
    if not holding:
        return text
    return "\n" * sum(block.count("\n") for block in blocks[: holding[0]]) + blocks[holding[0]]
