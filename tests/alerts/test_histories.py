"""What must hold in any history, however odd."""

import random

import pytest

from fbasmon import engine
from fbasmon.alerts import attribution
from fbasmon.engine.cache import ResultCache
from fbasmon.model.live import live_part
from fbasmon.model.snapshot import QuorumSet
from tests.alerts.networks import (
    DAY,
    HOUR,
    Monitor,
    add,
    analyze_here,
    edit,
    follower,
    keys,
    remove,
    still_open,
)
from tests.support import tier, tier_quorum_set

START = add(
    tier(3, 3),
    follower("ann", tier_quorum_set(range(3), 2)),
    follower("bob", QuorumSet(1, ("ann",))),
)
EVERYONE = list(START.by_key)


def mutated(snapshot, chance):
    some = chance.choice([chance.sample(EVERYONE, 1), keys(chance.randrange(3)), EVERYONE[:-1]])
    flat = QuorumSet(chance.randint(0, 4), tuple(chance.sample([*EVERYONE, "unlisted"], 4)))
    fields = [
        {"quorum_set": tier_quorum_set(range(3), chance.randint(1, 4))},
        {"quorum_set": chance.choice([flat, flat, None, QuorumSet(1, tuple(some))])},
        {"validating": chance.choice([False, False, None])},
        {"home_domain": chance.choice([None, "org0.example"])},
        {"organization_id": chance.choice(["x", "y"])},
        {"isp": chance.choice([None, "Host0"]), "country": chance.choice([None, "XA"])},
        {"name": chance.choice([None, "Twin"])},
    ]
    return chance.choice([START, remove(START, some), *(edit(snapshot, some, **f) for f in fields)])


@pytest.mark.parametrize("seed", range(12))
def test_alerts_follow_the_evidence_and_never_repeat(seed, monkeypatch):
    monkeypatch.setattr(attribution, "MOST_SECONDS", 100)
    monkeypatch.setattr(engine, "analyze", analyze_here)
    monkeypatch.setattr(engine, "live_figures", live_figures_here)
    chance, snapshot, was_open = random.Random(seed), START, {}
    monitor = Monitor(ResultCache(analyze=analyze_here), watch_list=("bob", "org1.example"))
    fallen = set()
    for _ in range(10):
        snapshot = mutated(snapshot, chance)
        outcome = monitor(snapshot, after=chance.choice([HOUR, 20 * DAY]))
        now_open, verdict = still_open(outcome), outcome.observation.result["verdict"]
        raised, resolved = (
            {a.rule for a in outcome.alerts if a.state == state} for state in ("raised", "resolved")
        )
        assert now_open.keys() - was_open.keys() <= raised
        believed = {a.rule for a in outcome.alerts if a.message.endswith("now taken as true.")}
        unseen = {a.rule for a in outcome.alerts if a.message.endswith("no longer watched.")}
        assert was_open.keys() - now_open.keys() <= resolved | believed | unseen
        assert unseen <= {"watch-list", "exposure"}.intersection(was_open)
        assert believed <= {"data-gap"}.intersection(was_open) - resolved
        assert resolved <= was_open.keys() | fallen
        fallen |= {rule for rule in raised if rule.endswith("-margin") or rule == "exposure"}
        assert verdict == "no-quorum" or ("intersection-lost" in now_open) == (verdict == "split")
        assert bool(outcome.carried) == ("data-gap" in now_open)
        assert not any(
            "no node" in alert.message.replace("no node in common", "") for alert in outcome.alerts
        )
        if not outcome.carried:
            again = monitor(snapshot)
            # The watch list lets go of a node one run after the source did.
            late = [a for a in again.alerts if "no longer found" not in a.message]
            assert (again.changes, [a for a in late if a.rule != "watch-list"]) == ((), [])
            now_open = still_open(again)
        was_open = now_open


def live_figures_here(snapshot, result, options):
    return live_part(analyze_here(snapshot, options))
