"""`fbasmon render`."""

from fbasmon.cli import options
from fbasmon.settings import load_settings
from fbasmon.util.text import plain, plural


def command(
    data: options.Data = None,
    site: options.Site = None,
    site_url: options.SiteUrl = None,
    config: options.Config = None,
) -> None:
    """Build the site again from the store, without fetching or analysing."""
    from fbasmon.app.publish import render

    settings = load_settings(config, data=data, site=site, site_url=site_url)
    runs = render(settings)
    print(plain(f"Built {settings.site / 'index.html'} from {plural(runs, 'run')}."))
