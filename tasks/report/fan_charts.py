"""The report's fan charts: storage, marginal cost and inflows."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from ..store.database.layout import literal
from .charts import BLUE, GREY, INK, ORANGE, Trace, axis, band, energy_unit, line
from .language import Language
from .page import Block, ChartBlock, PageSection, TableBlock
from .reported_run import ReportedRun

# These bound the page's size, and the time that percentiles take.
MAX_CHOICES = 24
_MAX_POINTS = 800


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
    say, energy, blocks = reported.say, reported.stored_energy, reported.omitted("reservoirs")
    _, dates, note = _shown(reported)
    if len(energy):
        energy = energy.loc[energy["date"].isin(dates)]
        unit, divisor = energy_unit(energy["full_mwh"].to_numpy().max())
        traces = _fan(say, energy, "mwh", BLUE, divisor)
        traces.append(line(None, energy["full_mwh"] / divisor, say("Full", "Llenos"), GREY, "dash"))
        meaning = say(
            "What the usable water could generate on its way down, at the end of each stage.",
            "Lo que el agua útil podría generar aguas abajo, al final de cada etapa.",
        )
        title = say("Energy stored in all reservoirs", "Energía almacenada en todos los embalses")
        blocks.append(ChartBlock(title, traces, layout=_over_time(unit), note=meaning + note, x=dates))
    return PageSection(say("Storage", "Embalses"), [*blocks, *_reservoirs(reported)])


def _reservoirs(reported: ReportedRun) -> Iterator[Block]:
    say, (condition, dates, note) = reported.say, _shown(reported)
    rows = reported.run.rows(
        """select plant, coalesce(max(max_storage_hm3), max(highest)) as size,
                  avg(mean), arg_max(mean, stage), avg(worth)
           from (
               select plant, stage, max(storage_hm3) as highest, sum(probability * storage_hm3) as mean,
                      sum(probability * water_value_per_hm3) as worth
               from reservoirs join scenarios using (scenario) where stage <= ? group by all
           ) left join storage_limits using (plant, stage)
           group by plant having size > 0 order by size desc, plant""",
        len(reported.calendar),
    )
    if not rows:
        return
    names = [row[0] for row in rows]
    listed, more = _largest(reported, names, "storage_percentiles")
    fans = reported.run.frame(f"from storage_percentiles where plant in ({listed}) and {condition} order by stage")
    choices = [(name, _fan(say, fans.loc[fans["plant"] == name], "hm3", BLUE), {}) for name in names[:MAX_CHOICES]]
    title = say("Storage by reservoir", "Volumen por embalse")
    yield ChartBlock(title, (), layout=_over_time("hm³"), note=note + more, height=320, choices=choices, x=dates)
    header = say(
        "Reservoir|Capacity, hm³|Mean storage, hm³|At the end, hm³|Mean water value, {}/hm³",
        "Embalse|Capacidad, hm³|Volumen medio, hm³|Al final, hm³|Valor medio del agua, {}/hm³",
    )
    cells = [(name, *map(say.figure, figures)) for name, *figures in rows]
    titles = [part.format(reported.row["currency"]) for part in header.split("|")]
    yield TableBlock(titles, cells, say("Every reservoir", "Todos los embalses"), folded=True)


def prices(reported: ReportedRun) -> PageSection:
    say, blocks = reported.say, reported.omitted("balance")
    query = "select node from balance group by node order by round(sum(demand_mwh)) desc, node"
    if names := [name for (name,) in reported.run.rows(query)]:
        (condition, dates, note), (listed, more) = _shown(reported), _largest(reported, names, "stage_marginal_costs")
        fans = reported.run.frame(f"from stage_marginal_costs where node in ({listed}) and {condition} order by stage")
        unit, parts = (
            f"{reported.row['currency']}/MWh",
            {name: fans.loc[fans["node"] == name] for name in names[:MAX_CHOICES]},
        )
        choices = [
            (name, _fan(say, part, "per_mwh", ORANGE), _without_spikes(part, unit)) for name, part in parts.items()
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
        blocks.append(
            ChartBlock(
                title, (), layout=_over_time(unit), note=meaning + note + more, height=360, choices=choices, x=dates
            )
        )
    return PageSection(say("Marginal cost", "Costo marginal"), blocks)


def _without_spikes(prices: pd.DataFrame, unit: str) -> dict[str, object]:
    """The cost of deficit in a few scenarios would flatten all the others."""
    usual, low, high = (
        prices.loc[:, names].to_numpy() for names in (["mean_per_mwh", "p75_per_mwh"], "p05_per_mwh", "p95_per_mwh")
    )
    return {"yaxis": axis(unit, range=[min(low.min(), 0), 2 * usual.max()])} if 0 < 3 * usual.max() < high.max() else {}


def inflows(reported: ReportedRun) -> PageSection:
    say, blocks = reported.say, reported.omitted("synthetic_inflows")
    query = "select station from inflow_model group by station order by avg(mean_m3s) desc, station"
    if names := [name for (name,) in reported.run.rows(query)]:
        listed, more = _largest(reported, names, "inflow_percentiles")
        fans = reported.run.frame(f"from inflow_percentiles where station in ({listed}) order by period")
        choices = [(name, _against_history(say, fans.loc[fans["station"] == name]), {}) for name in names[:MAX_CHOICES]]
        meaning = say(
            "Where the two agree, the study's scenarios are as wet and as dry as the history.",
            "Donde coinciden, los escenarios del estudio son tan húmedos y tan secos como la historia.",
        )
        title = say("Synthetic against historical inflows", "Caudales sintéticos frente a los históricos")
        if len(fans):
            blocks.append(
                ChartBlock(
                    title,
                    (),
                    layout=_over_time("m³/s") | {"xaxis": period_axis(say, fans)},
                    note=meaning + more,
                    height=360,
                    choices=choices,
                )
            )
    return PageSection(say("Inflows", "Caudales"), blocks)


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
