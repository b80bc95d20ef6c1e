"""Every setting: its default, its parser and its description, declared once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from datetime import timedelta
from os.path import realpath
from pathlib import Path
from typing import Annotated, Literal, get_args

from fbasmon.model.events import Severity
from fbasmon.model.networks import DEFAULT_SOURCES
from fbasmon.model.options import Hierarchy, Options, Weights
from fbasmon.settings import values
from fbasmon.settings.masking import mask_secret, mask_source
from fbasmon.settings.rule_settings import RuleSettings, parse_rules
from fbasmon.settings.values import BETWEEN_URLS
from fbasmon.util.errors import UsageError

Network = Literal["public", "testnet"]


@dataclass(frozen=True)
class About:
    """How a setting is read and explained."""

    parse: Callable[[object], object]
    description: str
    example: object = None
    """Shown where the default would teach nothing."""
    kind: Literal["plain", "secret", "location"] = "plain"
    """A location is a file, relative to the settings file, or a URL that may hold a credential."""
    separator: str | None = None
    """The pattern between the items of a variable."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Settings:
    """The settings in force. Keys in the file and `FBASMON_*` variables have the same names."""

    source: Annotated[
        tuple[str, ...],
        About(
            values.several(values.source),
            "Where to get the network: a URL, a file, or the word archives. Later ones are "
            "fallbacks, tried in order.",
            example=("https://radar.example/api/v1", "nodes.json"),
            kind="location",
            separator=BETWEEN_URLS,
        ),
    ] = ()
    network: Annotated[
        Network,
        About(
            values.choice(*get_args(Network)),
            "The network to fetch from Radar when no source is given: public or testnet.",
        ),
    ] = "public"
    passphrase: Annotated[
        str | None,
        About(
            values.text,
            "The passphrase of a network that is neither public nor testnet.",
            example="Example Network ; January 2026",
        ),
    ] = None
    archives: Annotated[
        tuple[str, ...],
        About(
            values.several(values.location),
            "History archives, as URLs or directories, whose signatures to check the source "
            "against. The default source is checked against built-in ones.",
            example=("https://history.example/",),
            kind="location",
            separator=BETWEEN_URLS,
        ),
    ] = ()
    verify: Annotated[
        bool, About(values.switch, "Whether to check the source against archives at all.")
    ] = True
    organizations: Annotated[
        str | None,
        About(
            values.location,
            "A file or URL with the names of organizations, for a source that lists only nodes.",
            example="organizations.json",
            kind="location",
        ),
    ] = None
    fetch_timeout: Annotated[
        float, About(values.seconds, "The seconds that fetching a source may take.")
    ] = 60.0
    fetch_retries: Annotated[
        int,
        About(
            values.integer("a whole number from 0 to 20", 0, 20),
            "How often a failed fetch is tried again.",
        ),
    ] = 3

    data: Annotated[Path, About(values.path, "The directory of the store.", kind="location")] = (
        Path("data")
    )
    site: Annotated[Path, About(values.path, "The directory of the site.", kind="location")] = Path(
        "site"
    )
    site_url: Annotated[
        str | None,
        About(
            values.site_url,
            "The public address of the site, for links in messages and in the feed.",
            example="https://monitor.example/",
        ),
    ] = None
    title: Annotated[
        str | None,
        About(
            values.text,
            "The name of this monitor, on the site and in messages.",
            example="Stellar decentralization",
        ),
    ] = None
    stale_after: Annotated[
        timedelta, About(values.interval, "The age at which the site calls its data stale.")
    ] = timedelta(hours=6)

    notify: Annotated[
        tuple[str, ...],
        About(
            values.several(values.target, split=BETWEEN_URLS),
            "Apprise URLs to send alerts to.",
            example=("ntfys://TOPIC",),
            kind="secret",
        ),
    ] = ()
    notify_level: Annotated[
        Severity,
        About(values.severity, "The least severity that is sent: info, warning or critical."),
    ] = "warning"
    fail_on: Annotated[
        Severity | None,
        About(
            values.severity_or_off,
            "Exit with 3 if a new or open alert reaches this: info, warning, critical or off.",
            example="critical",
        ),
    ] = None
    heartbeat: Annotated[
        str | None,
        About(
            values.web_url,
            "A URL to request after each good run, for a service that notices when they stop.",
            example="https://heartbeat.example/TOKEN",
            kind="secret",
        ),
    ] = None
    watch_list: Annotated[
        tuple[str, ...],
        About(
            values.several(values.node_name),
            "Your own nodes or organizations, by key, name or domain, to be alerted about.",
            example=("validators.example",),
            separator=r"[,\n]",
        ),
    ] = ()

    every: Annotated[
        timedelta | None,
        About(values.interval, "The interval between the runs of watch.", example="1h"),
    ] = None
    cron: Annotated[
        str | None,
        About(values.text, "A cron expression for watch, instead of every.", example="17 * * * *"),
    ] = None

    budget: Annotated[
        float,
        About(values.seconds, "The seconds for one analysis. What does not fit is missing."),
    ] = Options.budget
    memory: Annotated[
        int,
        About(
            values.integer("a positive whole number of megabytes", 1, 2**30),
            "The megabytes for one analysis.",
        ),
    ] = Options.memory
    anchors: Annotated[
        tuple[str, ...],
        About(
            values.several(values.text, split=r"[,\n]"),
            "Keys that mark the real core when several groups of nodes each hold a quorum.",
            example=("KEY",),
        ),
    ] = ()
    failure_probability: Annotated[
        float,
        About(
            values.probability,
            "The chance that a node fails, behind il, hl and ie. The paper's is 1/3.",
        ),
    ] = Options.failure_probability
    realistic_probability: Annotated[
        float,
        About(values.probability, "The chance that a node fails, behind the realistic il and hl."),
    ] = Options.realistic_probability
    weights: Annotated[
        Weights,
        About(
            values.choice(*get_args(Weights)),
            "How a failure's weight falls with its size, in il, hl and ie: power or inverse.",
        ),
    ] = Options.weights
    hierarchy: Annotated[
        Hierarchy,
        About(
            values.choice(*get_args(Hierarchy)),
            "Whether hl follows the paper's tables or its printed formula: tables or printed.",
        ),
    ] = Options.hierarchy

    base_centrality: Annotated[
        Mapping[str, float],
        About(
            values.table_of(values.number("a number, 0 or more", lambda base: base >= 0)),
            "The paper's base centrality, by key. A node that is not named has 1.",
            example={"KEY": 2.0},
        ),
    ] = field(default_factory=dict)
    isp_aliases: Annotated[
        Mapping[str, str],
        About(
            values.table_of(values.text),
            "ISP names to count as another ISP.",
            example={"Example Subsidiary": "Example Hosting"},
        ),
    ] = field(default_factory=dict)
    rules: Annotated[
        Mapping[str, RuleSettings],
        About(parse_rules, "A table for each alert rule that departs from its defaults."),
    ] = field(default_factory=dict)

    origins: Mapping[str, str] = field(default_factory=dict, compare=False)
    """For each setting that was given: the flag, variable or file that gave it."""

    def __post_init__(self) -> None:
        if realpath(self.data) == realpath(self.site):
            raise UsageError(
                f"The store and the site cannot share the directory {self.data}. "
                "Give --data and --site a directory each."
            )

    @property
    def sources(self) -> tuple[str, ...]:
        """The sources to try, in order."""
        return self.source or (DEFAULT_SOURCES[self.network],)

    @property
    def options(self) -> Options:
        """The settings that an analysis takes."""
        return Options(
            failure_probability=self.failure_probability,
            realistic_probability=self.realistic_probability,
            weights=self.weights,
            hierarchy=self.hierarchy,
            base_centrality=self.base_centrality,
            anchors=frozenset(self.anchors),
            isp_aliases=self.isp_aliases,
            budget=self.budget,
            memory=self.memory,
        )

    def masked(self, name: str) -> object:
        """The value of a setting, fit to be printed."""
        value = getattr(self, name)
        if ABOUT[name].kind == "plain" or not isinstance(value, str | tuple):
            return value
        mask = mask_secret if ABOUT[name].kind == "secret" else mask_source
        return mask(value) if isinstance(value, str) else tuple(map(mask, value))

    def __repr__(self) -> str:
        return f"Settings({', '.join(f'{name}={self.masked(name)!r}' for name in ABOUT)})"


ABOUT: Mapping[str, About] = {
    setting.name: get_args(setting.type)[1]
    for setting in fields(Settings)
    if setting.name != "origins"
}
