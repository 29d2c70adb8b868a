"""The report's section on the simulation hour by hour, which checks what the load blocks gave."""

import datetime as dt
from collections.abc import Iterator

import numpy as np
import pandas as pd

from .charts import INK, ORANGE, RED, Trace, axis, line
from .indicators import Indicator
from .page import Block, ChartBlock, PageSection, TableBlock, TextBlock, present
from .reported_run import ReportedRun

_NO_DEFICIT_MWH = 1e-3
_DURATION_POINTS = 400
_WEEK = dt.timedelta(days=7)

_SYSTEM_HOURS = """
    select scenario, time, sum(demand_mwh) as demand, sum(deficit_mwh) as deficit,
           coalesce(sum(demand_mwh * marginal_cost_per_mwh) / nullif(sum(demand_mwh), 0), avg(marginal_cost_per_mwh))
               as price
    from hourly_balance where time is not null group by all"""
# The same stages of the same scenarios, by blocks.
_SAME = "semi join hourly_stages using (scenario, stage)"
_SYSTEM_BLOCKS = f"""
    select scenario, hours, sum(demand_mwh) as demand, sum(deficit_mwh) as deficit,
           coalesce(sum(demand_mwh * marginal_cost_per_mwh) / nullif(sum(demand_mwh), 0), avg(marginal_cost_per_mwh))
               as price
    from balance {_SAME} join stages using (stage, block) group by scenario, stage, block, hours"""


def hourly_section(reported: ReportedRun) -> PageSection:
    blocks = []
    if _costs(reported):
        blocks = present(*hourly_verdict(reported), _table(reported), hourly_chart(reported), duration_chart(reported))
    return PageSection(reported.say("Hour by hour", "Hora por hora"), blocks)


def _costs(reported: ReportedRun) -> tuple[int, float, float] | None:
    """How many scenarios were simulated hour by hour, and their mean present cost by blocks and by hours."""
    ((count, blocks, hours),) = reported.run.rows(
        """select count(*), avg(scenarios.operation_cost), avg(hourly_costs.operation_cost)
           from hourly_costs join scenarios using (scenario)"""
    )
    return (count, blocks, hours) if count else None


def hourly_verdict(reported: ReportedRun) -> Iterator[TextBlock]:
    say, money, costs = reported.say, reported.money, _costs(reported)
    if not costs:
        return
    count, blocks, hours = costs
    ((first, last),) = reported.run.rows(f"select min(time), max(time) from ({_SYSTEM_HOURS})")
    dates = say(", from {} to {}", ", del {} al {}").format(first.date(), last.date()) if first else ""
    change = f" ({say.percent((hours - blocks) / abs(blocks), signed=True)})" if blocks else ""
    text = say(
        f"Scenarios simulated again with every hour: {count}{dates}. The study's operation then costs {money(hours)} "
        f"{money.unit} in present value, against {money(blocks)} by load blocks{change}.",
        f"Escenarios simulados de nuevo con todas las horas: {count}{dates}. La operación del estudio cuesta así "
        f"{money(hours)} {money.unit} en valor presente, frente a {money(blocks)} por bloques{change}.",
    )
    if first:
        query = f"select count(*) from ({_SYSTEM_HOURS}) where deficit > {_NO_DEFICIT_MWH}"
        short = say.number(reported.run.rows(query)[0][0] / count)
        text += say(f" Mean hours with a deficit: {short}.", f" Horas con déficit, en promedio: {short}.")
    yield TextBlock(text, "plain", say("Checked hour by hour.", "Comprobado hora por hora."))


def hourly_comparison(reported: ReportedRun) -> list[Indicator]:
    """Each figure has two values: by blocks, and hour by hour. They are means of the scenarios simulated both ways."""
    say, money, run, costs = reported.say, reported.money, reported.run, _costs(reported)
    if not costs:
        return []
    count, price = costs[0], f"{reported.row['currency']}/MWh"
    figures = f"""select sum(deficit) / {count}, sum(hours * (deficit > {_NO_DEFICIT_MWH})::integer) / {count},
                         max(demand / hours), sum(price * demand) / nullif(sum(demand), 0), max(price) from """
    sources = (_SYSTEM_BLOCKS, f"select *, 1 as hours from ({_SYSTEM_HOURS})")
    unserved, short, peak, mean, highest = zip(*(run.rows(f"{figures}({rows})")[0] for rows in sources), strict=True)
    curtailed = [
        run.rows(f"select sum(curtailed_mwh) / {count} from {table} {_SAME}")[0][0]
        for table in ("renewable_energy", "hourly_renewable_energy")
    ]
    rows = (
        (say("Unserved energy", "Energía no suministrada"), "MWh", unserved),
        (say("Time with a deficit", "Tiempo con déficit"), "h", short),
        (say("Renewable energy curtailed", "Energía renovable vertida"), "MWh", curtailed),
        (say("Peak demand", "Demanda máxima"), "MW", peak),
        (say("Mean marginal cost", "Costo marginal medio"), price, mean),
        (say("Highest marginal cost", "Costo marginal máximo"), price, highest),
    )
    name = say("The study's operation, present value", "Operación del estudio, valor presente")
    return [
        Indicator(name, money.unit, pd.Series(costs[1:]) / money.divisor, "money"),
        *(Indicator(name, unit, pd.Series(pair, dtype=float)) for name, unit, pair in rows if pair[1] is not None),
    ]


def _table(reported: ReportedRun) -> Block:
    say = reported.say
    rows = [(figure.heading, *figure.texts(reported, [0, 1])) for figure in hourly_comparison(reported)]
    header = say("Figure|By blocks|Hour by hour", "Magnitud|Por bloques|Hora por hora").split("|")
    return TableBlock(header, rows, say("The same stages, both ways", "Las mismas etapas, de las dos maneras"))


def hardest_week(reported: ReportedRun) -> tuple[int, pd.DataFrame, pd.DataFrame] | None:
    """The week around the hour of the largest deficit, or else of the highest marginal cost and then demand.

    Gives its scenario, the system's hours, and the MW of each technology. Both frames are indexed by time.
    """
    run = reported.run
    hours = run.rows(
        f"""select scenario, time, min(time) over (), max(time) over () from ({_SYSTEM_HOURS})
            order by round(deficit, 3) desc, round(price, 3) desc, demand desc, scenario, time limit 1"""
    )
    if not hours:
        return None
    ((scenario, hour, first, last),) = hours
    midnight = hour.replace(hour=0)
    start = max(min(midnight - dt.timedelta(days=3), last + dt.timedelta(hours=1) - _WEEK), first)
    where, week = "where scenario = ? and time >= ? and time < ?", (scenario, start, start + _WEEK)
    system = run.frame(f"from ({_SYSTEM_HOURS}) {where} order by time", *week).set_index("time")
    output = run.frame(
        f"""select time, coalesce(technology, hourly_generation.kind) as technology, sum(energy_mwh) as mw
            from hourly_generation left join assets on asset = plant {where} group by all""",
        *week,
    ).pivot(index="time", columns="technology", values="mw")
    used = [name for name in reported.technologies.order if name in output and output.loc[:, name].abs().max() > 1e-6]
    return scenario, system, output.reindex(index=system.index, columns=used).fillna(0.0)


def hourly_chart(reported: ReportedRun) -> ChartBlock | None:
    say, kinds, week = reported.say, reported.technologies, hardest_week(reported)
    if not week:
        return None
    scenario, system, output = week
    traces = []
    for name in output.columns:
        traces.append(_area(output[name].clip(lower=0), kinds.label[name], kinds.colour[name], "given"))
        if output.loc[:, name].min() < -1e-6:
            taken = _area(output[name].clip(upper=0), kinds.label[name], kinds.colour[name], "taken")
            traces.append(taken | {"showlegend": False})
    if system.loc[:, "deficit"].max() > _NO_DEFICIT_MWH:
        traces.append(_area(system["deficit"], say("Deficit", "Déficit"), RED, "given"))
    traces.append(line(None, system["demand"], say("Demand", "Demanda"), INK))
    note = say(
        f"Scenario {scenario}, around the hour of the largest deficit, or else of the highest marginal cost. Below 0 "
        "is what is exported, charged or pumped.",
        f"Escenario {scenario}, en torno a la hora de mayor déficit o, si no lo hay, de mayor costo marginal. Bajo 0 "
        "está lo que se exporta, carga o bombea.",
    )
    layout = {"hovermode": "x unified", "xaxis": {"type": "date"}, "yaxis": axis("MW")}
    title = say("The hardest week, hour by hour", "La semana más difícil, hora por hora")
    return ChartBlock(title, traces, layout, note=note, x=system.index.to_series())


def _area(values: object, name: str, colour: str, stack: str) -> Trace:
    style = {"stackgroup": stack, "fillcolor": colour, "line": {"width": 0, "color": colour}, "legendgroup": name}
    return {"type": "scatter", "mode": "lines", "y": values, "name": name} | style


def duration_chart(reported: ReportedRun) -> ChartBlock | None:
    say, run, traces = reported.say, reported.run, []
    hours = run.frame(f"select price, 1 as hours from ({_SYSTEM_HOURS}) order by price desc")
    if hours.empty:
        return None
    blocks = run.frame(f"select price, hours from ({_SYSTEM_BLOCKS}) order by price desc")
    fractions = np.linspace(0, 1, _DURATION_POINTS + 1)
    for prices, name, colour in (
        (blocks, say("By blocks", "Por bloques"), INK),
        (hours, say("Hour by hour", "Hora por hora"), ORANGE),
    ):
        if len(prices):
            reached = prices["hours"].to_numpy().cumsum()
            at = reached.searchsorted(fractions * reached[-1]).clip(max=len(reached) - 1)
            traces.append(line(100 * fractions, prices["price"].to_numpy()[at], name, colour))
    layout = {
        "hovermode": "x unified",
        "xaxis": axis(say("% of the hours", "% de las horas")),
        "yaxis": axis(f"{reported.row['currency']}/MWh", rangemode="tozero"),
    }
    title = say("Duration curve of the marginal cost", "Curva de duración del costo marginal")
    return ChartBlock(title, traces, layout, height=300)
