"""`fbasmon verify`."""

from dataclasses import asdict

from fbasmon.cli import options
from fbasmon.settings import load_settings
from fbasmon.store.verify import verify
from fbasmon.util.errors import StoreError
from fbasmon.util.text import plain, plural


def command(
    data: options.Data = None,
    site: options.Site = None,
    config: options.Config = None,
    as_json: options.Json = False,
) -> None:
    """Check every file and signature in the store, and name what is damaged. Changes nothing."""
    settings = load_settings(config, data=data, site=site)
    found = verify(settings.data)
    runs = plural(found.runs, "run")
    if as_json:
        options.print_json(asdict(found))
    elif found.damage:
        print(*found.damage.values(), sep="\n")
    else:
        print(plain(f"The store in {settings.data} is sound: {runs}."))
        if found.signatures:
            print(
                f"Its {plural(found.signatures, 'signature')} checked out, "
                f"for the signed quorum sets in {plural(found.verified_runs, 'run')}."
            )
    if found.damage:
        raise StoreError(
            f"{plural(len(found.damage), 'file')} damaged or missing; "
            f"{found.runs - len(found.unreadable_runs):,} of {runs} still load. "
            "Restore each file from a backup, or delete it if you can do without it."
        )
