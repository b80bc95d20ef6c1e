"""Reading a file that a person names, with its name in every refusal."""

import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from fbasmon.util.decoding import decode, read_limited
from fbasmon.util.errors import SourceError
from fbasmon.util.labels import STANDARD_INPUT, Source, label

_T = TypeVar("_T")


def read_text(path: Source) -> str:
    """Return the text of a file, however it was saved."""
    with labelled(path):
        return parse(path, read_file(path), str)


@contextmanager
def labelled(source: Source) -> Iterator[None]:
    """Start each `SourceError` with the source's label."""
    try:
        yield
    except SourceError as error:
        raise type(error)(f"{label(source)}: {error}") from None


def parse(
    source: Source,
    data: bytes,
    reader: Callable[[str], _T],
    binary_reader: Callable[[bytes], _T | None] | None = None,
) -> _T:
    """Return what the reader makes of the text in these bytes, unless the other knows them."""
    if binary_reader and (found := binary_reader(data)) is not None:
        return found
    text, guess = decode(data)
    del data  # up to 64 MB that parsing can use
    parsed = reader(text)
    # Not a data warning: how a file was saved must not change its result.
    if guess:
        logging.getLogger(__name__).warning(
            "%s is not UTF-8 and was read as %s; if names look wrong, save it as UTF-8",
            label(source),
            guess,
        )
    return parsed


def read_file(path: Source) -> bytes:
    """Return the bytes of a file or of standard input, within the size limit."""
    try:
        if path == STANDARD_INPUT:
            if sys.stdin is None:
                raise SourceError("it is closed; pipe the data in, or name a file")
            return read_limited(sys.stdin.buffer)
        with Path(os.path.expanduser(path)).open("rb") as file:  # noqa: PTH111 (never raises)
            return read_limited(file)
    except FileNotFoundError:
        raise SourceError("no such file; check the path, or start a URL with https://") from None
    except OSError as error:
        raise SourceError(f"cannot be read ({error.strerror}); check the path") from None
    except ValueError:
        raise SourceError("this is not a valid file name; check the path") from None
