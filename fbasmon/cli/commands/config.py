"""`fbasmon config`."""

from fbasmon.cli import options
from fbasmon.notify import check_targets
from fbasmon.settings import load_settings
from fbasmon.settings.writing import in_force


def command(
    config: options.Config = None,
    source: options.Source = None,
    archives: options.Archive = None,
    network: options.Network = None,
    data: options.Data = None,
    site: options.Site = None,
    site_url: options.SiteUrl = None,
    notify: options.Notify = None,
    fail_on: options.FailOn = None,
    budget: options.Budget = None,
) -> None:
    """Check the settings in force, and print them as TOML with secrets masked."""
    settings = load_settings(
        config,
        source=source,
        archives=archives,
        network=network,
        data=data,
        site=site,
        site_url=site_url,
        notify=notify,
        fail_on=fail_on,
        budget=budget,
    )
    check_targets(settings.notify)
    if settings.cron:
        from fbasmon.app.cron import cron_trigger

        cron_trigger(settings.cron)
    print(in_force(settings), end="")
