"""The static site. It is built from stored runs alone: no analysis, no network and no clock."""

from fbasmon.report.build import publish, republish
from fbasmon.report.directory import check_site
from fbasmon.report.paths import run_page

__all__ = ["check_site", "publish", "republish", "run_page"]
