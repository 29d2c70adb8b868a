"""A chart of a report, as a Plotly figure."""

import json
import textwrap
from typing import Any

import plotly.graph_objects as go

from ..config.errors import Finding, InputError, suggest
from ..tasks.report.charts import INK
from ..tasks.report.language import Language
from ..tasks.report.page import ChartBlock, Page, chart_json, plotly_value

_AXIS = {"automargin": True, "gridcolor": "#e8ecf0", "zerolinecolor": "#b9c2cc", "exponentformat": "none"}
_STYLE = {
    "font": {"size": 12, "color": INK},
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
    "hoverlabel": {"namelength": 60},
    "xaxis": _AXIS | {"showgrid": False, "ticks": "outside", "tickcolor": "#b9c2cc"},
    "yaxis": _AXIS | {"hoverformat": ",.4~r", "separatethousands": True},
}
_ABOVE, _NOTE_LINE = 90, 16  # pixels for the title and the legend, and for each line of the note
_NOTE_WIDTH = 120  # characters


def figure_of(chart: ChartBlock, say: Language, chosen: str | None = None) -> go.Figure:
    """A chart with a menu keeps it, unless one of its entries is `chosen`."""
    drawn, labels = json.loads(chart_json(chart)), [label for label, _, _ in chart.choices]
    choices, title = drawn["choices"], chart.title
    if chosen is not None:
        if chosen not in labels:
            raise InputError([Finding(title, "the chart has no such entry" + suggest(chosen, labels), value=chosen)])
        choices, labels = [choices[labels.index(chosen)]], [chosen]
    if len(labels) == 1:
        title = f"{title}: {labels[0]}"
    layout, x = drawn["layout"], drawn["x"]
    traces = [trace | {"visible": at == 0} for at, (own, _) in enumerate(choices) for trace in own]
    if x:
        traces = [trace | {"x": trace.get("x") or x} for trace in traces]
    if x and len(x) == 1:  # a single stage: no line to draw, and no span for an axis of dates
        traces = [trace | {"mode": "markers"} if trace["type"] == "scatter" else trace for trace in traces]
        layout["xaxis"] = {"type": "category"}
    note = textwrap.wrap(chart.note.strip(), _NOTE_WIDTH) if chosen is None else []  # it may speak of the menu
    above = _ABOVE + _NOTE_LINE * len(note)
    frame = {
        "template": {"layout": _STYLE},
        "title": {
            "text": plotly_value(title),
            "subtitle": {"text": "<br>".join(plotly_value(note)), "font": {"size": 11, "color": "#586675"}},
            "font": {"size": 15},
            **{"x": 0, "xref": "paper", "y": 1 - 22 / (chart.height + above), "yanchor": "top"},
        },
        "height": chart.height + above,
        "margin": {"l": 64, "r": 16, "t": above, "b": 36} | layout.get("margin", {}) | {"t": above},
        "separators": say(".,", ",."),
        "updatemenus": [_menu(labels, choices, layout)] if len(choices) > 1 else [],
    }
    return go.Figure(traces, layout | choices[0][1] | frame)


def _menu(labels: list[str], choices: list[Any], layout: dict[str, Any]) -> dict[str, Any]:
    """Each button shows its own traces, and undoes what another choice has changed in the layout."""
    owners = [at for at, (traces, _) in enumerate(choices) for _ in traces]
    usual = {key: layout.get(key) for _, own in choices for key in own}
    buttons = [
        {
            "label": plotly_value(label),
            "method": "update",
            "args": [{"visible": [owner == at for owner in owners]}, usual | own],
        }
        for at, (label, (_, own)) in enumerate(zip(labels, choices, strict=True))
    ]
    return {"buttons": buttons, "x": 1, "xanchor": "right", "y": 1.01, "yanchor": "bottom", "pad": {"b": 24}}


def figures_of(page: Page) -> dict[str, go.Figure]:
    """By their titles. A title that a page has twice gets its section's too."""
    figures: dict[str, go.Figure] = {}
    for section in page.sections:
        for chart in (block for block in section.blocks if isinstance(block, ChartBlock)):
            title = f"{section.title}: {chart.title}" if chart.title in figures else chart.title
            figures[title] = figure_of(chart, page.language)
    return figures
