"""The reader tells a value from a gap, and the table has one name for each figure."""

import math

import pytest

from fbasmon.model import figures
from fbasmon.model.figures import NOT_RECORDED, Reading


def result(missing=(), **fields):
    gaps = [{"what": what, "why": "no time"} for what in missing]
    return {"verdict": "holds", "missing": gaps, **fields}


def test_missing_undefined_and_not_recorded_are_told_apart():
    found = result(["core.dsets"], core={"quorums": "5", "dsets": None, "largest_dsets": None})

    assert figures.read(found, "core.quorums") == Reading("5")
    assert figures.read(found, "core.dsets") == Reading(missing="no time")
    assert figures.read(found, "core.largest_dsets") == Reading()
    assert figures.read(found, "core.critical_groups") == Reading(missing=NOT_RECORDED)


def test_a_margin_that_no_set_reaches_is_the_safest_unless_the_network_is_split():
    margins = {"nodes": {"splitting": {"size": None, "at_most": False}}}

    assert figures.margin_size(result(margins=margins), "nodes", "splitting").size == math.inf
    split = result(margins=margins, verdict="split")
    assert figures.margin_size(split, "nodes", "splitting").size == 0


@pytest.mark.parametrize(
    ("missing", "expected"),
    [
        ("margins.isps.blocking", False),
        ("margins.live.nodes.blocking", False),
        ("margins.history.nodes", True),
        ("core.centrality.il", True),
    ],
)
def test_the_essentials_are_the_verdict_and_the_margins_that_alerts_use(missing, expected):
    assert figures.has_essentials(result([missing])) == expected


def test_no_two_figures_share_a_sample():
    rows = [row for row in figures.TABLE.values() if row.metric_label]

    assert len({(row.family.metric, row.metric_label) for row in rows}) == len(rows)
