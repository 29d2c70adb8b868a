"""The report's fan charts: storage, water values, marginal cost and inflows."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..store.database.layout import literal
from .charts import BLUE, GREY, INK, ORANGE, TEAL, Trace, axis, band, energy_unit, line
from .digits import decimals_for
from .language import Language
from .page import ChartBlock, PageSection, TableBlock, present
from .reported_run import ReportedRun

# These bound the page's size, and the time that percentiles take.
MAX_CHOICES = 24
_MAX_POINTS = 800
_MAX_YEARS_ACROSS = 13


def _fan(say: Language, frame: pd.DataFrame, suffix: str, colour: str, divisor: float = 1.0) -> list[Trace]:
    mean, p05, p25, p50, p75, p95 = (
        frame[f"{name}_{suffix}"] / divisor for name in ("mean", "p05", "p25", "p50", "p75", "p95")
    )
    traces = [line(None, mean, say("Mean", "Media"), INK)]
    if any(p95 > p05):
        traces[:0] = [
            *band(None, p05, p95, say("9 scenarios in 10", "9 de cada 10 escenarios"), colour, 0.18),
            *band(None, p25, p75, say("The middle half", "La mitad central"), colour, 0.35),
            line(None, p50, say("Median", "Mediana"), colour),
        ]
    return traces


def _over_time(unit: str) -> dict[str, object]:
    return {"hovermode": "x unified", "xaxis": {"type": "date"}, "yaxis": axis(unit, rangemode="tozero")}


def _shown(reported: ReportedRun) -> tuple[str, pd.Series, str]:
    """A condition on `stage` that keeps the last one, the dates of the stages that meet it, and a note."""
    count = len(reported.calendar)
    step = math.ceil(count / _MAX_POINTS)
    note = reported.say(f" One stage in {step} is drawn.", f" Se dibuja una de cada {step} etapas.") * (step > 1)
    return f"({count} - stage) % {step} = 0", reported.calendar["date"].iloc[(count - 1) % step :: step], note


def _largest(reported: ReportedRun, names: Sequence[str], view: str) -> tuple[str, str]:
    """The first names as a list in SQL, and a note if there are more."""
    note = reported.say(
        f" The menu has the {MAX_CHOICES} largest of {len(names)}; the view {view} has all.",
        f" El menú tiene los {MAX_CHOICES} mayores de {len(names)}; la vista {view} los tiene todos.",
    )
    return ", ".join(map(literal, names[:MAX_CHOICES])), note * (len(names) > MAX_CHOICES)


def storage(reported: ReportedRun) -> PageSection:
    parts = (stored_energy_chart, reservoirs_chart, water_values_chart, _reservoirs_table)
    blocks = present(*reported.omitted("reservoirs"), *(part(reported) for part in parts))
    return PageSection(reported.say("Storage and water values", "Embalses y valor del agua"), blocks)


def stored_energy_chart(reported: ReportedRun) -> ChartBlock | None:
    say, energy, (_, dates, note) = reported.say, reported.stored_energy, _shown(reported)
    if energy.empty:
        return None
    energy = energy.loc[energy["date"].isin(dates)]
    unit, divisor = energy_unit(energy["full_mwh"].to_numpy().max())
    traces = _fan(say, energy, "mwh", BLUE, divisor)
    traces.append(line(None, energy["full_mwh"] / divisor, say("Full", "Llenos"), GREY, "dash"))
    meaning = say(
        "What the usable water could generate on its way down, at the end of each stage.",
        "Lo que el agua útil podría generar aguas abajo, al final de cada etapa.",
    )
    title = say("Energy stored in all reservoirs", "Energía almacenada en todos los embalses")
    return ChartBlock(title, traces, layout=_over_time(unit), note=meaning + note, x=dates)


def reservoirs_chart(reported: ReportedRun) -> ChartBlock | None:
    say, (condition, dates, note) = reported.say, _shown(reported)
    if not (names := reported.menu_order(row[0] for row in reported.reservoirs)):
        return None
    listed, more = _largest(reported, names, "storage_percentiles")
    fans = reported.run.frame(f"from storage_percentiles where plant in ({listed}) and {condition} order by stage")
    choices = [(name, _fan(say, fans.loc[fans["plant"] == name], "hm3", BLUE), {}) for name in names[:MAX_CHOICES]]
    title = say("Storage by reservoir", "Volumen por embalse")
    return ChartBlock(title, (), layout=_over_time("hm³"), note=note + more, height=320, choices=choices, x=dates)


def water_values_chart(reported: ReportedRun) -> ChartBlock | None:
    """Per MWh, so that it compares with the cost of thermal plants. A dam has none before it is built."""
    say, (condition, dates, note) = reported.say, _shown(reported)
    if not (names := reported.menu_order(row[0] for row in reported.reservoirs)):
        return None
    listed, more = _largest(reported, names, "water_values")
    fans = reported.run.frame(
        f"""select plant, columns('_per_hm3') / if(max_storage_hm3 > 0, nullif(mwh, 0), null)
            from (from water_values where plant in ({listed}) and {condition})
            join (select plant, stage, max_storage_hm3, mwh_per_hm3 as mwh from storage_limits) using (plant, stage)
            order by stage"""
    )
    unit, parts = f"{reported.row['currency']}/MWh", ((name, fans.loc[fans["plant"] == name]) for name in names)
    choices = [
        (name, _fan(say, part, "per_hm3", TEAL), _without_spikes(part, "per_hm3", unit))
        for name, part in parts
        if part["mean_per_hm3"].notna().to_numpy().any()
    ]
    if not choices:
        return None
    meaning = say(
        "The future cost that stored water saves, for each MWh that it can generate on its way down.",
        "El costo futuro que ahorra el agua almacenada, por cada MWh que puede generar aguas abajo.",
    )
    title, note = say("Water value by reservoir", "Valor del agua por embalse"), meaning + note + more
    return ChartBlock(title, (), layout=_over_time(unit), note=note, height=320, choices=choices, x=dates)


def _reservoirs_table(reported: ReportedRun) -> TableBlock | None:
    say = reported.say
    header = say(
        "Reservoir|Capacity, hm³|Mean storage, hm³|At the end, hm³|Mean water value, {}/hm³",
        "Embalse|Capacidad, hm³|Volumen medio, hm³|Al final, hm³|Valor medio del agua, {}/hm³",
    )
    cells = [(name, *map(say.figure, figures)) for name, *figures in reported.reservoirs]
    titles = [part.format(reported.row["currency"]) for part in header.split("|")]
    return TableBlock(titles, cells, say("Every reservoir", "Todos los embalses"), folded=True) if cells else None


def prices(reported: ReportedRun) -> PageSection:
    blocks = present(*reported.omitted("balance"), marginal_cost_chart(reported), *_prices_by_year(reported))
    return PageSection(reported.say("Marginal cost", "Costo marginal"), blocks)


def _prices_by_year(reported: ReportedRun) -> Iterator[TableBlock]:
    """Every node, however many the menu leaves out. A long study takes several tables, so that each fits the paper."""
    say, prices = reported.say, reported.nodal_prices
    if prices.empty:
        return
    decimals, unit = decimals_for([prices.abs().max(axis=None)], 1), f"{reported.row['currency']}/MWh"
    prices = prices.round(decimals)
    tables = math.ceil(len(reported.years) / _MAX_YEARS_ACROSS)
    for years in (part.tolist() for part in np.array_split(reported.years, tables)):
        rows = [(node, *(say.number(price, decimals) for price in row)) for node, *row in prices[years].itertuples()]
        title = say(f"Mean marginal cost of every node, {unit}", f"Costo marginal medio de cada nodo, {unit}")
        title += f", {years[0]}\N{EN DASH}{years[-1]}" * (tables > 1)
        header = [say("Node", "Nodo"), *map(reported.year_label, years)]
        yield TableBlock(header, rows, title, folded=len(rows) > MAX_CHOICES)


def marginal_cost_chart(reported: ReportedRun) -> ChartBlock | None:
    say, unit = reported.say, f"{reported.row['currency']}/MWh"
    query = "select node from balance group by node order by round(sum(demand_mwh)) desc, node"
    if not (names := reported.menu_order(name for (name,) in reported.run.rows(query))):
        return None
    (condition, dates, note), (listed, more) = _shown(reported), _largest(reported, names, "stage_marginal_costs")
    fans = reported.run.frame(f"from stage_marginal_costs where node in ({listed}) and {condition} order by stage")
    parts = {name: fans.loc[fans["node"] == name] for name in names[:MAX_CHOICES]}
    choices = [
        (name, _fan(say, part, "per_mwh", ORANGE), _without_spikes(part, "per_mwh", unit))
        for name, part in parts.items()
    ]
    more += say(
        " Rare peaks go off the scale; double-click to see them.",
        " Los picos raros salen de la escala; doble clic para verlos.",
    ) * any(layout for _, _, layout in choices)
    meaning = say(
        "The cost of one more MWh, over each stage's hours, undiscounted.",
        "Costo de un MWh más, promediado en las horas de cada etapa, sin descontar.",
    )
    title = say("Marginal cost by node", "Costo marginal por nodo")
    return ChartBlock(title, (), layout=_over_time(unit), note=meaning + note + more, choices=choices, x=dates)


def _without_spikes(prices: pd.DataFrame, suffix: str, unit: str) -> dict[str, object]:
    """The cost of deficit in a few scenarios would flatten all the others."""
    usual = max(prices.loc[:, f"mean_{suffix}"].max(), prices.loc[:, f"p75_{suffix}"].max())
    low, high = prices.loc[:, f"p05_{suffix}"].min(), prices.loc[:, f"p95_{suffix}"].max()
    return {"yaxis": axis(unit, range=[min(low, 0), 2 * usual])} if 0 < 3 * usual < high else {}


def inflows(reported: ReportedRun) -> PageSection:
    blocks = present(*reported.omitted("synthetic_inflows"), inflows_chart(reported))
    return PageSection(reported.say("Inflows", "Caudales"), blocks)


def inflows_chart(reported: ReportedRun) -> ChartBlock | None:
    say = reported.say
    query = "select station from inflow_model group by station order by avg(mean_m3s) desc, station"
    if not (names := reported.menu_order(name for (name,) in reported.run.rows(query))):
        return None
    listed, more = _largest(reported, names, "inflow_percentiles")
    fans = reported.run.frame(f"from inflow_percentiles where station in ({listed}) order by period")
    if fans.empty:
        return None
    choices = [(name, _against_history(say, fans.loc[fans["station"] == name]), {}) for name in names[:MAX_CHOICES]]
    meaning = say(
        "Where the two agree, the study's scenarios are as wet and as dry as the history.",
        "Donde coinciden, los escenarios del estudio son tan húmedos y tan secos como la historia.",
    )
    title = say("Synthetic against historical inflows", "Caudales sintéticos frente a los históricos")
    layout = _over_time("m³/s") | {"xaxis": period_axis(say, fans)}
    return ChartBlock(title, (), layout=layout, note=meaning + more, choices=choices)


def period_axis(say: Language, frame: pd.DataFrame) -> dict[str, object]:
    months = say("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec", "ene feb mar abr may jun jul ago sep oct nov dic")
    weekly = frame["period"].to_numpy().max(initial=0) > 12
    return axis(say("Week", "Semana")) if weekly else {"tickvals": range(1, 13), "ticktext": months.split()}


def _against_history(say: Language, frame: pd.DataFrame) -> list[Trace]:
    drawn, recorded = (frame.loc[frame["source"] == source] for source in ("synthetic", "history"))
    traces = []
    if len(drawn):
        name = say("Synthetic, 10 to 90%", "Sintéticos, 10 a 90 %")
        traces += band(drawn["period"], drawn["p10_m3s"], drawn["p90_m3s"], name, BLUE, 0.25)
        traces.append(line(drawn["period"], drawn["mean_m3s"], say("Synthetic mean", "Media sintética"), BLUE))
    if len(recorded):
        x, name = recorded["period"], say("History, 10 to 90%", "Históricos, 10 a 90 %")
        traces += [
            line(x, recorded["p10_m3s"], name, INK, "dot", legendgroup=name, showlegend=False),
            line(x, recorded["p90_m3s"], name, INK, "dot", legendgroup=name),
            line(x, recorded["mean_m3s"], say("Historical mean", "Media histórica"), INK, mode="markers"),
        ]
    return traces
