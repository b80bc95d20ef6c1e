"""Bringing the site up to date with the store."""

from fbasmon import report
from fbasmon.settings import Settings
from fbasmon.store import Store
from fbasmon.util.errors import FbasmonError


def publish(store: Store, settings: Settings) -> str | None:
    """Build what has changed, in a store that is locked. Return why that failed, if it did."""
    try:
        report.publish(store, settings.site, settings)
    except FbasmonError as error:
        return str(error)
    except Exception as error:  # not even a bug in a page may keep an alert from going out
        return f"The site could not be built ({error!r}). Please report this."
    return None


def rebuild(settings: Settings) -> int:
    """Build every page anew, and return the number of runs. No run waits for the store's lock."""
    return report.republish(lambda: Store.open(settings.data), settings.site, settings).run_count()
