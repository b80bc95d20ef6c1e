"""Seven organizations of three with a threshold of five, ways to spoil it, and a monitor."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from fbasmon.alerts import AlertState, assess
from fbasmon.alerts.assessment import SnapshotsInMemory
from fbasmon.engine.analyzer import analyze_with
from fbasmon.engine.job import run_here
from fbasmon.model.snapshot import Node, QuorumSet
from fbasmon.model.verification import Fetched
from fbasmon.settings import RuleSettings, Settings
from fbasmon.util.codec import from_json, to_json
from tests.support import tier, tier_keys, tier_quorum_set

GOOD = tier()
TRUST = tier_quorum_set(range(7), 5)
START = datetime(2030, 1, 1, tzinfo=UTC)
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
# From `warning` up these say that the monitor could not see, and nothing about the network.
BLIND_RULES = {"data-gap", "stale-source", "fallback-source", "unverified", "analysis-incomplete"}


def analyze_here(snapshot, options, *, progress=None):
    """The real analysis, without the cost of starting a process."""
    return analyze_with(run_here, snapshot, options)


def keys(*organizations):
    return [key for number in organizations for key in tier_keys(number)]


def edit(snapshot, chosen, **fields):
    nodes = (replace(node, **fields) if node.key in chosen else node for node in snapshot.nodes)
    return replace(snapshot, nodes=tuple(nodes))


def add(snapshot, *nodes):
    return replace(snapshot, nodes=(*snapshot.nodes, *nodes))


def remove(snapshot, chosen):
    return replace(snapshot, nodes=tuple(n for n in snapshot.nodes if n.key not in chosen))


def down(snapshot, *organizations):
    return edit(snapshot, keys(*organizations), validating=False)


def trusting(snapshot, organizations, threshold):
    """Those organizations come to trust only each other."""
    quorum_set = tier_quorum_set(organizations, threshold)
    return edit(snapshot, keys(*organizations), quorum_set=quorum_set)


def selfish(snapshot, key):
    return edit(snapshot, [key], quorum_set=QuorumSet(1, (key,)))


def sold(snapshot, chosen, buyer):
    return edit(snapshot, chosen, home_domain=f"org{buyer}.example")


def follower(key, quorum_set=TRUST):
    return Node(key, quorum_set, name=key.title(), validating=True)


def stranger(key):
    return follower(key, QuorumSet(1, (key,)))


def unlabelled(snapshot):
    return edit(snapshot, snapshot.by_key, home_domain=None, country=None, isp=None)


def crowded(snapshot, followers):
    return add(snapshot, *(follower(f"follower{number}") for number in range(followers)))


class Monitor:
    """Takes one snapshot after another, with nothing but JSON between the runs."""

    def __init__(self, cache, **settings):
        self.cache = cache
        self.settings = Settings(**settings)
        self.snapshots = SnapshotsInMemory()
        self.state = AlertState()
        self.time = START

    def configure(self, rule, **settings):
        self.settings = replace(self.settings, rules={rule: RuleSettings(**settings)})

    def __call__(self, *snapshots, after=HOUR, **fetched):
        """Return the outcome of the last snapshot. `fetched` is what came with each."""
        for snapshot in snapshots:
            self.time += after
            outcome = assess(
                self.state,
                Fetched(snapshot, **fetched),
                self.time,
                self.settings,
                self.snapshots,
                self.cache.analyze,
            )
            self.state = from_json(AlertState, to_json(outcome.state))
        return outcome


def loud(outcome):
    """The severity, or the word resolved, of each rule that reports anything above info."""
    found = [
        (alert.rule, alert.severity if alert.state == "raised" else alert.state)
        for alert in outcome.alerts
        if alert.severity != "info"
    ]
    assert len(found) == len(dict(found))
    return dict(found)


def only(outcome, rule):
    """The one alert of a rule."""
    [alert] = [alert for alert in outcome.alerts if alert.rule == rule]
    return alert


def rules(outcome):
    return [alert.rule for alert in outcome.alerts]


def still_open(outcome):
    return {held.alert.rule: held.alert.severity for held in outcome.open_alerts}


def said(outcome, kind):
    return [change.message for change in outcome.changes if change.kind == kind]


def heard(outcome):
    """The messages that a target at the default level gets."""
    return [message for message in outcome.messages if message.severity != "info"]
