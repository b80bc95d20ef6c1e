"""The flags that several commands share. `None` leaves a setting to a variable or the file."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option
from typer.models import OptionInfo

from fbasmon.settings.schema import ABOUT


def _setting(name: str, metavar: str, flag: str | None = None) -> OptionInfo:
    """The flag for a setting, explained in the same words as in `fbasmon.toml`."""
    option: OptionInfo = Option(
        flag or f"--{name.replace('_', '-')}",
        metavar=metavar,
        help=ABOUT[name].description,
        show_default=False,
    )
    return option


Config = Annotated[
    Path | None,
    Option("--config", metavar="FILE", help="The settings file, if not ./fbasmon.toml."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Demo = Annotated[bool, Option("--demo", help="Use an invented network. Needs no connection.")]
Time = Annotated[
    str | None,
    Option(
        "--time", metavar="ISO", help="The time of the run, if not the source's or the clock's."
    ),
]

Source = Annotated[list[str] | None, _setting("source", "URL|FILE")]
Archive = Annotated[list[str] | None, _setting("archives", "URL|DIR", "--archive")]
NoArchives = Annotated[
    bool, Option("--no-archives", help="Do not check the source against history archives.")
]
Network = Annotated[str | None, _setting("network", "NAME")]
Organizations = Annotated[str | None, _setting("organizations", "FILE")]
Data = Annotated[Path | None, _setting("data", "DIR")]
Site = Annotated[Path | None, _setting("site", "DIR")]
SiteUrl = Annotated[str | None, _setting("site_url", "URL")]
Notify = Annotated[list[str] | None, _setting("notify", "URL")]
FailOn = Annotated[str | None, _setting("fail_on", "LEVEL")]
Heartbeat = Annotated[str | None, _setting("heartbeat", "URL")]
WatchList = Annotated[list[str] | None, _setting("watch_list", "WHO", "--watch")]
Budget = Annotated[float | None, _setting("budget", "SECONDS")]
Memory = Annotated[int | None, _setting("memory", "MB")]
Anchor = Annotated[list[str] | None, _setting("anchors", "KEY", "--anchor")]
FailureProbability = Annotated[str | None, _setting("failure_probability", "P")]
RealisticProbability = Annotated[str | None, _setting("realistic_probability", "P")]
Weights = Annotated[str | None, _setting("weights", "NAME")]
Hierarchy = Annotated[str | None, _setting("hierarchy", "NAME")]


def print_json(document: object) -> None:
    """Print strict JSON in ASCII, so that no terminal or CI runner obeys a name."""
    # The runner obeys ##[ anywhere in a line; in JSON it can only occur inside a string.
    print(json.dumps(document, indent=2, allow_nan=False).replace("##[", "#\\u0023["))
