"""Settings: flags override `FBASMON_*` variables, which override `fbasmon.toml`."""

from fbasmon.settings.loading import load_settings
from fbasmon.settings.rule_settings import RuleSettings
from fbasmon.settings.schema import Settings
from fbasmon.util.times import parse_interval, parse_time

__all__ = ["RuleSettings", "Settings", "load_settings", "parse_interval", "parse_time"]
