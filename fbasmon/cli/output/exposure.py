"""Single nodes' own margins, beside the core's."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from fbasmon.cli.output.table import print_rows
from fbasmon.model import figures
from fbasmon.model.figures import MarginKind
from fbasmon.model.result import Result, Unit
from fbasmon.model.snapshot import Snapshot
from fbasmon.naming import margins
from fbasmon.naming.lookup import watched_nodes
from fbasmon.naming.phrases import Phrases
from fbasmon.util.text import plain, plural

COLUMNS: dict[MarginKind, str] = {"blocking": "halt", "live": "halt now", "splitting": "split"}

_LONGEST_NAME = 36
_NAMES_WIDTH = 66
_BRIEF_ROWS = 6


def print_exposure(
    snapshot: Snapshot, result: Result, watch_list: Sequence[str], *, brief: bool = False
) -> None:
    """Print the margins of the watched nodes, and of those that are weaker than the core."""
    aliases = result["parameters"]["isp_aliases"]
    # During a split the core is one side only, and nothing to measure a node against.
    weaker = figures.weaker_than_core(result, *COLUMNS) if figures.comparable(result) else []
    watched = watched_nodes(snapshot, watch_list, aliases)
    if not (weaker or watched):
        return
    words = Phrases(snapshot, aliases, result["core"]["nodes"])
    unit = figures.main_unit(result)
    fewest = f"fewest {margins.noun(unit)} that can"
    if keys := sorted(frozenset().union(*watched.values()), key=words.node):
        rows = [[f"Watched: {fewest}", *COLUMNS.values(), "Halt, for example"]]
        for key in keys:
            name = plain(words.node(key), _LONGEST_NAME)
            rows.append([name, *_cells(snapshot, result, key), _example(result, key, unit, words)])
        print_rows(rows, text_columns=(0, 4))
    if not brief:  # a run has an alert for it
        for entry in (entry for entry in watched if not watched[entry]):
            print(
                f'\nNo validator in the source answers to "{plain(entry, 80)}" on the watch list.'
            )
    if weaker:
        print(f"\nWeaker than the core: {plural(len(weaker), 'node')}, by the {fewest}", end="")
        rows = list(_weaker_rows(snapshot, result, weaker, words, brief))
        print_rows([[*COLUMNS.values(), ""], *rows], text_columns=(3,))


def _weaker_rows(
    snapshot: Snapshot, result: Result, keys: Sequence[str], words: Phrases, brief: bool
) -> Iterator[list[str]]:
    """Yield the nodes that have the same margins together, the closest to a halt first."""
    unit = figures.main_unit(result)

    def rank(key: str) -> tuple[float, ...]:
        sizes = (figures.exposure_size(result, key, unit, kind).size for kind in COLUMNS)
        blocking, live, splitting = (math.inf if size is None else size for size in sizes)
        return min(blocking, live), blocking, live, splitting

    alike = defaultdict(list)
    for key in sorted(keys, key=rank):
        alike[_cells(snapshot, result, key)].append(key)
    groups = list(alike.items())
    for cells, members in groups[:_BRIEF_ROWS] if brief else groups:
        lines = [words.counted(members, 4)] if brief else _lines(sorted(map(words.node, members)))
        for at, line in enumerate(lines):
            yield [*(("",) * len(cells) if at else cells), line]
    if brief and (rest := sum(len(members) for _, members in groups[_BRIEF_ROWS:])):
        yield ["", "", "", f"and {rest} more, which `fbasmon analyze` lists"]


def _lines(names: Sequence[str]) -> list[str]:
    """Fill lines with names, and break none of them."""
    lines = [names[0]]
    for name in names[1:]:
        if len(lines[-1]) + len(name) < _NAMES_WIDTH:
            lines[-1] += f", {name}"
        else:
            lines[-1:] = f"{lines[-1]},", name
    return lines


def print_change(
    keys: Sequence[str], before: Result, after: Result, imagined: Snapshot, words: Phrases
) -> None:
    """Print these nodes' margins before and after a change, with the core's to compare."""
    main = figures.main_unit(after if after["core"]["nodes"] else before)
    units: tuple[Unit, ...] = (main, "nodes")
    for unit in dict.fromkeys(units):
        rows = [[f"Fewest {margins.noun(unit)} that can", *COLUMNS.values(), "Halt, for example"]]
        for key in sorted(keys, key=words.node):
            was = (figures.exposure_size(before, key, unit, kind) for kind in COLUMNS)
            cells = map(_changed, was, _cells(imagined, after, key, unit))
            name = plain(words.node(key), _LONGEST_NAME)
            rows.append([name, *cells, _example(after, key, unit, words)])
        was = (figures.margin_size(before, unit, kind) for kind in COLUMNS)
        now = (margins.cell(figures.margin_size(after, unit, kind)) for kind in COLUMNS)
        print_rows([*rows, ["The core", *map(_changed, was, now), ""]], text_columns=(0, 4))


def _changed(before: figures.Reading, after: str) -> str:
    undefined = before.size is None and not before.missing
    return (
        after if undefined or margins.cell(before) == after else f"{margins.cell(before)} → {after}"
    )


def _cells(
    snapshot: Snapshot, result: Result, key: str, unit: Unit | None = None
) -> tuple[str, ...]:
    if key not in result["network"]["nodes"] and key not in (result.get("exposure") or ()):
        return ("excluded" if key in result["excluded"] else "no quorum",) * len(COLUMNS)
    unit = unit or figures.main_unit(result)
    down = snapshot.by_key[key].validating is False
    return tuple(
        "down"
        if kind == "live" and down
        else margins.cell(figures.exposure_size(result, key, unit, kind))
        for kind in COLUMNS
    )


def _example(result: Result, key: str, unit: Unit, words: Phrases) -> str:
    blocking = figures.exposure_margin(result, key, unit, "blocking").value
    return words.example(unit, blocking) if blocking and blocking["example"] else ""
