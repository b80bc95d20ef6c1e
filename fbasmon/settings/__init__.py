"""Settings: flags override `FBASMON_*` variables, which override `fbasmon.toml`."""

from fbasmon.settings.loading import load_settings
from fbasmon.settings.rules import RuleSettings
from fbasmon.settings.schema import Settings
from fbasmon.settings.times import parse_interval, parse_time

__all__ = ["RuleSettings", "Settings", "load_settings", "parse_interval", "parse_time"]
