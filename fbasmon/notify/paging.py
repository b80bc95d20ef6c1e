"""The services that keep incidents, and how Apprise is told to open or close one."""

import hashlib
import sys
from dataclasses import dataclass
from typing import Any

import requests


@dataclass(frozen=True)
class Pager:
    """The plugin's attribute for an incident's key, and its words for the two actions."""

    key: str = "dedup"
    opening: str = "trigger"
    closing: str = "resolve"


PAGERS = {
    "FireHydrant": Pager(),
    "GoAlert": Pager(closing="close"),
    "ilert": Pager(),
    "incident.io": Pager(),
    "Jira": Pager("alias", "new", "close"),
    "Opsgenie": Pager("alias", "new", "close"),
    "OpsiMate": Pager(),
    "Pager Duty": Pager(),
    "PagerTree": Pager("thirdparty", "create"),
    "SIGNL4": Pager("external_id"),
    "Splunk On-Call": Pager("entity_id", "map", "recovery"),
    "Squadcast": Pager(),
}


def aim(service: Any, incident: str, *, closes: bool) -> None:
    """Make a plugin's next message open or close one incident, whatever its URL says."""
    name = str(service.service_name)
    pager = PAGERS[name]
    digest = hashlib.sha256(incident.encode(errors="backslashreplace")).hexdigest()[:20]
    setattr(service, pager.key, f"{getattr(service, pager.key) or 'fbasmon'}-{digest}")
    service.action = pager.closing if closes else pager.opening
    if name == "SIGNL4":
        service.status = None
    if pager.key == "alias":
        # A second request with the same alias is a duplicate, and its responders are not called.
        service.batch_size = service.default_batch_size
        if closes:
            service.send = lambda body, **_: _close_by_alias(service, body)


def _close_by_alias(service: Any, note: str) -> bool:
    """These plugins close only what the same process opened, and otherwise send nothing."""
    module = sys.modules[type(service).__module__]
    alerts = getattr(module, f"{service.service_name.upper()}_API_LOOKUP")[service.region_name]
    url = f"{alerts}/{service.quote(service.alias, safe='')}/close"
    payload = {"source": service.app_desc, "note": note}
    accepted, _ = service._fetch(requests.post, url, payload, {"identifierType": "alias"})
    return bool(accepted)
