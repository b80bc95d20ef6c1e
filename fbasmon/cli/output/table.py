"""Rows of text in aligned columns."""

from collections.abc import Sequence


def print_rows(rows: Sequence[Sequence[str]], text_columns: Sequence[int] = (0,)) -> None:
    """Print a table after an empty line. Text is set to the left, and figures to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print()
    for row in rows:
        cells = (
            cell.ljust(width) if at in text_columns else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print("  ".join(cells).rstrip())
