"""The milestones of a site. Each is read from the store once, when its page is first built."""

import json
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

from fbasmon.model.history import History, Run
from fbasmon.report.directory import Build
from fbasmon.report.doubts import doubts, verified
from fbasmon.report.judgement import judge
from fbasmon.report.paths import PRIVATE, run_page
from fbasmon.report.renderer import Renderer, stamp
from fbasmon.report.summary import Summary, summarize
from fbasmon.report.view import View
from fbasmon.util.codec import from_json
from fbasmon.util.errors import StoreError


class Milestones:
    """Stages a page and a summary for each milestone that lacks them, and serves the summaries."""

    def __init__(self, history: History, build: Build, renderer: Renderer) -> None:
        self._history = history
        self._build = build
        self._renderer = renderer
        self._summaries: dict[Run, Summary] = {}
        self.runs: list[Run] = []
        """The milestones that can be read, oldest first."""
        self.damaged: list[Run] = []
        milestones = list(history.milestones())
        paths = [None, *map(run_page, milestones), None]
        for run, before, after in zip(milestones, paths, paths[2:], strict=False):
            self._provide(run, before, after)

    @cached_property
    def stamp(self) -> str:
        """Changes whenever a page that depends on the milestones alone would."""
        readable = [(run.id, run.digest) for run in self.runs]
        return stamp(self._renderer.stamp, readable, [run.id for run in self.damaged])

    @cached_property
    def summaries(self) -> list[Summary]:
        """All of them, oldest first."""
        return self.recent(len(self.runs))

    def recent(self, limit: int) -> list[Summary]:
        """The last few, oldest first."""
        return [self._summary(run) for run in self.runs[-limit:]]

    def first_readable(self, runs: Iterable[Run]) -> tuple[Run, View] | None:
        """The first of these runs that the store can still give in full."""
        for run in runs:
            with suppress(StoreError):
                return run, View(self._history.observation(run))
        return None

    def _provide(self, run: Run, before: str | None, after: str | None) -> None:
        path = run_page(run)
        inputs = stamp(self._renderer.stamp, run.digest, before, after)
        if not self._build.keep(path, inputs):
            links = {"run": run, "before": before, "after": after}
            try:
                view, details = View(self._history.observation(run)), self._history.details(run)
            except StoreError:
                # The store has named the file. Sent messages link to this path, so it keeps a page.
                self._build.stage(path, None, [self._renderer.page(path, "damaged.html", **links)])
                self.damaged.append(run)
                return
            found = doubts(view.result, details)
            summary = self._summaries[run] = summarize(run, view, details, found)
            page = self._renderer.showing(verified(view, details, found), found).page(
                path,
                "run.html",
                view=view,
                details=details,
                summary=summary,
                judgement=judge(view, found),
                unit=view.unit,
                **links,
            )
            self._build.stage(path, inputs, [page, (_summary_path(run), summary.encode())])
        self.runs.append(run)

    def _summary(self, run: Run) -> Summary:
        if run not in self._summaries:
            try:
                summary = from_json(Summary, json.loads(self._build.read(_summary_path(run))))
            except (ValueError, StoreError):
                view, details = View(self._history.observation(run)), self._history.details(run)
                summary = summarize(run, view, details, doubts(view.result, details))
            self._summaries[run] = summary
        return self._summaries[run]


def _summary_path(run: Run) -> str:
    return f"{PRIVATE}/summaries/{run.id}.json"
