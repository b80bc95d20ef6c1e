"""`fbasmon test-notify`."""

from datetime import UTC, datetime

from fbasmon.cli.options import Config, Notify, SiteUrl
from fbasmon.notify import check_targets, send_test
from fbasmon.settings import load_settings
from fbasmon.util.errors import FbasmonError, UsageError
from fbasmon.util.text import plural


def command(notify: Notify = None, site_url: SiteUrl = None, config: Config = None) -> None:
    """Send a test message to every notification target."""
    settings = load_settings(config, notify=notify, site_url=site_url)
    if not settings.notify:
        raise UsageError("There is no target to test. Give --notify URL, or set FBASMON_NOTIFY.")
    check_targets(settings.notify)
    outcomes = send_test(settings, datetime.now(UTC))
    for target, failure in outcomes.items():
        print(f"{target} failed: {failure}." if failure else f"{target} took the message.")
    if failed := sum(map(bool, outcomes.values())):
        raise FbasmonError(
            f"{failed} of {plural(len(outcomes), 'target')} failed. "
            "To see Apprise's own log, try: apprise -vv -b test URL"
        )
