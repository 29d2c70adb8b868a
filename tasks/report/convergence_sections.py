"""The report's sections on convergence and on the study's assumptions."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from .charts import BLUE, GREY, INK, ORANGE, axis, line
from .language import MISSING
from .page import Block, ChartBlock, PageSection, TableBlock, TextBlock, present
from .reported_run import ReportedRun

_MAX_POINTS = 1000
_MAX_ROWS = 500
# The steps of Benders if it made more than one, and otherwise those of SDDP.
_OUTER_LOOP = """from convergence
    qualify basis = 'enforced'
         or loop = if(max(iteration) filter (where loop = 'benders') over () > 1, 'benders', max(loop) over ())
    order by iteration, seconds"""
_STATES = """select state, sum(probability) / sum(sum(probability)) over (partition by chain)
             from scenario_states join scenarios using (scenario) group by chain, state order by chain, state"""


def convergence(reported: ReportedRun) -> PageSection:
    return PageSection(reported.say("Convergence", "Convergencia"), present(convergence_chart(reported)))


def convergence_chart(reported: ReportedRun) -> ChartBlock | None:
    say, money, steps = reported.say, reported.money, reported.run.frame(_OUTER_LOOP)
    if steps.empty:
        return None
    drawn = steps.iloc[:: -math.ceil(len(steps) / _MAX_POINTS)].iloc[::-1]  # from the end, so that the last is kept

    loop = "Benders" if drawn["loop"].iloc[0] == "benders" else "SDDP"
    x_axis = axis(say(f"{loop} iteration", f"Iteración de {loop}"), tickformat="d", rangemode="tozero")
    if drawn["iteration"].iloc[-1] < 10:
        x_axis["dtick"] = 1
    note = say(
        "The least possible cost lies between the two bounds; the gap is how far apart they may be.",
        "El menor costo posible está entre las dos cotas; la brecha es cuánto pueden distar.",
    )

    # The first bounds can be many times the last, and would flatten the rest of the chart.
    half_range = max(4 * (reported.row["gap"] or 0.0), 0.25) * abs(reported.total)
    bounds = drawn.loc[:, ["lower_bound", "upper_bound"]].to_numpy()
    y_axis = axis(money.unit)
    if abs(bounds - reported.total).max() > half_range > 0:
        y_axis["range"] = [(reported.total + side * half_range) / money.divisor for side in (-1, 1)]
        note += say(" Early values lie off the scale.", " Los primeros valores quedan fuera de la escala.")

    title = say("Bounds on the total cost", "Cotas del costo total")
    traces = _bound_traces(reported, steps, drawn)
    return ChartBlock(title, traces, layout={"xaxis": x_axis, "yaxis": y_axis}, note=note, height=320)


def _bound_traces(reported: ReportedRun, steps: pd.DataFrame, drawn: pd.DataFrame) -> list[dict[str, Any]]:
    """Every estimate of the upper bound is shown. The other values are shown only for the `drawn` steps."""
    say, divisor = reported.say, reported.money.divisor
    traces = []

    def add(rows: pd.DataFrame, column: str, name: str, colour: str, **style: Any) -> None:
        if len(rows):
            traces.append(line(rows["iteration"], rows[column] / divisor, name, colour, **style))

    training = drawn.loc[~drawn["basis"].isin(["estimate", "enforced"])]
    add(training, "upper_bound", say("Cost while training", "Costo durante el entrenamiento"), GREY, mode="markers")
    add(drawn, "lower_bound", say("Lower bound", "Cota inferior"), BLUE)

    estimates = steps.loc[steps["basis"] == "estimate"]
    name = say("Upper bound, with its 95% interval", "Cota superior, con su intervalo del 95 %")
    interval = {"array": estimates["upper_bound_ci95"] / divisor, "color": ORANGE}
    add(estimates, "upper_bound", name, ORANGE, mode="markers", marker={"size": 9}, error_y=interval)

    enforced = steps.loc[steps["basis"] == "enforced"]
    name = say("With integers enforced", "Con las decisiones enteras impuestas")
    add(enforced, "upper_bound", name, INK, mode="markers", marker={"size": 11, "symbol": "diamond"})
    return traces


def assumptions(reported: ReportedRun) -> PageSection:
    say = reported.say
    if not reported.settings:
        text = say(
            "This run was stored before inputs were. They are in its folder, under case.",
            "Esta corrida se guardó sin sus datos de entrada. Están en su carpeta, en case.",
        )
        return PageSection(say("Assumptions", "Supuestos"), [TextBlock(text, "note")])
    settings = [(key, MISSING if value is None else value) for key, value in reported.settings.items()]
    blocks = [
        TableBlock(say("Subject|Assumed", "Tema|Supuesto").split("|"), list(_main_assumptions(reported)), labels=2),
        *_assets(reported),
        TableBlock(
            say("Key|Value", "Clave|Valor").split("|"),
            settings,
            title=say("Every setting", "Configuración"),
            labels=2,
            folded=True,
        ),
    ]
    return PageSection(say("Assumptions", "Supuestos"), blocks)


def _main_assumptions(reported: ReportedRun) -> Iterator[tuple[str, str]]:
    say, settings, run, currency = reported.say, reported.settings, reported.run, reported.row["currency"]
    step, tail = settings["horizon.step"] or "", settings["horizon.tail_stages"]
    steps = {"month": "un mes", "week": "una semana", "day": "un día", "hour": "una hora"}
    stages, start = say.number(len(reported.calendar)), settings["horizon.start"]
    horizon = say(f"{stages} stages of one {step} from {start}", f"{stages} etapas de {steps[step]} desde el {start}")
    horizon += say(f", then {tail} more that count in the costs", f", y {tail} más que cuentan en los costos") * (
        tail != "0"
    )
    if settings.get("horizon.repeat_last_year") == "true":
        horizon += say("; the last year repeats for ever", "; el último año se repite para siempre")
    yield say("Horizon", "Horizonte"), horizon
    if weight := float(settings.get("risk.cvar_weight") or 0):
        parts = say.percent(weight, 0), say.percent(float(settings["risk.cvar_tail"] or 0), 0)
        risk = say(
            "{} on the most expensive {} of each stage's outcomes", "{} sobre el {} más caro de los casos de cada etapa"
        )
        yield say("Risk aversion", "Aversión al riesgo"), risk.format(*parts)
    if states := [f"{state} {say.percent(part, 0)}" for state, part in run.rows(_STATES)]:
        yield say("Time in each state", "Tiempo en cada estado"), say.listing(states, 16)
    rate = say.percent(float(settings["horizon.discount_rate"] or 0), 2)
    yield say("Discount rate", "Tasa de descuento"), rate + say(" a year", " anual")
    if len(demand := reported.demand):
        ends = demand.iloc[sorted({0, len(demand) - 1})]
        peaks = (f"{say.number(mw)} MW ({year})" for year, mw in zip(ends["year"], ends["peak_mw"], strict=True))
        yield say("Peak demand", "Demanda máxima"), " → ".join(peaks)
    if costs := [
        say.figure(cost) for (cost,) in run.rows("select distinct cost_per_mwh from input_deficit order by 1")
    ]:
        yield (
            say("Cost of deficit", "Costo del déficit"),
            f"{' / '.join(costs[:8])}{' …' * (len(costs) > 8)} {currency}/MWh",
        )
    ((stations, first, last),) = run.rows("select count(distinct station), min(year), max(year) from inflow_history")
    if stations:
        openings = settings["inflows.openings"]
        model = say(f"periodic autoregression, {openings} openings", f"autorregresivo periódico, {openings} aperturas")
        ((states,),) = run.rows("select count(distinct state) from inflow_states")
        if states:
            model = say(
                f"shared memory in {states} states, {openings} openings",
                f"memoria compartida en {states} estados, {openings} aperturas",
            )
        elif settings["inflows.model"] == "independent":
            model = say("independent stages", "etapas independientes")
        record = say(f"History of {first} to {last}; stations: ", f"Historia de {first} a {last}; estaciones: ")
        yield say("Inflows", "Caudales"), f"{record}{stations}; {model}"
    ((nodes, plants, links, projects),) = run.rows(
        """select (select count(*) from input_nodes), count(node) filter (where not is_project),
                  count(*) filter (where node is null and not is_project), count(*) filter (where is_project)
           from assets"""
    )
    size = say(
        "Nodes: {}; plants: {}; links: {}; candidates: {}", "Nodos: {}; centrales: {}; enlaces: {}; candidatos: {}"
    )
    yield say("System", "Sistema"), size.format(nodes, plants, links, projects)
    if reported.scenarios:
        yield say("Scenarios simulated", "Escenarios simulados"), say.number(reported.scenarios)


def _assets(reported: ReportedRun) -> Iterator[Block]:
    say, label, currency = reported.say, reported.technologies.label, reported.row["currency"]
    candidates = reported.run.rows(
        """select name, assets.technology, assets.capacity_mw, investment_millions, life_years,
                  coalesce((select sum(share) from plan where project = name), 0)
           from input_projects join assets on asset = name order by file_row"""
    )
    header = say(
        "Project|Technology|MW|Investment, million {}|Life, years|Built",
        "Proyecto|Tecnología|MW|Inversión, millones de {}|Vida útil, años|Construido",
    )
    cells = [
        (name, label[kind], say.number(mw), say.figure(cost), say.number(life), say.percent(built, 0))
        for name, kind, mw, cost, life, built in candidates
    ]
    if cells:
        titles = [part.format(currency) for part in header.split("|")]
        yield TableBlock(titles, cells, title=say("Candidate projects", "Proyectos candidatos"), labels=2, folded=True)
    existing = reported.run.rows(
        """select asset, assets.technology, assets.node, assets.capacity_mw, cost_per_mwh
           from assets left join input_thermal on asset = name where not is_project
           order by assets.capacity_mw desc, asset"""
    )
    header = say("Name|Technology|Node|MW|{}/MWh", "Nombre|Tecnología|Nodo|MW|{}/MWh")
    cells = [
        (name, label[kind], node or MISSING, say.number(mw), say.figure(cost))
        for name, kind, node, mw, cost in existing[:_MAX_ROWS]
    ]
    if cells:
        title = say("Existing plants and links, before any changes", "Centrales y enlaces existentes, antes de cambios")
        title += say(f": the {_MAX_ROWS} largest", f": los {_MAX_ROWS} mayores") * (len(existing) > _MAX_ROWS)
        yield TableBlock(
            [part.format(currency) for part in header.split("|")], cells, title=title, labels=3, folded=True
        )
