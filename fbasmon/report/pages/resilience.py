"""The resilience page: the sets that matter by size, and the chance of a halt or split."""

import math
from collections import defaultdict
from collections.abc import Mapping

from fbasmon.model.figures import risk_curve
from fbasmon.naming.phrases import chance
from fbasmon.report import charts
from fbasmon.report.directory import File
from fbasmon.report.renderer import Renderer
from fbasmon.report.view import View
from fbasmon.util.text import count, percent

_CURVES = [(unit, outcome) for unit in ("nodes", "organizations") for outcome in ("halt", "split")]
_LEAST_SHOWN = 1e-9
_PROBABILITY_TICKS = (0.001, 0.01, 0.1, 0.5)


def page(renderer: Renderer, view: View) -> File:
    """The resilience page."""
    curves = {
        (unit, outcome): risk_curve(view.result, f"risk.{unit}.{outcome}")
        for unit, outcome in _CURVES
    }
    known = {name: curve.value for name, curve in curves.items() if curve.value is not None}
    return renderer.page(
        "resilience.html",
        "resilience.html",
        view=view,
        curves=curves,
        risk=_risk(view, known) if known else None,
        by_size=_by_size,
        sizes=_sizes(view),
    )


def _by_size(counts: Mapping[str, str] | None) -> dict[int, int]:
    return dict(sorted((int(size), int(number)) for size, number in (counts or {}).items()))


def _sizes(view: View) -> charts.Chart | None:
    traces = []
    for number, name in enumerate(("quorums", "DSets")):
        counts = _by_size(view.read(f"core.{name.lower()}_by_size").value)
        if sizes := [size for size in counts if counts[size]]:
            traces.append(
                {
                    "name": name,
                    "mode": "markers",
                    "x": sizes,
                    # The counts can pass the range of a float, so Plotly gets their logarithms.
                    "y": [round(math.log10(counts[size]), 3) for size in sizes],
                    "hovertext": [f"{count(counts[size])} of size {size}" for size in sizes],
                    "hoverinfo": "text+name",
                    "marker": charts.style(number)["marker"],
                }
            )
    layout = {
        "xaxis": {"title": {"text": "nodes in the set"}, "showgrid": False, **charts.WHOLE_NUMBERS},
        "yaxis": charts.POWERS_OF_TEN,
    }
    return {"data": traces, "layout": layout} if traces else None


def _risk(view: View, curves: Mapping[tuple[str, str], list[float]]) -> charts.Chart:
    probabilities = view.result["risk"]["failure_probabilities"]
    realistic = view.result["parameters"]["realistic_probability"]
    equals = defaultdict(list)  # they would hide each other, so they share a line
    for name, chances in curves.items():
        equals[tuple(float(f"{risk:.4g}") for risk in chances)].append(name)
    traces = [
        {
            "name": "<br>= ".join(f"{outcome}, as {unit} fail" for unit, outcome in names),
            "mode": "lines+markers",
            "x": probabilities,
            "y": [risk or None for risk in chances],
            "hovertext": [
                f"{chance(risk)} at {percent(probability)}"
                for probability, risk in zip(probabilities, chances, strict=True)
            ],
            "hoverinfo": "text+name",
            **charts.style(_CURVES.index(names[0])),
        }
        for chances, names in equals.items()
    ]
    layout = {
        "xaxis": {
            "type": "log",
            "title": {"text": "chance that each one fails"},
            "tickvals": _PROBABILITY_TICKS,
            "ticktext": [percent(tick) for tick in _PROBABILITY_TICKS],
        },
        "yaxis": {
            **charts.CHANCES,
            "range": [math.log10(_LEAST_SHOWN) - 0.3, 0.3],
        },
        "shapes": [
            {
                "type": "line",
                "x0": realistic,
                "x1": realistic,
                "y0": 0,
                "y1": 1,
                "yref": "paper",
                "layer": "below",
                "line": {"color": "--line-strong", "width": 1, "dash": "dot"},
            }
        ],
    }
    return {"data": traces, "layout": layout}
