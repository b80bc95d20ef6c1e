"""Incidents at paging services. Apprise's own plugins run, against a loopback server."""

import json
import sys
from dataclasses import replace
from datetime import timedelta
from uuid import NAMESPACE_URL, uuid5

import pytest
from apprise import Apprise

from fbasmon.model.events import AlertMessage
from fbasmon.notify import send_test
from fbasmon.notify.paging import PAGERS
from fbasmon.settings import Settings
from tests.app.conftest import rig, whole_rig  # noqa: F401
from tests.http_server import HttpServer, Reply
from tests.notify.support import ALARM, RECOVERY, START, Monitor, webhook
from tests.support import tier

SPLIT = AlertMessage("intersection-lost", "critical", "raised", "A split.", (), None, "split", True)
GAP = AlertMessage("data-gap", "warning", "raised", "Lost.", condition="data-gap", is_open=True)
BELIEVED = replace(GAP, message="The loss is now believed.", is_open=False)
ONE_OFF = AlertMessage("concentration", "warning", "raised", "From 7 to 6 organizations.")
TAKEN = Reply({"requestId": "r1"})


def fields(key, action, closing):
    return lambda request: (request.json[key], request.json.get(action) == closing)


def by_alias(request):
    if request.path == "/":
        return request.json["alias"], False
    alias, action = request.path.strip("/").split("/")
    assert action == "close?identifierType=alias"
    return alias, True


# Each URL, and how to read from a request which incident it names and whether it closes it.
SERVICES = {
    "FireHydrant": ("firehydrant://token", fields("idempotency_key", "status", "CLOSED")),
    "GoAlert": (
        f"goalert://HOST/{uuid5(NAMESPACE_URL, 'key')}",
        fields("dedup", "action", "close"),
    ),
    "ilert": ("ilert://token", fields("alertKey", "eventType", "RESOLVE")),
    "incident.io": ("incidentio://A1/token", fields("deduplication_key", "status", "resolved")),
    "Jira": ("jira://token", by_alias),
    "Opsgenie": ("opsgenie://token", by_alias),
    "OpsiMate": ("opsimate://token@HOST", fields("id", "status", "resolved")),
    "Pager Duty": ("pagerduty://key@token", fields("dedup_key", "event_action", "resolve")),
    "PagerTree": ("pagertree://int_abcdefgh", fields("id", "event_type", "resolve")),
    "SIGNL4": ("signl4://token?status=new", fields("X-S4-ExternalID", "X-S4-Status", "resolved")),
    "Splunk On-Call": ("splunk://route@token", fields("entity_id", "message_type", "RECOVERY")),
    "Squadcast": ("squadcast://token", fields("event_id", "status", "resolve")),
}


class Service:
    """A stand-in, at which the plugin is pointed."""

    def __init__(self, name, server, monkeypatch):
        url, self._read = SERVICES[name]
        self.url, self.server = url.replace("HOST", server.url.removeprefix("http://")), server
        plugin = type(Apprise.instantiate(self.url))
        monkeypatch.setattr(plugin, "notify_url", f"{server.url}/", raising=False)
        for constant, regions in vars(sys.modules[plugin.__module__]).items():
            for region in regions if constant.endswith("_API_LOOKUP") else ():
                monkeypatch.setitem(regions, region, server.url)

    @property
    def events(self):
        """Such as `open 1` and `close 1`, with incidents numbered as they first appear."""
        read = [self._read(request) for request in self.server.requests]
        keys = list(dict.fromkeys(key for key, _ in read))
        return [f"{'close' if closes else 'open'} {keys.index(key) + 1}" for key, closes in read]


@pytest.fixture
def service(request, monkeypatch):
    with HttpServer(TAKEN) as server:
        yield Service(getattr(request, "param", "Pager Duty"), server, monkeypatch)


def test_every_plugin_that_can_name_an_incident_is_known_and_tested():
    keys = {pager.key for pager in PAGERS.values()}
    plugins = Apprise().details()["schemas"]
    able = {str(p["service_name"]) for p in plugins if keys & p["details"]["args"].keys()}

    assert able == PAGERS.keys() == SERVICES.keys()


@pytest.mark.parametrize("service", SERVICES, indirect=True)
def test_each_incident_opens_and_closes_with_its_condition(service):
    monitor = Monitor(service.url)
    split_ends = replace(SPLIT, state="resolved", is_open=False)

    runs = ([ALARM, SPLIT], [], [ONE_OFF, RECOVERY], [split_ends], [ALARM])
    assert not any(monitor.run(*alerts) for alerts in runs)

    assert service.events == ["open 1", "open 2", "open 3", "close 1", "close 2", "open 1"]
    assert ALARM.message.encode() in service.server.requests[0].body
    assert SPLIT.message.encode() not in service.server.requests[0].body


@pytest.mark.parametrize("service", SERVICES, indirect=True)
def test_a_test_is_really_sent_and_a_refusal_is_reported(service):
    settings = Settings(notify=(service.url,))
    service.server.script(TAKEN, Reply(status=401))

    outcomes = [send_test(settings, START + timedelta(minutes=n)) for n in (0, 1)]

    assert [list(outcome.values()) for outcome in outcomes] == [[None], ["HTTP 401"]]
    assert service.events == ["open 1", "open 2"]


@pytest.mark.parametrize("service", ["Pager Duty", "Opsgenie"], indirect=True)
def test_a_close_that_failed_is_tried_again_and_nothing_else_is(service):
    monitor = Monitor(service.url)
    service.server.script(Reply(status=500), TAKEN, TAKEN, Reply(status=500), TAKEN)

    failures = [monitor.run(*alerts) for alerts in ([ALARM], [SPLIT, RECOVERY], [], [])]

    assert [len(lines) for lines in failures] == [1, 1, 0, 0]
    assert service.events == ["open 1", "open 2", "open 1", "close 1", "close 1"]
    assert monitor.stored == "{}"


def test_a_close_waits_for_its_alarm(service):
    monitor = Monitor(service.url)
    service.server.script(Reply(status=500))
    monitor.run(ALARM)
    monitor.run(RECOVERY)

    assert service.events == ["open 1", "open 1"]


def test_one_nodes_recovery_leaves_the_incident_open_for_the_others(service):
    monitor = Monitor(service.url)
    for alert in (ALARM, replace(RECOVERY, is_open=True), RECOVERY):
        monitor.run(alert)

    assert service.events == ["open 1", "open 1", "close 1"]
    update = service.server.requests[1].json["payload"]
    assert update["severity"] == "critical"
    assert "halted (critical): Partly resolved: " in update["summary"]


def test_an_alarm_below_the_level_keeps_no_incident_open(service):
    monitor = Monitor(service.url, notify_level="critical")
    monitor.run(ALARM)
    monitor.run(replace(ALARM, severity="warning"), replace(RECOVERY, is_open=True))

    assert service.events == ["open 1", "close 1"]


def test_a_gap_that_is_believed_closes_its_incident_and_is_no_good_news(service):
    with HttpServer() as hook:
        monitor = Monitor(service.url, webhook(hook))
        monitor.run(GAP)
        monitor.run(BELIEVED)

    assert service.events == ["open 1", "close 1"]
    last = hook.requests[1].json
    assert (last["type"], last["title"]) == ("warning", "fbasmon: data-gap (warning)")


@pytest.mark.parametrize("service", ["Opsgenie", "Jira"], indirect=True)
def test_all_responders_are_in_the_one_request_and_the_urls_action_is_overruled(service):
    Monitor(f"{service.url}/@ann/@bob?action=note&alias=ours").run(ALARM)

    [request] = service.server.requests
    assert [responder["username"] for responder in request.json["responders"]] == ["ann", "bob"]
    assert request.json["alias"].startswith("ours-")


def test_an_alarm_owed_without_its_condition_is_delivered_and_closed(service):
    monitor = Monitor(service.url)
    service.server.script(Reply(status=500), TAKEN)
    monitor.run(ALARM)
    stored = json.loads(monitor.stored)
    [backlog] = stored["backlogs"].values()
    first_fields = ("time", "page", "rule", "severity", "state", "message")
    backlog["notices"] = [{name: backlog["notices"][0][name] for name in first_fields}]
    monitor.stored = json.dumps(stored)

    assert not monitor.run() + monitor.run(RECOVERY)
    assert service.events == ["open 1", "open 1", "close 1"]


def test_two_monitors_keep_their_own_incidents_from_before_their_first_run(rig, service):  # noqa: F811
    stores = [rig.settings.data, rig.settings.data.with_name("other")]
    for data in stores:
        rig.configure(notify=(service.url,), data=data)
        for _ in range(3):
            rig.run(None)
    rig.configure(data=stores[0], title="Renamed")
    rig.run(tier())

    assert service.events == ["open 1", "open 2", "close 1"]
