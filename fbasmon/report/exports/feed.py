"""The Atom feed: an entry for each recent run with alerts or changes, and for blindness."""

from collections.abc import Iterable
from datetime import UTC, datetime
from uuid import NAMESPACE_URL, uuid5
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from fbasmon.model.events import Alert
from fbasmon.model.history import OpenAlert
from fbasmon.report.directory import File
from fbasmon.report.doubts import DOUBTS
from fbasmon.report.latest import Latest
from fbasmon.report.milestones import Milestones
from fbasmon.report.paths import INDEX
from fbasmon.report.renderer import Identity
from fbasmon.report.summary import Summary
from fbasmon.util.text import listing, plain
from fbasmon.util.times import time_text

_PATH = "feed.xml"
_ENTRIES = 50
_CHANGES = 30


def feed(identity: Identity, milestones: Milestones, latest: Latest) -> File:
    """Ids and dates come from the runs, so a rebuild never looks like news."""
    first = milestones.summaries[:1]
    shown = [*first, *(summary for summary in milestones.summaries[1:] if summary.news)][-_ENTRIES:]
    base = identity.url or ""
    root = Element("feed", xmlns="http://www.w3.org/2005/Atom")
    times = [*(item.since for item in latest.raised_since), *(s.run.time for s in shown)]
    updated = max(times, default=datetime.fromtimestamp(0, UTC))
    _describe(root, identity, _PATH, identity.title, updated)
    if latest.doubts:
        SubElement(root, "subtitle").text = _in_doubt(latest.doubts)
    SubElement(SubElement(root, "author"), "name").text = "fbasmon"
    SubElement(root, "link", rel="self", href=base + _PATH)
    SubElement(root, "link", rel="alternate", href=base + INDEX)
    for item in latest.raised_since:
        root.append(_blind_entry(identity, item, base + INDEX))
    for summary in reversed(shown):
        entry = SubElement(root, "entry")
        _describe(entry, identity, summary.path, _title(summary), summary.run.time)
        SubElement(entry, "link", rel="alternate", href=base + summary.path)
        for rule in sorted({alert.rule for alert in summary.alerts}):
            SubElement(entry, "category", term=rule)
        SubElement(entry, "content", type="html").text = _content(summary)
    indent(root)
    return _PATH, tostring(root, encoding="utf-8", xml_declaration=True) + b"\n"


def _blind_entry(identity: Identity, item: OpenAlert, overview: str) -> Element:
    """An alert's own words change with every failed run, so the entry has words that do not."""
    entry, rule = Element("entry"), item.alert.rule
    title = f"{item.alert.severity.capitalize()}: No new figures ({DOUBTS[rule][1]})."
    _describe(entry, identity, f"{rule}/{time_text(item.since)}", title, item.since)
    SubElement(entry, "link", rel="alternate", href=overview)
    SubElement(entry, "category", term=rule)
    SubElement(entry, "content").text = "The network may have changed. The overview says more."
    return entry


def _in_doubt(rules: Iterable[str]) -> str:
    return f"In doubt: {listing([DOUBTS[rule][1] for rule in rules])}."


def _title(summary: Summary) -> str:
    """The most urgent news, under its own severity and no other alert's."""
    if not summary.news:
        doubt = f"{_in_doubt(summary.doubts)} " if summary.doubts else ""
        return plain(doubt + summary.headline, 140)
    first = summary.news[0]
    words = plain(first.message, 140)
    if not isinstance(first, Alert) or first.severity == "info":
        return words
    return f"{'Resolved' if first.state == 'resolved' else first.severity.capitalize()}: {words}"


def _describe(element: Element, identity: Identity, path: str, title: str, time: datetime) -> None:
    name = f"fbasmon:{identity.feed}/{path}"
    SubElement(element, "id").text = uuid5(NAMESPACE_URL, name).urn
    SubElement(element, "title").text = f"[Invented demo] {title}" if identity.demo else title
    SubElement(element, "updated").text = time_text(time)


def _content(summary: Summary) -> str:
    lines = [f"{a.rule} ({a.severity}, {a.state}): {a.message}" for a in summary.alerts]
    lines += [change.message for change in summary.changes[:_CHANGES]]
    if len(summary.changes) > _CHANGES:
        lines.append(f"And {len(summary.changes) - _CHANGES} more.")
    body = Element("div")
    if summary.doubts:
        SubElement(body, "p").text = _in_doubt(summary.doubts)
    SubElement(body, "p").text = summary.headline
    if lines:
        items = SubElement(body, "ul")
        for line in lines:
            SubElement(items, "li").text = plain(line)
    return tostring(body, encoding="unicode")
