"""A result as text for a terminal or a log."""

from collections.abc import Mapping, Sequence
from typing import Literal

from fbasmon.cli.output.table import print_rows
from fbasmon.model.result import MEASURES, UNITS, BySize, Margin, Result, Scope, Unit, Verdict
from fbasmon.model.snapshot import Snapshot
from fbasmon.naming.names import Names
from fbasmon.util.text import count, listing, percent, plain, plural

_VERDICTS: dict[Verdict, str] = {
    "holds": "any two quorums share a node",
    "stray-quorum": "the core's quorums intersect, but there is a second quorum outside it",
    "split": "two quorums share no node, so the network can fork",
    "no-quorum": "no set of nodes can agree on anything",
    "unknown": "it could not be decided whether the core's quorums intersect",
}
_NOUNS = {
    "nodes": "Nodes",
    "organizations": "Organizations",
    "countries": "Countries",
    "isps": "ISPs",
}


def print_summary(snapshot: Snapshot, result: Result) -> None:
    """Print the verdict, the counts and the margins."""
    _Table(snapshot, result).summary()


def print_result(snapshot: Snapshot, result: Result) -> None:
    """Print the summary, and then the sets, risks and scores."""
    table = _Table(snapshot, result)
    table.summary()
    if result["core"]["nodes"]:
        table.sets()
        table.scores("core")
        if len(result["network"]["nodes"]) > len(result["core"]["nodes"]):
            table.scores("network")
    if result["warnings"]:
        print("\nData warnings")
    for warning in result["warnings"]:
        print(f"  - {plain(warning['message'])}")


class _Table:
    def __init__(self, snapshot: Snapshot, result: Result) -> None:
        self._result = result
        self._names = Names(snapshot, result["parameters"]["isp_aliases"])
        self._missing = {gap["what"]: gap["why"] for gap in result["missing"]}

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
            print_rows(
                [["", "Nodes", "Quorums", "DSets"], self._counts("core"), self._counts("network")]
            )
            header = ["Fewest that can", "halt", "halt now", "split", "Halt, for example"]
            print_rows([header, *map(self._margins, UNITS)], text_columns=(0, 4))
        for why in dict.fromkeys(self._missing.values()):
            paths = [what for what in self._missing if self._missing[what] == why]
            print(f"\nMissing: {listing(paths, 8)}: {plain(why)}")

    def sets(self) -> None:
        core, risk = self._result["core"], self._result["risk"]
        rows = [["In the core", "How many, by size"]]
        for label, name, sizes in (
            ("Minimal quorums", "minimal_quorums", core["minimal_quorums"]),
            ("Minimal blocking sets", "minimal_blocking_sets", core["minimal_blocking_sets"]),
            ("Minimal splitting sets", "minimal_splitting_sets", core["minimal_splitting_sets"]),
            ("DSets", "dsets_by_size", core["dsets_by_size"]),
        ):
            rows.append([label, self._absent(f"core.{name}") if sizes is None else _sizes(sizes)])
        if core["largest_dsets"]:
            rows.append(
                ["A largest proper DSet", self._nodes(core["largest_dsets"][0]) or "no node"]
            )
        if splitting := (core["minimal_splitting_set_examples"] or [[]])[0]:
            rows.append(["A smallest splitting set", self._nodes(splitting)])
        print_rows(rows, text_columns=(0, 1))

        realistic = self._result["parameters"]["realistic_probability"]
        at = risk["failure_probabilities"].index(realistic)
        rows = [[f"If each fails with chance {percent(realistic)}", "Halts", "Can be split"]]
        for grouping, curves in (
            ("nodes", risk["nodes"]),
            ("organizations", risk["organizations"]),
        ):
            if curves:
                events = (("halt", curves["halt"]), ("split", curves["split"]))
                chances = [
                    percent(curve[at]) if curve else self._absent(f"risk.{grouping}.{event}")
                    for event, curve in events
                ]
                rows.append([_NOUNS[grouping], *chances])
        print_rows(rows)

    def scores(self, name: Literal["core", "network"]) -> None:
        scope: Scope = self._result[name]
        centrality = scope["centrality"]
        realistic = percent(self._result["parameters"]["realistic_probability"])
        columns: dict[str, Mapping[str, float] | None] = {m: centrality[m] for m in MEASURES}
        columns["il_realistic"] = centrality["il_realistic"]

        def cell(measure: str, scores: Mapping[str, float] | None, key: str) -> str:
            if scores is None:
                return self._absent(f"{name}.centrality.{measure}")
            return f"{scores[key]:.3f}" if key in scores else "-"

        def rank(key: str) -> tuple[list[float], str]:
            ranked_by = (centrality["il_realistic"], centrality["qe"], centrality["ts"])
            return [-round(s[key], 6) for s in ranked_by if s], self._names.node(key).casefold()

        rows = [[f"Centrality in the {name}", *MEASURES, f"il at {realistic}"]]
        for key in sorted(scope["nodes"], key=rank):
            label = plain(self._names.node(key), 36)
            rows.append([label, *(cell(*column, key) for column in columns.items())])
        if name == "core":
            rows.append(self._concentration())
        print_rows(rows)

    def _concentration(self) -> list[str]:
        known = [
            key in self._names.groups["organizations"] for key in self._result["core"]["nodes"]
        ]
        label = "Effective number of organizations"
        if not any(known):
            return [label, *["no data"] * len(MEASURES), ""]
        figures = (self._result["concentration"][m]["effective_organizations"] for m in MEASURES)
        cells = ["missing" if figure is None else f"{figure:.2f}" for figure in figures]
        return [label if all(known) else f"{label}, at most", *cells, ""]

    def _counts(self, name: Literal["core", "network"]) -> list[str]:
        scope: Scope = self._result[name]
        quorums, dsets = scope["quorums"], scope["dsets"]
        return [
            name.title(),
            count(len(scope["nodes"])),
            count(quorums) if quorums else self._absent(f"{name}.quorums"),
            count(dsets) if dsets else self._absent(f"{name}.dsets"),
        ]

    def _margins(self, grouping: Unit) -> list[str]:
        margins = self._result["margins"]
        pair, live = margins[grouping], margins["live"] and margins["live"][grouping]
        if pair is None:
            return [_NOUNS[grouping], "no data", "no data", "no data", ""]
        example = pair["blocking"] and pair["blocking"]["example"]
        if grouping == "nodes":
            who = self._nodes(example or ())
        else:
            who = listing(sorted(self._names.group(grouping, group) for group in example or ()))
        return [
            _NOUNS[grouping],
            _margin(pair["blocking"]),
            _margin(live["blocking"]) if live else "no data",
            _margin(pair["splitting"]),
            who,
        ]

    def _nodes(self, keys: Sequence[str], limit: int = 6) -> str:
        return listing(sorted(map(self._names.node, keys), key=str.casefold), limit)

    def _absent(self, path: str) -> str:
        return "missing" if path in self._missing else "-"


def _margin(margin: Margin | None) -> str:
    if margin is None:
        return "missing"
    if margin["size"] is None:
        return "none can"
    return (
        f"at most {margin['size']}" if margin["at_most"] and margin["size"] else str(margin["size"])
    )


def _sizes(sizes: BySize) -> str:
    return (
        listing((f"{count(number)} of size {size}" for size, number in sizes.items()), 8) or "none"
    )
