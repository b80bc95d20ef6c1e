"""Cron expressions, read as cron reads them.

APScheduler's own reading differs: its week starts with Monday as 0, it wants both the day of the
month and the weekday where cron takes either, and it accepts dates that never come. So each field
is spelt out here as a list, and APScheduler only finds the next match.
"""

import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import UTC

from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.combining import OrTrigger
from apscheduler.triggers.cron import CronTrigger

from fbasmon.util.errors import UsageError

_NICKNAMES = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}
_WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat", "sun")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ITEM = re.compile(r"(?:\*|(?P<first>\w{1,4})(?:-(?P<last>\w{1,4}))?)(?:/(?P<step>\d{1,4}))?", re.A)
_LEAP_YEAR = 2024


@dataclass(frozen=True)
class _Field:
    name: str
    least: int
    most: int
    words: tuple[str, ...] = ()

    def read(self, text: str) -> set[int]:
        """Return the values that a field allows."""
        return {value for item in text.split(",") for value in self._range(item)}

    def _range(self, item: str) -> range:
        if not (found := _ITEM.fullmatch(item)):
            raise self._refusal(item)
        first = self._value(found["first"]) if found["first"] else self.least
        last = first if found["first"] and not found["step"] else self.most
        if found["last"]:
            last = self._value(found["last"])
        if self.words is _WEEKDAYS and last == 0 < first:
            last = 7  # fri-sun
        step = int(found["step"] or 1)
        if first > last or not step:
            raise self._refusal(item)
        return range(first, last + 1, step)

    def _value(self, text: str) -> int:
        if text in self.words:
            return self.least + self.words.index(text)
        if not (text.isdigit() and self.least <= int(text) <= self.most):
            raise self._refusal(text)
        return int(text)

    def _refusal(self, text: str) -> UsageError:
        return UsageError(
            f'The cron expression has "{text}" as its {self.name}. Use *, a value from '
            f"{self.least} to {self.most}, a rising range, a list or a step, as in 1-5,7 or */2."
        )


_FIELDS = (
    _Field("minute", 0, 59),
    _Field("hour", 0, 23),
    _Field("day of the month", 1, 31),
    _Field("month", 1, 12, _MONTHS),
    _Field("weekday", 0, 7, _WEEKDAYS),
)


def cron_trigger(expression: str) -> BaseTrigger:
    """Return the trigger for a cron expression, in UTC."""
    expression = expression.strip().lower()
    texts = _NICKNAMES.get(expression, expression).split()
    if len(texts) != len(_FIELDS):
        raise UsageError(
            "A cron expression has five fields (minute, hour, day of the month, month, weekday), "
            'as in --cron "17 * * * *", or is a name such as @daily.'
        )
    minutes, hours, days, months, weekdays = map(_Field.read, _FIELDS, texts)
    on_days = {"day": _listed(days)}
    on_weekdays = {"day_of_week": ",".join(sorted({_WEEKDAYS[day] for day in weekdays}))}
    # APScheduler would search up to the year 9999 for 30 February.
    possible = any(min(days) <= monthrange(_LEAP_YEAR, month)[1] for month in months)
    # Cron looks only at the first character to tell whether a field is restricted.
    if texts[2].startswith("*") or texts[4].startswith("*"):
        choices = [on_days | on_weekdays] if possible else []
    else:
        choices = [on_days, on_weekdays] if possible else [on_weekdays]
    if not choices:
        raise UsageError("The cron expression names a date that never comes. Check day and month.")
    shared = {"minute": _listed(minutes), "hour": _listed(hours), "month": _listed(months)}
    return OrTrigger([CronTrigger(**shared, **choice, timezone=UTC) for choice in choices])


def _listed(values: set[int]) -> str:
    return ",".join(map(str, sorted(values)))
