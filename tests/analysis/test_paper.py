"""The examples and tables of Gaul and Liesen, "Centrality of nodes in Federated Byzantine
Agreement Systems" (arXiv:2012.03913). The paper gives three decimals."""

import pytest

from fbasmon import Node, Options, QuorumSet, Snapshot
from fbasmon.analysis.diagrams.core import CoreDiagrams
from tests.analysis.networks import analyze_here

MEASURES = ("te", "ts", "qe", "qs", "il", "hl")


def with_slices(slices):
    """Take `{"12": "123 14"}` for nodes 1 and 2 whose slices are {1, 2, 3} and {1, 4}."""
    return Snapshot(
        tuple(
            Node(key, QuorumSet(1, inner=tuple(QuorumSet(len(s), tuple(s)) for s in text.split())))
            for keys, text in slices.items()
            for key in keys
        )
    )


def some_of(threshold, organization, nodes):
    return QuorumSet(threshold, tuple(f"{organization}{n}" for n in range(1, nodes + 1)))


def sharing(quorum_set, keys=None):
    return tuple(Node(key, quorum_set) for key in keys or quorum_set.listed)


A, B = some_of(3, "a", 4), some_of(2, "b", 3)
NETWORKS = {
    "star": with_slices({"1": "12 13 14 15", "2": "12 23", "3": "13", "4": "14", "5": "15"}),
    "modified star": with_slices({"1": "12 13 14 15", "2": "123", "3": "13", "4": "14", "5": "15"}),
    "hub": with_slices({"123": "1237", "456": "4567", "7": "7"}),
    "split hub": with_slices({"123": "1237", "45": "4567", "6": "45678", "7": "7", "8": "8"}),
    "Stellar 2019": Snapshot(
        (
            *sharing(A),
            *sharing(QuorumSet(2, inner=(A, B)), B.listed),
            Node("c", QuorumSet(2, ("c",), (A,))),
        )
    ),
    "Stellar 2020": Snapshot(sharing(QuorumSet(3, ("c",), (A, B)))),
    "three of five": Snapshot(
        sharing(QuorumSet(2, (), (some_of(2, "a", 3), B, some_of(3, "c", 5))))
    ),
    "four of five": Snapshot(
        sharing(QuorumSet(2, (), (some_of(2, "a", 3), B, some_of(4, "c", 5))))
    ),
}
# A row holds for the nodes whose keys start with one of its characters.
TABLES = {
    "star": {
        "1": (1, 1, 1, 1, 1, 1),
        "2": (0.473, 0.476, 0.584, 0.521, 0.607, 0.607),
        "3": (0.696, 0.476, 0.584, 0.521, 0.699, 0.699),
        "45": (0.473, 0.424, 0.584, 0.521, 0.647, 0.647),
    },
    "modified star": {
        "1": (1, 1, 1, 1, 1, 1),
        "2": (0.473, 0.476, 0.431, 0.335, 0.607, 0.607),
        "3": (0.696, 0.476, 0.795, 0.792, 0.699, 0.699),
        "45": (0.473, 0.424, 0.586, 0.51, 0.647, 0.647),
    },
    "hub": {"123456": (None, 1, 0.667, 0.63, 0.835, 0.549), "7": (None, 0.369, 1, 1, 1, 1)},
    "Stellar 2019": {
        "a": (None, 1, 1, 1, 1, 1),
        "b": (None, 0.511, 0.807, 0.723, 0.787, 0.719),
        "c": (None, 0.189, 0.66, 0.511, 0.767, 0.611),
    },
    "Stellar 2020": {
        "a": (1, 1, 0.806, 0.7, 0.897, 0.897),
        "b": (1, 1, 0.759, 0.633, 0.878, 0.878),
        "c": (1, 1, 1, 1, 1, 1),
    },
    "three of five": {"ab": (1, 1, 1, 1, 1, 1), "c": (1, 1, 0.958, 0.931, 1, 1)},
    "four of five": {"ab": (1, 1, 1, 1, 1, 1), "c": (1, 1, 0.891, 0.828, 0.965, 0.965)},
}


@pytest.mark.parametrize(
    ("name", "quorums", "dsets"),
    [
        ("star", 15, 12),
        ("modified star", 11, 12),
        ("hub", 4, 5),
        ("split hub", 7, 4),
        ("Stellar 2019", 50, 51),
        ("Stellar 2020", 20, 21),
        ("three of five", 1024, 2),
        ("four of five", 704, 17),
    ],
)
def test_the_numbers_of_quorums_and_dsets(name, quorums, dsets):
    split = name == "split hub"
    result = analyze_here(NETWORKS[name], Options(whole=split))
    assert result["verdict"] == ("split" if split else "holds")
    assert (result["network"]["quorums"], result["network"]["dsets"]) == (str(quorums), str(dsets))


@pytest.mark.parametrize("name", TABLES)
def test_a_table_of_centralities(name):
    centrality = analyze_here(NETWORKS[name])["network"]["centrality"]
    for node in NETWORKS[name].nodes:
        (row,) = (row for initials, row in TABLES[name].items() if node.key[0] in initials)
        for measure, printed in zip(MEASURES, row, strict=True):
            if printed is not None:
                assert centrality[measure][node.key] == pytest.approx(printed, abs=5e-4), measure


@pytest.mark.parametrize(
    ("name", "dsets"),
    [("hub", ["", "123", "456", "123456"]), ("split hub", ["4568", "1234568", "1234567"])],
)
def test_the_dsets_short_of_all_nodes(name, dsets):
    fbas = NETWORKS[name].quorum_sets
    diagrams = CoreDiagrams(fbas)
    sound = diagrams.arrays(diagrams.sound)
    kept = [keys for size in sound.count_by_size() for keys in sound.examples(size, 10)]
    assert sorted("".join(sorted(fbas.keys() - keys)) for keys in kept) == sorted(dsets)


def test_the_printed_equation_for_hl_does_not_give_the_table():
    result = analyze_here(NETWORKS["hub"], Options(hierarchy="printed"))
    assert result["network"]["centrality"]["hl"]["1"] == pytest.approx(0.872, abs=5e-4)
