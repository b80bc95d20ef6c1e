"""Margins and chances in words."""

import pytest

from fbasmon.model.figures import Reading
from fbasmon.naming import margins
from fbasmon.naming.phrases import chance


@pytest.mark.parametrize(
    ("reading", "alone", "with_unit"),
    [
        (Reading(3), "3", "3 countries"),
        (Reading(1, at_most=True), "at most 1", "at most 1 country"),
        (Reading(0, at_most=True), "0", "0 countries"),
        (Reading(unlimited=True), "unlimited", "unlimited countries"),
        (Reading(missing="no time"), "missing", "missing"),
        (Reading(), "no data", "no data"),
    ],
)
def test_a_bound_or_a_gap_never_reads_as_a_value(reading, alone, with_unit):
    assert (margins.size(reading), margins.size(reading, "countries")) == (alone, with_unit)


@pytest.mark.parametrize(
    ("probability", "words"),
    [
        (0, "0 %"),
        (0.123, "12.3 %"),
        (0.99999, "> 99.9 %"),
        (0.00293, "1 in 340"),
        (3.4e-5, "1 in 29,000"),
        (1.001e-6, "1 in 1 million"),
        (5.8e-8, "1 in 17 million"),
        (4e-10, "1 in 2.5 billion"),
        (1e-20, "1 in 1.0 × 10²⁰"),
        (5e-324, "1 in 2.0 × 10³²³"),
    ],
)
def test_a_small_chance_reads_as_odds(probability, words):
    assert chance(probability) == words
