"""The latest run in Prometheus's text format. A figure that is not known has no sample."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from typing import get_args

from fbasmon.model.events import SEVERITIES
from fbasmon.model.figures import TABLE, Family, MarginKind
from fbasmon.model.result import MEASURES
from fbasmon.model.verification import Status
from fbasmon.report.directory import File
from fbasmon.report.doubts import DOUBTS
from fbasmon.report.judgement import VERDICTS
from fbasmon.report.latest import Latest
from fbasmon.report.renderer import Identity

Sample = tuple[Mapping[str, str], float | str | None]
Gauge = tuple[str, str, Iterable[Sample]]

_EXPOSURE_MEANINGS: dict[MarginKind, str] = {
    "blocking": "The fewest others that can halt a watched node.",
    "splitting": "The fewest others that can lead it astray.",
    "live": "The further failures that would halt it.",
}
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})


def metrics(identity: Identity, latest: Latest) -> File:
    """The file for the textfile collector, or for a scrape of the site."""
    lines = []
    demo: Gauge = ("demo", "1 if the network is invented.", [({}, identity.demo)])
    gauges = (*_run_gauges(latest), *_trust_gauges(latest), *_figure_gauges(latest))
    for name, meaning, samples in (demo, *gauges):
        known = [
            f"fbasmon_{name}{_labels(labels)} {_number(value)}"
            for labels, value in samples
            if value is not None
        ]
        if known:
            lines += [f"# HELP fbasmon_{name} {meaning}", f"# TYPE fbasmon_{name} gauge", *known]
    return "metrics.prom", "".join(f"{line}\n" for line in lines).encode()


def _run_gauges(latest: Latest) -> Iterator[Gauge]:
    result = latest.view.result
    severities = [item.alert.severity for item in latest.open_alerts]
    time = int(latest.run.time.timestamp())
    yield "last_success_timestamp_seconds", "The time of the latest run.", [({}, time)]
    yield "runs", "Stored runs.", [({}, len(latest.times))]
    yield (
        "verdict",
        "1 for the verdict on quorum intersection, 0 for the others.",
        [({"verdict": verdict}, verdict == result["verdict"]) for verdict in VERDICTS],
    )
    yield (
        "open_alerts",
        "Conditions that are raised and not resolved.",
        [({"severity": severity}, severities.count(severity)) for severity in SEVERITIES],
    )
    yield "missing_figures", "Figures that could not be computed.", [({}, len(result["missing"]))]
    yield "data_warnings", "Oddities in the input.", [({}, len(result["warnings"]))]
    yield (
        "carried_nodes",
        "Nodes whose last known values stand in.",
        [({}, len(latest.details.carried))],
    )


def _trust_gauges(latest: Latest) -> Iterator[Gauge]:
    details, found = latest.details, latest.details.verification
    yield "all_clear", "1 if the badge is green.", [({}, latest.judgement.tone == "good")]
    yield (
        "doubt",
        "1 for each reason not to take the figures at their word.",
        [({"rule": rule}, rule in latest.doubts) for rule in DOUBTS],
    )
    yield "source_failures", "Sources that failed first.", [({}, len(details.source_failures))]
    yield (
        "carried_since_timestamp_seconds",
        "When a source last gave names, hosts and followers, if they are carried.",
        [({}, _seconds(details.carried_since))],
    )
    yield (
        "verification",
        "1 for how far signatures confirm the source, 0 for the other states.",
        [({"status": status}, status == found.status) for status in get_args(Status)],
    )
    if found.status == "off":
        return
    heard = {
        "confirmed": found.confirmed,
        "contradicted": found.contradicted,
        "unheard": found.unheard,
    }
    yield (
        "verification_nodes",
        "Validators, by what their signatures say.",
        [({"state": state}, len(keys)) for state, keys in heard.items()],
    )
    yield "verification_ledger", "The ledger of the signatures.", [({}, found.ledger)]
    yield (
        "verification_timestamp_seconds",
        "When that ledger closed.",
        [({}, _seconds(found.time))],
    )
    # Two archives can share a name, and a label set must not repeat.
    answered = {archive.name: archive.error is None for archive in found.archives}
    yield (
        "archive_up",
        "1 if the history archive could be read.",
        [({"name": name}, up) for name, up in answered.items()],
    )


def _figure_gauges(latest: Latest) -> Iterator[Gauge]:
    view = latest.view

    families: dict[Family, list[Sample]] = defaultdict(list)
    for figure in TABLE.values():
        if figure.metric_label:
            sample = dict([figure.metric_label]), view.readings[figure.name].value
            families[figure.family].append(sample)
    for family, samples in families.items():
        yield family.metric, family.meaning, samples
    watched = latest.watched
    for kind, meaning in _EXPOSURE_MEANINGS.items():
        sizes: list[Sample] = [
            (
                {"key": key, "name": view.names.node(key), "by": by},
                view.exposure(key, by, kind).size,
            )
            for key in watched
            for by in ("nodes", "organizations")
        ]
        yield f"exposure_{kind}_margin", meaning, sizes
    yield (
        "core_centrality",
        "A node's score in the core; the highest is 1.",
        [
            ({"key": key, "name": view.names.node(key), "measure": measure}, score)
            for measure in MEASURES
            for key, score in sorted(view.scores("core", measure).items())
        ],
    )


def _seconds(time: datetime | None) -> float | None:
    return time.timestamp() if time else None


def _labels(labels: Mapping[str, str]) -> str:
    # `ascii` keeps two keys apart that differ only in characters that cannot be printed.
    pairs = (
        f'{name}="{(value if value.isprintable() else ascii(value)).translate(_ESCAPES)}"'
        for name, value in labels.items()
    )
    return f"{{{','.join(pairs)}}}" if labels else ""


def _number(value: float | str) -> str:
    number = float(Decimal(value))
    return "+Inf" if math.isinf(number) else repr(number).removesuffix(".0")
