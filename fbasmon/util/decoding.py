"""From bytes, saved in any of the ways that people save them, to text."""

import codecs
import io
import json
import re
import zlib
from contextlib import suppress
from typing import IO, NamedTuple

from fbasmon.util import limits
from fbasmon.util.errors import SourceError

_GZIP = b"\x1f\x8b"
_GZIP_PARTS = 10_000
_GZIP_PADDING = re.compile(rb"\0*+")
_GZIP_CHUNK = 2**14
_OTHER_ARCHIVES = {
    b"PK\x03\x04": "zip",
    b"BZh91AY": "bzip2",
    b"\xfd7zXZ": "xz",
    b"\x28\xb5\x2f\xfd": "Zstandard",
}
# The mark of UTF-32 LE starts with that of UTF-16 LE, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Without a mark, the zero bytes of the first two characters, which are ASCII, tell the encoding.
_ZEROS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_EMOJI = re.compile(rb"\xf0[\x90-\xbf][\x80-\xbf]{2}")
_LARGE = 2**24
_WESTERN = "cp1252"
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_MAX_REPLACEMENTS = 100_000
# In these code pages a backslash can be half of a character. It shows where it escapes nothing,
# or only the quote that ends a string.
_DOUBLE_BYTE_CODE_PAGES = ("cp932", "cp936", "cp950")
_SECOND_BYTE_BACKSLASH = re.compile(rb'\\(?<=[\x81-\xfe]\\)(?:[^\\/bfnrtu"]|"[,}\]\r\n])')


class Decoded(NamedTuple):
    """A text, and the code page that had to be guessed for it, if any."""

    text: str
    guess: str | None = None


def read_limited(stream: IO[bytes] | io.BufferedIOBase) -> bytes:
    """Read a stream to its end, but never much past the size limit."""
    data = stream.read(limits.MAX_BYTES + 1)
    limits.check_bytes(len(data))
    return data


def decode(data: bytes) -> Decoded:
    """Return the text in these bytes, unpacked, with no byte-order mark and `\\n` ending lines."""
    data = unpacked(data, limits.MAX_BYTES + 1)
    limits.check_bytes(len(data))
    for magic, archive in _OTHER_ARCHIVES.items():
        if data.startswith(magic):
            raise SourceError(f"this is a {archive} archive; unpack it first")
    text, guess = _characters(data)
    # DOS tools end a file with Ctrl-Z, and C programs with NUL.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise SourceError("this is binary data, not text; check that this is the right source")
    return Decoded(text.replace("\r\n", "\n").replace("\r", "\n"), guess)


def unpacked(data: bytes, most: int) -> bytes:
    """Return the first bytes of the data, or of what it unpacks to if it is gzipped."""
    if not data.startswith(_GZIP):
        return data[:most]
    try:
        return _gunzipped(data, most)
    except (EOFError, zlib.error):
        raise SourceError("the gzip data is truncated or damaged; get it again") from None


def _gunzipped(data: bytes, most: int) -> bytes:
    # The gzip module takes a minute over endless empty parts, padding or a file name.
    found, at = io.BytesIO(), 0
    for _ in range(_GZIP_PARTS):
        part = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS)
        while not part.eof and found.tell() < most:
            if not (chunk := data[at : at + _GZIP_CHUNK]):
                raise EOFError
            found.write(part.decompress(chunk, most - found.tell()))
            at += len(chunk) - len(part.unused_data)
        if found.tell() == most or _GZIP_PADDING.fullmatch(data, at):
            return found.getvalue()
    raise limits.exceeded(f"too many gzip files joined together: the limit is {_GZIP_PARTS:,}")


def _characters(data: bytes) -> Decoded:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    zeros = tuple(byte == 0 for byte in data[:4])
    if wide := marked or _ZEROS.get(zeros):
        return Decoded(data.decode(wide, errors="replace"))
    with suppress(UnicodeDecodeError):
        return Decoded(_narrowed(data).decode())
    # Code pages agree on ASCII, so a wrong guess can garble a name but never a quorum set.
    if _SECOND_BYTE_BACKSLASH.search(data):
        for code_page in _DOUBLE_BYTE_CODE_PAGES:
            with suppress(UnicodeDecodeError):
                return Decoded(data.decode(code_page), code_page)
    # A UTF-8 file that was edited under a code page keeps what is still right in it.
    text, strays = _STRAY_BYTE.subn(
        lambda found: _western(found[0].encode(errors="surrogateescape")),
        _narrowed(data).decode(errors="surrogateescape"),
        count=_MAX_REPLACEMENTS,
    )
    return Decoded(text if strays < _MAX_REPLACEMENTS else _western(data), _WESTERN)


def _narrowed(data: bytes) -> bytes:
    """Escape the emoji of a large input, which can only be JSON.

    A single one makes Python keep the whole text at four bytes a character.
    """
    if len(data) < _LARGE:
        return data
    return _EMOJI.sub(
        lambda found: json.dumps(found[0].decode())[1:-1].encode(), data, count=_MAX_REPLACEMENTS
    )


def _western(data: bytes) -> str:
    return data.decode(_WESTERN, errors="replace")
