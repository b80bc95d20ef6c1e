"""Lines for standard error."""

import sys

from fbasmon.util.text import plain


def warn(*lines: str) -> None:
    """Print what the user should know, apart from the result."""
    for line in lines:
        print(f"fbasmon: {plain(line)}", file=sys.stderr)
