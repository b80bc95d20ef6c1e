"""The latest run in Prometheus's text format. A figure that is not known has no sample."""

import math
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal

from fbasmon.model.events import SEVERITIES
from fbasmon.model.result import MEASURES
from fbasmon.report.directory import File
from fbasmon.report.figures import UNITS
from fbasmon.report.latest import Latest
from fbasmon.report.renderer import Identity
from fbasmon.report.scores import SCOPES, node_scores
from fbasmon.report.verdict import VERDICTS

Sample = tuple[Mapping[str, str], float | str | None]
Gauge = tuple[str, str, Iterable[Sample]]

_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})


def metrics(identity: Identity, latest: Latest) -> File:
    """The file for the textfile collector, or for a scrape of the site."""
    lines = []
    demo: Gauge = ("demo", "1 if the network is invented.", [({}, identity.demo)])
    for name, meaning, samples in (demo, *_run_gauges(latest), *_figure_gauges(latest)):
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
    severities = [each.alert.severity for each in latest.open_alerts]
    time = int(latest.run.time.timestamp())
    yield "last_success_timestamp_seconds", "The time of the latest run.", [({}, time)]
    yield "runs", "Stored runs.", [({}, latest.run_count)]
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


def _figure_gauges(latest: Latest) -> Iterator[Gauge]:
    view = latest.view

    def each(label: str, values: Iterable[str], headline: str) -> list[Sample]:
        return [({label: v}, view.headlines[headline.format(v)].value) for v in values]

    sizes = ("nodes", "organizations")
    yield "top_tier", "The size of the top tier.", each("by", sizes, "top_tier_{}")
    yield "nodes", "Analysed nodes.", each("scope", SCOPES, "{}_nodes")
    yield "quorums", "The number of quorums.", each("scope", SCOPES, "{}_quorums")
    yield "dsets", "The number of DSets.", each("scope", SCOPES, "{}_dsets")
    yield "blocking_margin", "The fewest that can halt the core.", each("by", UNITS, "blocking_{}")
    yield "splitting_margin", "The fewest that can split it.", each("by", UNITS, "splitting_{}")
    yield "live_margin", "The further failures that would halt it.", each("by", UNITS, "live_{}")
    yield (
        "effective_organizations",
        "The effective number of organizations in the core.",
        each("measure", MEASURES, "effective_organizations_{}"),
    )
    for outcome in ("halt", "split"):
        meaning = f"The chance of a {outcome} at the realistic failure probability."
        yield f"{outcome}_chance", meaning, each("by", sizes, f"{outcome}_chance_{{}}")
    yield (
        "core_centrality",
        "A node's score in the core; the highest is 1.",
        [
            ({"key": key, "name": view.names.node(key), "measure": measure}, score)
            for measure in MEASURES
            for key, score in sorted(node_scores(view, "core", measure).items())
        ],
    )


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
