"""Whole runs that cannot see, and what the site, the badge and the metrics then say."""

import pytest

from fbasmon import engine
from fbasmon.settings import RuleSettings
from fbasmon.util.errors import FbasmonError
from fbasmon.util.times import clock
from tests.alerts.networks import HOUR
from tests.http_server import refusing_url
from tests.report.support import assert_not_green, read_badge, read_page
from tests.support import tier

GOOD = tier(4, 3)


def fail_to_fetch(rig, _):
    rig.run(None)
    return "stale-source", "500"


def fetch_the_past(rig, _):
    rig.run(GOOD, updated=clock() - 2 * HOUR)
    return "stale-source", "gave an older network"


def fall_back(rig, _):
    rig.configure(source=(refusing_url(), rig.source.url))
    rig.run(GOOD)
    return "fallback-source", "instead"


def fail_to_analyse(rig, monkeypatch):
    def analyze(*_, **__):
        raise FbasmonError("No worker starts.")

    monkeypatch.setattr(engine, "analyze", analyze)
    rig.run(tier(5, 4))
    return "analysis-incomplete", "No worker starts."


@pytest.mark.parametrize("fault", [fail_to_fetch, fetch_the_past, fall_back, fail_to_analyse])
def test_the_first_such_run_is_not_green_even_with_its_rule_off(whole_rig, fault):
    rig, site = whole_rig, whole_rig.settings.site
    muted = ("stale-source", "fallback-source", "analysis-incomplete")
    rig.configure(rules=dict.fromkeys(muted, RuleSettings(enabled=False)))
    rig.run(GOOD, updated=clock())
    assert read_badge(site)["color"] == "brightgreen"

    with pytest.MonkeyPatch.context() as patch:
        rule, why = fault(rig, patch)

    assert_not_green(site, rule)
    assert why in read_page(site / "index.html").text
    rig.configure(source=(rig.source.url,))
    rig.run(GOOD, updated=clock())
    assert read_badge(site)["color"] == "brightgreen"
    assert "The overview says why" not in read_page(site / "method.html").text
