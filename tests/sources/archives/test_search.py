import random
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import accumulate

import pytest

from fbasmon.sources.archives.search import Search

START = datetime(2015, 9, 30, tzinfo=UTC)
COUNT = 1_000_000
NUMBERS = range(63, 64 * COUNT, 64)


def closed(position):
    """Ledgers that slow down over the years, and a halt of two hours."""
    return START + timedelta(
        seconds=260 * position + position**2 / 20_000 + 7200 * (position > 4e5)
    )


def searching(is_present):
    asked = []

    def close_time(number):
        asked.append(number)
        return closed(number // 64) if is_present(number // 64) else None

    return partial(Search(NUMBERS).last_until, close_time=close_time), asked


@pytest.mark.parametrize("position", [0, 1, 18_969, 400_000, 400_001, 777_777, COUNT - 1])
@pytest.mark.parametrize("seconds", [0, 259])
def test_any_of_a_million_checkpoints_is_found_in_a_few_requests(position, seconds):
    last_until, asked = searching(lambda _: True)

    found = last_until(closed(position) + timedelta(seconds=seconds))

    assert found == (NUMBERS[position], closed(position))
    assert len(asked) == len(set(asked)) <= 16


def test_the_next_day_costs_less_than_the_first():
    last_until, asked = searching(lambda _: True)

    for day in range(100):
        last_until(closed(500_000) + timedelta(days=day))

    assert len(asked) <= 400


def test_the_years_before_the_first_file_are_searched_once():
    last_until, asked = searching(lambda position: position >= 18_969)

    assert last_until(START) is None
    requests = len(asked)
    assert last_until(closed(18_968)) is None
    assert last_until(closed(18_969)) == (NUMBERS[18_969], closed(18_969))
    assert len(asked) == requests <= 100


def test_a_time_in_a_long_gap_gives_the_checkpoint_before_it():
    last_until, _ = searching(lambda position: not 300_000 < position < 600_000)

    assert last_until(closed(599_999))[0] == NUMBERS[300_000]
    assert last_until(closed(100_000))[0] == NUMBERS[100_000]


@pytest.mark.parametrize("seed", range(20))
def test_scattered_absences_and_an_uneven_pace_agree_with_reading_everything(seed):
    chance = random.Random(seed)
    seconds = accumulate(chance.choice([64, 320, 320, 86_400]) for _ in range(300))
    times = {
        number: START + timedelta(seconds=second)
        for number, second in zip(NUMBERS, seconds, strict=False)
        if chance.random() > 0.25
    }
    search = Search(NUMBERS[:300])

    for _ in range(20):
        time = START + timedelta(days=chance.uniform(-1, 90))
        earlier = [found for found in times.items() if found[1] <= time]
        assert search.last_until(time, times.get) == max(earlier, default=None)
        assert search.first_after(time) == min(filter(time.__lt__, times.values()), default=None)
