"""The report's pictures of the power and fuel networks, coloured by congestion."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .charts import GREY, INK, ORANGE, RED, Trace
from .node_positions import node_positions
from .page import Block, ChartBlock, PageSection, TableBlock, present
from .reported_run import ReportedRun

_MAX_ROWS, _MAX_LABELS, _MAX_DRAWN = 200, 40, 20_000  # the last counts lines and nodes, over all the years shown
_BANDS = (
    (0.0, GREY, 1.2),
    (0.1, "#e6b422", 2.5),
    (0.5, ORANGE, 3.0),
    (1.0, RED, 4.0),
)  # up to that fraction of the time
_CURVATURE = 0.09  # of a line's length, between the middles of parallel ones


@dataclass(frozen=True)
class _Network:
    title: str
    price_unit: str
    nodes: pd.DataFrame  # node, x, y
    prices: pd.DataFrame  # node, year, price
    lines: pd.DataFrame  # line, year, from_node, to_node, congested_pu, rent, is_new


def _lines(view: str) -> str:
    return f"""
        select line, year, from_node, to_node, congested_pu, rent, coalesce(is_project, false) as is_new
        from {view} left join (select asset as line, year, capacity_mw from asset_years) using (line, year)
        left join (select asset as line, is_project from assets) using (line)
        where coalesce(capacity_mw, 1) > 0 or congested_pu > 0 or rent <> 0 order by year, line"""


def network(reported: ReportedRun) -> PageSection:
    say, power, fuel = reported.say, _power_network(reported), _fuel_network(reported)
    blocks = present(
        *reported.omitted("flows"),
        _picture(reported, power),
        *_congested(reported, power, say("Congested lines", "Líneas congestionadas")),
        _picture(reported, fuel),
        *_congested(reported, fuel, say("Congested pipelines", "Ductos congestionados")),
    )
    return PageSection(say("Networks", "Redes"), blocks)


def network_chart(reported: ReportedRun) -> ChartBlock | None:
    return _picture(reported, _power_network(reported))


def _power_network(reported: ReportedRun) -> _Network:
    frame = reported.run.frame
    return _Network(
        title=reported.say("Power network", "Red eléctrica"),
        price_unit=f"{reported.row['currency']}/MWh",
        nodes=frame("select name as node, x, y from input_nodes order by file_row"),
        prices=frame("select node, year, mean_per_mwh as price from nodal_prices"),
        lines=frame(_lines("congestion")),
    )


def _fuel_network(reported: ReportedRun) -> _Network:
    say, frame = reported.say, reported.run.frame
    return _Network(
        title=say("Fuel network", "Red de combustibles"),
        price_unit=reported.row["currency"] + say("/unit", "/unidad"),
        nodes=frame("select name as node, null as x, null as y from input_fuel_nodes order by file_row"),
        prices=frame("select fuel_node as node, year, mean_per_unit as price from fuel_node_prices"),
        lines=frame(_lines("pipeline_congestion")),
    )


def _picture(reported: ReportedRun, grid: _Network) -> ChartBlock | None:
    say, lines, nodes = reported.say, grid.lines, grid.nodes
    if lines.empty or nodes.empty:
        return None
    ends = np.column_stack([pd.Index(nodes["node"]).get_indexer(lines.loc[:, end]) for end in ("from_node", "to_node")])
    is_given = nodes[["x", "y"]].notna().to_numpy().all()
    places = nodes[["x", "y"]].to_numpy(float) if is_given else node_positions(len(nodes), np.unique(ends, axis=0))
    worst = (
        pd.Series(lines.groupby("year")["congested_pu"].sum())
        .iloc[::-1]
        .sort_values(ascending=False, kind="stable")
        .index
    )
    shown = worst[: max(_MAX_DRAWN // (len(nodes) + lines["line"].nunique()), 1)].tolist()
    choices = []
    for year in [shown[0], *sorted(shown[1:])]:
        in_year = (lines["year"] == year).to_numpy()
        traces = _line_traces(reported, lines.loc[in_year], ends[in_year], places)
        choices.append((str(year), [*traces, _node_trace(reported, grid, year, places)], {}))
    hidden = {"visible": False}
    layout = {"xaxis": hidden, "yaxis": hidden | {"scaleanchor": "x"}, "showlegend": True, "hovermode": "closest"}
    note = say(
        "Lines are coloured by the fraction of the time at their limit, and dashed if the plan built them. Nodes are "
        "shaded by their mean price. The most congested year is shown first.",
        "El color de una línea indica la fracción del tiempo en su límite; las que construyó el plan van a trazos. "
        "El de un nodo indica su precio medio. Se muestra primero el año más congestionado.",
    )
    note += say(" The picture is not a map.", " El dibujo no es un mapa.") * (not is_given)
    height = 320 if len(nodes) < 5 else 480 if len(nodes) <= _MAX_LABELS else 720
    if len(choices) == 1:
        return ChartBlock(f"{grid.title}, {shown[0]}", choices[0][1], layout=layout, note=note, height=height)
    return ChartBlock(grid.title, (), layout=layout, note=note, height=height, choices=choices, prints_all=False)


def _line_traces(reported: ReportedRun, lines: pd.DataFrame, ends: np.ndarray, places: np.ndarray) -> list[Trace]:
    say, ends = reported.say, np.sort(ends, axis=1)
    corridor = pd.DataFrame(ends).groupby([0, 1])[0]
    turn = np.asarray(corridor.cumcount()) - (np.asarray(corridor.transform("size")) - 1) / 2
    start, end = places[ends[:, 0]], places[ends[:, 1]]
    middle = (start + end) / 2 + _CURVATURE * turn[:, None] * (end - start)[:, ::-1] * (1, -1)
    points = np.stack([start, middle, end, np.full(start.shape, np.nan)], axis=1)
    bands = np.searchsorted([upper for upper, _, _ in _BANDS[:-1]], lines["congested_pu"].to_numpy() - 1e-9)
    traces = []
    for band, (upper, colour, width) in enumerate(_BANDS):
        span = f"{say.number(100 * _BANDS[band - 1][0])}\N{EN DASH}{say.percent(upper, 0)}"
        name = span + say(" of the time", " del tiempo") if band else say("Never at its limit", "Nunca en su límite")
        listed = False
        for is_new in (False, True):
            if (in_band := (bands == band) & (lines["is_new"].to_numpy(bool) == is_new)).any():
                x, y = points[in_band].reshape(-1, 2).T
                style = {"color": colour, "width": width, "dash": "dash" if is_new else "solid", "shape": "spline"}
                trace = {"type": "scatter", "mode": "lines", "x": x, "y": y, "line": style, "hoverinfo": "skip"}
                traces.append(trace | {"name": name, "legendgroup": name, "showlegend": not listed})
                listed = True
    texts = [
        f"{name}: {say.percent(part)}, {say('rent', 'renta')} {say.figure(rent)} {reported.row['currency']}"
        for name, part, rent in zip(lines["line"], lines["congested_pu"], lines["rent"].astype(float), strict=True)
    ]
    return [*traces, _markers(middle, texts, {"size": 10, "opacity": 0})]


def _node_trace(reported: ReportedRun, grid: _Network, year: int, places: np.ndarray) -> Trace:
    names = grid.nodes["node"].tolist()
    prices = grid.prices.loc[grid.prices["year"] == year].set_index("node")["price"].reindex(names).to_numpy(float)
    texts = [
        f"{name}: {reported.say.figure(price)} {grid.price_unit}" for name, price in zip(names, prices, strict=True)
    ]
    size = 16 if len(names) <= _MAX_LABELS else 9 if len(names) <= 300 else 5
    marker: Trace = {"size": size, "color": INK, "line": {"color": INK, "width": 0.8}}
    if np.isfinite(prices).all():
        low, high = prices.min(), max(prices.max(), prices.min() + 0.01)
        bar = {"title": {"text": grid.price_unit}, "thickness": 10, "len": 0.7, "tickformat": ",.4~r"}
        marker |= {
            "color": prices,
            "cmin": low,
            "cmax": high,
            "colorscale": [[0, "#e3f0fa"], [1, "#0b3c6b"]],
            "colorbar": bar,
        }
    labels = {"mode": "markers+text", "text": names, "textposition": "top center", "cliponaxis": False}
    return _markers(places, texts, marker) | (labels if len(names) <= _MAX_LABELS else {})


def _markers(places: np.ndarray, texts: list[str], marker: Trace) -> Trace:
    trace = {"type": "scatter", "mode": "markers", "x": places[:, 0], "y": places[:, 1], "marker": marker}
    return trace | {"hovertext": texts, "hoverinfo": "text", "showlegend": False}


def _congested(reported: ReportedRun, grid: _Network, title: str) -> Iterator[Block]:
    say = reported.say
    full = grid.lines.loc[grid.lines["congested_pu"] > 0]
    worst = full.sort_values(["congested_pu", "year", "line"], ascending=[False, False, True]).drop_duplicates("line")
    if len(worst):
        header = say(
            "Name|From|To|Worst year|Time at its limit|Rent in that year, ",
            "Nombre|Desde|Hasta|Peor año|Tiempo en su límite|Renta de ese año, ",
        ).split("|")
        header[-1] += reported.row["currency"]
        columns = ["line", "from_node", "to_node", "year", "congested_pu", "rent"]
        rows = worst[columns].astype({"rent": float}).head(_MAX_ROWS).itertuples(index=False)
        cells = [(*names, say.percent(part), say.number(rent)) for *names, part, rent in rows]
        yield TableBlock(header, cells, title=title, labels=3, folded=len(cells) > 10)
