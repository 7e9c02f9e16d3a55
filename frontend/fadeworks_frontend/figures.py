"""A report's plots as Plotly figures."""

import html
from typing import Any

from channels_core.report import Plot, Role, Series

# From Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
_COLOURS: dict[Role, tuple[str, ...]] = {
    "simulated": ("#0072B2", "#009E73"),
    "theory": ("#D55E00", "#CC79A7"),
    "design": ("#444444", "#E69F00"),
}
_SYMBOLS = ("circle-open", "diamond-open")


def _plain(text: str) -> str:
    """Plotly reads a subset of HTML in its labels."""
    return html.escape(text, quote=False)


def _trace(series: Series, nth_of_role: int) -> dict[str, Any]:
    colour = _COLOURS[series.role][nth_of_role % 2]
    trace: dict[str, Any] = {
        "type": "scatter",
        "name": _plain(series.name),
        "x": series.x,
        "y": series.y,
    }
    if series.style == "line":
        dash = "dot" if series.role == "design" and len(series.x) < 600 else "solid"
        width = 2 if len(series.x) < 600 else 1.2
        return trace | {"mode": "lines", "line": {"color": colour, "width": width, "dash": dash}}
    marker = {
        "color": colour,
        "size": 6,
        "symbol": _SYMBOLS[nth_of_role % 2],
        "line": {"width": 1.5},
    }
    if series.style == "stems":
        bars = {"type": "percent", "symmetric": False, "value": 0, "valueminus": 100}
        trace["error_y"] = bars | {"color": colour, "thickness": 1, "width": 0}
    return trace | {"mode": "markers", "marker": marker}


def _axis(label: str) -> dict[str, Any]:
    return {
        "title": {"text": _plain(label), "standoff": 8},
        "automargin": True,
        "exponentformat": "power",
        "gridcolor": "#e8ebef",
        "zerolinecolor": "#cfd5dc",
    }


def figure(plot: Plot) -> dict[str, Any]:
    roles = [series.role for series in plot.series]
    y_axis = _axis(plot.y_label)
    if plot.log_y:
        y_axis |= {"type": "log", "dtick": 1}
    if plot.from_zero:
        y_axis["rangemode"] = "tozero"
    return {
        "data": [_trace(s, roles[:index].count(s.role)) for index, s in enumerate(plot.series)],
        "layout": {
            "xaxis": _axis(plot.x_label),
            "yaxis": y_axis,
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1c2430"},
            "margin": {"l": 60, "r": 12, "t": 30, "b": 45},
            "showlegend": True,
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
            "modebar": {"orientation": "v"},
        },
    }
