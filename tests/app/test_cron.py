"""Cron expressions fire when cron would."""

from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fbasmon.app.cron import cron_trigger
from fbasmon.util.errors import UsageError

MONDAY = datetime(2026, 1, 5, 0, 0, 30, tzinfo=UTC)
DAYS = "Sun Mon Tue Wed Thu Fri Sat Sun".split()  # noqa: SIM905
MONTHS = "- JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905


def fires(expression, start=MONDAY, count=4):
    trigger, times = cron_trigger(expression), [None]
    for _ in range(count):
        times.append(trigger.get_next_fire_time(times[-1], times[-1] or start))
    return times[1:]


@st.composite
def field(draw, least, most, names=None):
    """A field's text together with the test that it stands for, built from its meaning."""
    texts, tests = [], []
    for _ in range(draw(st.integers(1, 2))):
        low = draw(st.integers(least, most))
        high = draw(st.integers(low, most))
        step = draw(st.integers(1, 9))
        first, last = (names[low], names[high]) if names and draw(st.booleans()) else (low, high)
        if (first, last) == ("Sun", "Sun"):
            first, last = low, high
        elif first == "Sun":
            first = low
        text, *test = draw(
            st.sampled_from(
                [
                    ("*", least, most, 1),
                    (f"*/{step}", least, most, step),
                    (f"{first}", low, low, 1),
                    (f"{first}-{last}", low, high, 1),
                    (f"{first}-{last}/{step}", low, high, step),
                ]
            )
        )
        texts.append(text)
        tests.append(test)
    return ",".join(texts), lambda n: any(a <= n <= b and (n - a) % s == 0 for a, b, s in tests)


def by_brute_force(fields, start, years):
    """Ask about each day and minute in turn, as crontab(5) describes."""
    (_, minute), (_, hour), (day_text, day), (_, month), (weekday_text, weekday) = fields
    minute, hour, day, month, weekday = map(cache, (minute, hour, day, month, weekday))
    either = "*" not in (day_text[0], weekday_text[0])
    midnight = start.replace(hour=0, minute=0, second=0)
    for offset in range(366 * years):
        date = midnight + timedelta(days=offset)
        on_weekday = weekday(date.isoweekday()) or weekday(date.isoweekday() % 7)
        if month(date.month) and (any if either else all)([day(date.day), on_weekday]):
            clock = product(filter(hour, range(24)), filter(minute, range(60)))
            times = (date.replace(hour=h, minute=m) for h, m in clock)
            yield from (time for time in times if time >= start)


@settings(max_examples=200)
@given(
    st.tuples(field(0, 59), field(0, 23), field(1, 31), field(1, 12, MONTHS), field(0, 7, DAYS)),
    st.integers(0, 1500),
)
def test_any_expression_fires_when_a_minute_by_minute_reading_says(fields, days):
    expression = " ".join(text for text, _ in fields)
    start = MONDAY + timedelta(days=days, minutes=days * 7)
    expected = [time for _, time in zip(range(4), by_brute_force(fields, start, 170), strict=False)]

    if expected:
        assert fires(expression, start) == expected
    else:
        with pytest.raises(UsageError, match="never comes"):
            cron_trigger(expression)


@pytest.mark.parametrize(
    ("expression", "days"),
    [
        ("0 9 * * 1-5", "Mon 05, Tue 06, Wed 07, Thu 08"),
        ("0 9 * * 0", "Sun 11, Sun 18, Sun 25, Sun 01"),
        ("0 9 * * 7", "Sun 11, Sun 18, Sun 25, Sun 01"),
        ("0 9 * * sun-tue", "Mon 05, Tue 06, Sun 11, Mon 12"),
        ("0 9 * * fri-sun", "Fri 09, Sat 10, Sun 11, Fri 16"),
        ("0 0 13 * fri", "Fri 09, Tue 13, Fri 16, Fri 23"),
        ("0 0 */2 * fri", "Fri 09, Fri 23, Fri 13, Fri 27"),
        ("0 0 31 2 mon", "Mon 02, Mon 09, Mon 16, Mon 23"),
        ("0 0 20/5 * *", "Tue 20, Sun 25, Fri 30, Fri 20"),
        (" @Daily ", "Tue 06, Wed 07, Thu 08, Fri 09"),
        ("@weekly", "Sun 11, Sun 18, Sun 25, Sun 01"),
    ],
)
def test_days_are_those_of_cron(expression, days):
    assert ", ".join(f"{time:%a %d}" for time in fires(expression)) == days


def test_the_leap_day_is_a_date_that_comes():
    assert [time.year for time in fires("0 0 29 2 *", count=2)] == [2028, 2032]


@pytest.mark.parametrize(
    ("expression", "reason"),
    [
        ("0 0 31 2 *", "never comes"),
        ("0 0 31 4,6 *", "never comes"),
        ("99 * * *", "five fields"),
        ("0 0 * * * *", "five fields"),
        ("@reboot", "five fields"),
        ("60 * * * *", '"60" as its minute'),
        ("*/0 * * * *", "as its minute"),
        ("1,,2 * * * *", "as its minute"),
        ("² * * * *", "as its minute"),
        ("0 5-2 * * *", "as its hour"),
        ("0 0 0 * *", "as its day of the month"),
        ("0 0 * mon *", "as its month"),
        ("0 0 * * 8", "as its weekday"),
    ],
)
def test_a_wrong_expression_is_refused_with_the_reason(expression, reason):
    with pytest.raises(UsageError, match=reason):
        cron_trigger(expression)
