"""Bringing the site up to date with the store."""

from dataclasses import replace

from fbasmon import report
from fbasmon.model.figures import has_essentials, top_tier_or_core
from fbasmon.model.result import lasts
from fbasmon.settings import Settings
from fbasmon.store import Store
from fbasmon.util.errors import FbasmonError

_ADVICE_SECONDS = 10.0
"""Alerts go out after the site that they link to, and must not wait long for it."""


def publish(store: Store, settings: Settings) -> str | None:
    """Build what has changed, in a store that is locked. Return why that failed, if it did."""
    try:
        try:
            keep_advice(store, settings)
        finally:  # A site with no advice says so, and is better than yesterday's.
            report.publish(store, settings.site, settings)
    except FbasmonError as error:
        return str(error)
    except Exception as error:  # not even a bug in a page may keep an alert from going out
        return f"The site could not be built ({error!r}). Please report this."
    return None


def rebuild(store: Store, settings: Settings) -> int:
    """Build every page anew after a change to the past, and return the number of runs."""
    with store.locked():
        keep_advice(store, settings)
    return render(settings)


def render(settings: Settings) -> int:
    """Build every page from the store as it is, with no lock, and return the number of runs."""
    return report.republish(lambda: Store.open(settings.data), settings.site, settings).run_count()


def keep_advice(store: Store, settings: Settings) -> None:
    """Work out the hosting advice for the latest run, unless the store has it."""
    if not (latest := store.latest()):
        return
    kept = store.advice(latest)
    if kept and lasts(kept["missing"]):
        return
    observation = store.observation(latest)
    if has_essentials(observation.result):
        from fbasmon.engine.advice import advise

        options = replace(
            settings.options,
            anchors=frozenset(settings.anchors or top_tier_or_core(observation.result)),
            budget=min(settings.budget, _ADVICE_SECONDS),
        )
        store.save_advice(latest, advise(observation.snapshot, options))
