"""One run.

source ─► snapshot ─► result ─► changes ─► alerts ─► store ─► site
                                                       └────► notifications
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime

from fbasmon import notify
from fbasmon.alerts import Assessment, Review, Settlement, resuming
from fbasmon.app.dating import date_run
from fbasmon.app.doubts import doubts, why_no_heartbeat
from fbasmon.app.fetching import fetch, network_of
from fbasmon.app.outcome import Outcome
from fbasmon.app.publish import publish
from fbasmon.app.state import MonitorState
from fbasmon.diff.changes import find_changes
from fbasmon.engine.cache import Progress, ResultCache
from fbasmon.model.figures import top_tier_or_core
from fbasmon.model.history import FailedRun, OpenAlert, RunDetails
from fbasmon.model.result import Result
from fbasmon.model.verification import Fetched, FetchError
from fbasmon.settings import Settings
from fbasmon.store import Store
from fbasmon.util.errors import FbasmonError, StoreError
from fbasmon.util.times import CLOCK_SKEW, clock


def run(settings: Settings, *, time: datetime | None = None, progress: Progress = None) -> Outcome:
    """Do one run. A failure of one stage spares those that it can."""
    return _Run(settings, time, progress or (lambda _stage: None)).go()


class _Run:
    def __init__(
        self, settings: Settings, time: datetime | None, progress: Callable[[str], None]
    ) -> None:
        self._settings = settings
        self._time = time
        self._progress = progress
        # A run that is dated in the future must not date the later ones.
        self._store = Store.at(settings.data, until=None if time else clock() + CLOCK_SKEW)

    def go(self) -> Outcome:
        settings, store = self._settings, self._store
        notify.check_targets(settings.notify)
        self._progress("Fetching")
        try:
            fetched = fetch(settings, store, self._time)
        except FetchError as error:
            outcome = self._note_failed_fetch(error)
        else:
            outcome = self._take(fetched)

        with store.locked():
            state = MonitorState(store, settings)
            if outcome.is_news:
                self._progress("Building the site")
                outcome = outcome.published(settings.site, publish(store, settings))
            self._progress("Sending alerts")
            outcome = outcome.failing(*state.deliver(outcome.time or self._now()))

        warnings = doubts(outcome, settings, store, self._time)
        blind = why_no_heartbeat(outcome, state.alerts, settings, self._time)
        if settings.heartbeat and not outcome.failures:
            if blind:
                warnings.append(f"No heartbeat was sent, since {blind}.")
            else:
                outcome = outcome.failing(notify.heartbeat(settings.heartbeat))
        return replace(outcome, warnings=tuple(warnings), blind=blind)

    def _take(self, fetched: Fetched) -> Outcome:
        """Judge and store a snapshot of the present, or put an older one into the history."""
        settings = self._settings
        with self._store.locked() as store:
            store.follow(network_of(fetched.snapshot.passphrase, settings, store.network))
            state = MonitorState(store, settings)
            dating = date_run(fetched.snapshot, self._time, self._now(), state)
            if not dating.is_past:
                try:
                    assessment = self._judge(fetched, dating.time, state)
                except StoreError:
                    raise
                except FbasmonError as error:
                    found = resuming.no_analysis(state.alerts, str(error), self._now(), settings)
                    failed = FailedRun("analysis-incomplete", str(error))
                    return self._note(state, found, failed).failing(str(error))
                fetched = _of_top_tier(fetched, assessment.observation.result)
                return Outcome.of(assessment, fetched, state.add(assessment, fetched, dating.asked))
            outcome = self._note_no_news(state, fetched)
        return self._add_to_past(fetched, dating.time, outcome)

    def _judge(self, fetched: Fetched, time: datetime, state: MonitorState) -> Assessment:
        store, analyze = self._store, ResultCache(self._store).analyze
        settings, now, live = self._settings, self._now(), self._time is None
        review = Review(state.alerts, fetched, time, settings, store, analyze, now=now, live=live)
        result = analyze(review.snapshot, review.options, progress=self._progress)
        comparison = review.comparison(result)
        changes = find_changes(comparison)
        return review.judge(comparison, changes)

    def _note_failed_fetch(self, error: FetchError) -> Outcome:
        with self._store.locked() as store:
            store.follow(store.network)  # an incident is closed under the id that opened it
            state = MonitorState(store, self._settings)
            found = resuming.no_fetch(state.alerts, error, self._now(), self._settings)
            failed = FailedRun("stale-source", str(error))
            return self._note(state, found, failed).failing(str(error))

    def _note_no_news(self, state: MonitorState, fetched: Fetched) -> Outcome:
        if self._time:
            return self._note(state, resuming.as_it_stands(state.alerts, clock(), self._settings))
        found = resuming.no_news(state.alerts, fetched, clock(), self._settings)
        why = "; ".join([*fetched.source_failures, f"{fetched.source} gave an older network"])
        return self._note(state, found, FailedRun("stale-source", why))

    def _note(
        self, state: MonitorState, found: Settlement, failed: FailedRun | None = None
    ) -> Outcome:
        store = self._store
        shown = _wording(store.open_alerts()), store.failed_run()
        state.note(found, self._now())
        if failed and state.latest:
            store.save_failed_run(failed)
        now = _wording(found.open_alerts), store.failed_run()
        is_news = state.latest is not None and shown != now
        return Outcome(None, alerts=found.alerts, open_alerts=found.open_alerts, is_news=is_news)

    def _add_to_past(self, fetched: Fetched, time: datetime, outcome: Outcome) -> Outcome:
        from fbasmon.app.backfill import Past, fill

        store = self._store
        fill(store, Past(fetched, time), self._settings, lambda s, *_: self._progress(s))
        if not (stored := store.holding(fetched.snapshot, time)):
            raise StoreError(f"The run of {time:%Y-%m-%d} was just removed. Try again.")
        return replace(
            outcome,
            observation=store.observation(stored),
            changes=store.details(stored).changes,
            details=RunDetails.of(fetched),
            is_past=True,
            is_news=True,
        )

    def _now(self) -> datetime:
        return self._time or clock()


def _of_top_tier(fetched: Fetched, result: Result) -> Fetched:
    """Only now is it known whose signatures a confirmation takes."""
    spare = set(result["core"]["nodes"]).difference(top_tier_or_core(result))
    return replace(fetched, verification=fetched.verification.sparing(spare))


def _wording(open_alerts: Sequence[OpenAlert]) -> list[tuple[str, str]]:
    return [(held.alert.rule, held.alert.message) for held in open_alerts]
