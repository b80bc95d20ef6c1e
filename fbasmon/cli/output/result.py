"""A result as text for a terminal or a log."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from fbasmon.cli.output.exposure import COLUMNS, print_exposure
from fbasmon.cli.output.scores import print_scores
from fbasmon.cli.output.table import print_rows
from fbasmon.model import figures
from fbasmon.model.figures import Reading
from fbasmon.model.history import Observation
from fbasmon.model.result import UNITS, BySize, Result, Unit, Verdict
from fbasmon.model.snapshot import Snapshot
from fbasmon.naming import margins
from fbasmon.naming.names import Names
from fbasmon.naming.phrases import chance
from fbasmon.util.text import count, listing, percent, plain, plural

_VERDICTS: dict[Verdict, str] = {
    "holds": "any two quorums share a node",
    "stray-quorum": "the core's quorums intersect, but there is a second quorum outside it",
    "split": "two quorums share no node, so the network can fork",
    "no-quorum": "no set of nodes can agree on anything",
    "unknown": "it could not be decided whether the core's quorums intersect",
}
_SETS = {
    "minimal_quorums": "Minimal quorums",
    "minimal_blocking_sets": "Minimal blocking sets",
    "minimal_splitting_sets": "Minimal splitting sets",
    "dsets_by_size": "DSets",
}
_ALREADY_SPLIT = "already split"
_MOST_GROUPS = 8


def print_summary(snapshot: Snapshot, result: Result, watch_list: Sequence[str] = ()) -> None:
    """Print the verdict, the counts and the margins, briefly enough for a log."""
    _Sections(snapshot, result).summary()
    print_exposure(snapshot, result, watch_list, brief=True)
    _print_missing(result)


def print_result(snapshot: Snapshot, result: Result, watch_list: Sequence[str] = ()) -> None:
    """Print the summary, and then the sets, risks and scores."""
    sections = _Sections(snapshot, result)
    sections.summary()
    print_exposure(snapshot, result, watch_list)
    _print_missing(result)
    if result["core"]["nodes"]:
        sections.sets()
        sections.risks()
        print_scores(Observation(snapshot, result))
    if result["warnings"]:
        print("\nData warnings")
    for warning in result["warnings"]:
        print(f"  - {plain(warning['message'])}")


def _print_missing(result: Result) -> None:
    paths = defaultdict(list)
    for gap in result["missing"]:
        by_node = gap["what"].startswith("exposure.")
        paths[gap["why"]].append("live exposure" if by_node else gap["what"])
    for why, lost in paths.items():
        print(f"\nMissing: {listing(dict.fromkeys(lost), 8)}: {plain(why)}")


class _Sections:
    def __init__(self, snapshot: Snapshot, result: Result) -> None:
        self._result = result
        self._names = Names(snapshot, result["parameters"]["isp_aliases"])
        self._split = result["verdict"] == "split"

    def summary(self) -> None:
        result = self._result
        print(f"Verdict: {result['verdict']} ({_VERDICTS[result['verdict']]})")
        for number, quorum in enumerate(result["disjoint_quorums"] or (), 1):
            print(f"  Quorum {number}: {self._nodes(quorum, 12)}")
        if result["excluded"]:
            print(f"  Excluded: {self._nodes(result['excluded'], 12)}")
        if result["core_selection"] and result["core_selection"]["note"]:
            print(f"  {result['core_selection']['note']}")
        if result["top_tier"]:
            owners = self._names.groups_of("organizations", result["top_tier"])
            print(f"Top tier: {plural(len(result['top_tier']), 'node')} ({listing(owners, 12)})")
        if result["core"]["nodes"]:
            print_rows([["", "Nodes", "Quorums", "DSets"], *map(self._counts, figures.SCOPES)])
            header = ["Fewest that can", *COLUMNS.values(), "Halt, for example"]
            print_rows([header, *map(self._margins, UNITS)], text_columns=(0, 4))

    def _counts(self, scope: str) -> list[str]:
        paths = f"{scope}.quorums", f"{scope}.dsets"
        nodes = figures.node_count(self._result, f"{scope}.nodes")
        readings = nodes, *(figures.read(self._result, path) for path in paths)
        return [scope.title(), *(count(r.value) if r.value else _absent(r) for r in readings)]

    def _margins(self, unit: Unit) -> list[str]:
        sizes = (figures.margin_size(self._result, unit, kind) for kind in COLUMNS)
        blocking = figures.margin(self._result, unit, "blocking")
        example = self._groups(unit, (blocking["example"] if blocking else None) or ())
        return [margins.heading(unit), *map(margins.cell, sizes), example]

    def sets(self) -> None:
        rows = [["In the core", "How many, by size"]]
        for name, label in _SETS.items():
            sizes = figures.read(self._result, f"core.{name}")
            cell = _absent(sizes) if sizes.value is None else _by_size(sizes.value)
            rows.append([label, _ALREADY_SPLIT if self._split and "splitting" in name else cell])
        print_rows([*rows, *self._examples()], text_columns=(0, 1))

    def _examples(self) -> Iterator[list[str]]:
        core = self._result["core"]
        if core["largest_dsets"]:
            yield ["A largest proper DSet", self._nodes(core["largest_dsets"][0]) or "no node"]
        if not self._split:
            if splitting := (core["minimal_splitting_set_examples"] or [[]])[0]:
                yield ["A smallest splitting set", self._nodes(splitting)]
            for at, line in enumerate(self._critical_groups()):
                yield ["" if at else "Critical groups", line]
        yield ["History margin", self._history_margin()]

    def _critical_groups(self) -> list[str]:
        groups = figures.read(self._result, "core.critical_groups")
        if not groups.value:
            return [_absent(groups) if groups.value is None else "none"]
        number, rest = len(groups.value), len(groups.value[_MOST_GROUPS:])
        return [
            f"{number}, able to split the core by a careless quorum set{' each' * (number > 1)}:",
            *(f"- {self._nodes(group)}" for group in groups.value[:_MOST_GROUPS]),
            *([f"and {rest} more, which --json lists"] if rest else []),
        ]

    def _history_margin(self) -> str:
        margin = figures.margin(self._result, "nodes", "history")
        if not margin or margin["size"] is None:
            return margins.size(figures.margin_size(self._result, "nodes", "history"))
        if margin["size"] == 0:
            return "0: some quorum closes ledgers that no history archive records"
        owners = figures.margin_size(self._result, "organizations", "history")
        also = f", or {margins.size(owners, 'organizations')}" if owners.size is not None else ""
        example = self._nodes(margin["example"] or ())
        return f"{plural(margin['size'], 'publisher')}{also} (for example {example})"

    def risks(self) -> None:
        realistic = percent(self._result["parameters"]["realistic_probability"])
        rows = [[f"If each fails with chance {realistic}", "Halts", "Can be split"]]
        units: tuple[Unit, ...] = ("nodes", "organizations")
        for unit in units:
            if figures.read(self._result, f"risk.{unit}").value:
                split = _ALREADY_SPLIT if self._split else self._chance(f"risk.{unit}.split")
                rows.append([margins.heading(unit), self._chance(f"risk.{unit}.halt"), split])
        print_rows(rows)

    def _chance(self, path: str) -> str:
        found = figures.realistic_chance(self._result, path)
        return _absent(found) if found.value is None else chance(found.value)

    def _groups(self, unit: Unit, groups: Iterable[str]) -> str:
        if unit == "nodes":
            return self._nodes(groups)
        return listing(sorted(self._names.group(unit, group) for group in groups))

    def _nodes(self, keys: Iterable[str], limit: int = 6) -> str:
        return listing(sorted(map(self._names.node, keys), key=str.casefold), limit)


def _absent(reading: Reading) -> str:
    return "missing" if reading.missing else "-"


def _by_size(sizes: BySize) -> str:
    parts = (f"{count(number)} of size {size}" for size, number in sizes.items())
    return listing(parts, 8) or "none"
