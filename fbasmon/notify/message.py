"""One message from all that a target is owed, as long as its service allows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from fbasmon.notify.markup import Markup, defuse
from fbasmon.notify.notice import Notice, in_reading_order, label, run_numbers
from fbasmon.notify.outbox import Backlog
from fbasmon.settings import Settings
from fbasmon.util.text import plain, plural

# Characters for each alert. Before any alert is left out, all of them are cut to the last of these.
_LENGTHS = (None, 800, 400, 200)
_LAST_RESORT = (150, 100, 70, 40, 20)


@dataclass(frozen=True)
class Message:
    """The words of a message, in no particular format."""

    backlog: Backlog
    settings: Settings
    time: datetime
    """The time of the run that sends it."""

    @property
    def lead(self) -> Notice:
        """The notice that matters most."""
        return in_reading_order(self.backlog.notices)[0]

    @property
    def title(self) -> str:
        """What a lock screen shows. It holds no stranger's text."""
        others = len(self.backlog.notices) - 1
        title = f"{plain(self.settings.title or 'fbasmon', 60)}: {label(self.lead)}"
        return f"{title} and {others} more" if others else title

    def bodies(self, markup: Markup) -> Iterator[str]:
        """Yield ever shorter bodies, the first of them whole."""
        urgent = in_reading_order(self.backlog.notices)
        for length in _LENGTHS:
            yield self._body(urgent, length, markup)
        for count in range(len(urgent) - 1, 0, -1):
            yield self._body(urgent[:count], _LENGTHS[-1], markup)
        # An SMS has room for the news or for a link, but not for both.
        for length in _LAST_RESORT:
            yield markup.escape(defuse(plain(self.lead.message, length)))

    def _body(self, shown: Sequence[Notice], length: int | None, markup: Markup) -> str:
        # In the order in which they happened, so that a recovery follows its alarm.
        run = run_numbers(self.backlog.notices)
        lines = [self._line(notice, length) for notice in sorted(shown, key=run.__getitem__)]
        if left_out := len(self.backlog.notices) - len(shown) + self.backlog.dropped:
            lines.append(f"Left out for length: {plural(left_out, 'alert')}.")
        paragraphs = [markup.escape(line) for line in lines]
        if self.settings.site_url:
            paragraphs.append(markup.link(self.settings.site_url + (self.lead.page or "")))
        return markup.gap.join(paragraphs)

    def _line(self, notice: Notice, length: int | None) -> str:
        # Our own words open the line, so a name can never make it a heading, a list or a command.
        time = datetime.fromisoformat(notice.time)
        when = "" if time == self.time.replace(microsecond=0) else f", {time:%Y-%m-%d %H:%M} UTC"
        return f"{label(notice)}{when}: {defuse(plain(notice.message, length))}"
