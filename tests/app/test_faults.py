"""Random histories with faults at every stage, against a model of what the operator should know.

In every run either the true state is reported, or the monitor says that it could not see. Set
FAULT_HISTORIES to play more than a few.
"""

import json
import os
import re
from random import Random

import pytest

from fbasmon import report
from fbasmon.app import publish
from fbasmon.store.verify import verify
from tests.alerts.networks import BLIND_RULES
from tests.app.faults import STATES, World
from tests.http_server import HttpServer

HISTORIES = int(os.environ.get("FAULT_HISTORIES", "6"))
RUNS, CALM_RUNS = 10, 8
WITH_A_SITE = 25
"""One history in so many builds its site, which takes most of the time."""
CRITICAL = set().union(*(rules for _, rules in STATES))


class Operator:
    """Somebody who reads only the messages."""

    def __init__(self):
        self.critical, self.flapping = set(), set()

    def read(self, message):
        for rule, state, text in re.findall(r"^([a-z-]+) \((\w+)\)(.*)", message, re.MULTILINE):
            if state in ("critical", "resolved"):
                (self.critical.add if state == "critical" else self.critical.discard)(rule)
                (self.flapping.add if "is flapping" in text else self.flapping.discard)(rule)


def standing(outcome, *severities):
    return {held.alert.rule for held in outcome.open_alerts if held.alert.severity in severities}


def agrees(known, truth, unsure=frozenset()):
    """During a split no margin is judged, so one that was critical before it may stay open."""
    ignored = unsure | ({"blocking-margin"} if "intersection-lost" in truth else set())
    return (known & CRITICAL) - ignored == truth - ignored


def check(played, operator, site):
    outcome, truth = played.outcome, played.truth.critical
    if played.beat:
        assert not outcome.failures
        assert agrees(standing(outcome, "critical"), truth)
        assert agrees(operator.critical, truth, operator.flapping)
    else:
        assert played.error or outcome.failures or "No heartbeat" in " ".join(outcome.warnings)
    if site and outcome and outcome.site and outcome.time:
        is_green = json.loads((site / "badge.json").read_text())["color"] == "brightgreen"
        assert not (is_green and (truth or standing(outcome, "warning") & set(BLIND_RULES)))


@pytest.mark.parametrize("seed", range(HISTORIES))
def test_the_monitor_reports_the_true_state_or_says_that_it_cannot_see(
    whole_rig, set_clock, monkeypatch, seed
):
    rig, operator = whole_rig, Operator()
    site = rig.settings.site if seed % WITH_A_SITE == 0 else None
    if not site:
        monkeypatch.setattr(report, "publish", rig.publish)
        monkeypatch.setattr(publish, "keep_advice", lambda *_: None)
    with HttpServer() as fallback:
        world = World(rig, fallback, set_clock, Random(seed))
        for number in range(RUNS + CALM_RUNS):
            if number == RUNS:  # as the warning about memory advises
                rig.configure(memory=2 * rig.settings.memory)
            is_calm = number >= RUNS
            played = world.play(set() if is_calm else world.draw_faults(), steady=is_calm)
            print(number, played.faults, played.truth.critical, played.beat, played.messages)
            for message in played.messages:
                operator.read(message)
            check(played, operator, site)
            assert played.beat or not is_calm
            if is_calm and not operator.flapping and number > RUNS:
                break

    assert not standing(played.outcome, "warning") & set(BLIND_RULES)
    assert agrees(operator.critical, played.truth.critical)
    assert verify(rig.settings.data).damage == {}
