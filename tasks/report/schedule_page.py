"""The report of a `schedule` run."""

from itertools import cycle
from typing import Any

import pandas as pd

from ..store.database.stored_run import StoredRun
from .charts import BLUE, GREY, INK, ORANGE, PALETTE, RED, Trace, axis, bars, line
from .language import Language
from .page import Block, ChartBlock, FactsBlock, Page, PageSection, TableBlock, TextBlock
from .plant_page import plant_page

_SHADES = [[0, "#f1f4f7"], [1e-6, "#cfe2f1"], [1, "#14507f"]]


def schedule_page(run: StoredRun, say: Language) -> Page:
    totals, hours = run.frame("from schedule_totals").iloc[0], run.frame("from schedule_hours order by hour")
    plants = run.frame("from schedule_plants order by plant, hour")
    day = f"{hours['starts_at'].min():%Y-%m-%d}"
    sections = [
        PageSection(say("Output", "Producción"), _output(hours, plants, run.row["currency"], say)),
        PageSection(say("Units and gates", "Unidades y compuertas"), _machines(run, say)),
        PageSection(say("Water", "Agua"), _water(run, plants, say)),
        PageSection(say("Offers", "Ofertas"), _offers(run, hours, say)),
        PageSection(say("Accounts", "Cuentas"), _accounts(run, totals, say)),
    ]
    title = say(f"Schedule from {day}", f"Programa desde el {day}")
    return plant_page(run, say, title, _answer(run, totals, hours, say), sections)


def _answer(run: StoredRun, totals: Any, hours: pd.DataFrame, say: Language) -> list[Block]:
    currency, gap = run.row["currency"], say.percent(run.row["gap"], 4)
    peak = f"{say('peak of', 'pico de')} {say.figure(max(hours['power_mw']))} MW"
    within = say(f"{currency}, within {gap} of the best", f"{currency}, a {gap} del óptimo como mucho")
    facts = [
        (say("Profit", "Beneficio"), say.number(totals["profit"]), within),
        (say("Revenue", "Ingresos"), say.number(totals["revenue"]), currency),
        (say("Energy", "Energía"), f"{say.figure(totals['energy_mwh'])} MWh", peak),
        (say("Starts", "Arranques"), say.number(totals["starts"]), say(f"in {len(hours)} h", f"en {len(hours)} h")),
    ]
    blocks: list[Block] = [FactsBlock(facts)]
    if pd.notna(totals["policy_run_id"]):
        source, stage = totals["policy_run_id"], int(totals["policy_stage"])
        words = say(
            f"The water left is priced by the policy of run {source}, at the end of its stage {stage}.",
            f"El agua que queda se valora con la política de la corrida {source}, al final de su etapa {stage}.",
        )
        blocks.append(TextBlock(words, "note"))
    return blocks


def _steps(x: Any, y: Any, name: str, colour: str, shape: str = "hvh", **more: Any) -> Trace:
    trace = line(x, y, name, colour, **more)
    return trace | {"line": trace["line"] | {"shape": shape}}


def _hour_axis(say: Language, hours: int) -> dict[str, Any]:
    return axis(say("Hour", "Hora"), range=[0.5, hours + 0.5], dtick=1 if hours <= 24 else 6 if hours <= 96 else 24)


def _right(title: str) -> dict[str, Any]:
    return axis(title, overlaying="y", side="right", showgrid=False, tickmode="auto")


def _output(hours: pd.DataFrame, plants: pd.DataFrame, currency: str, say: Language) -> list[Block]:
    parts = zip(plants.groupby("plant"), cycle((BLUE, *PALETTE)), strict=False)
    traces = [bars(part["hour"], part["power_mw"], str(name), colour) for (name, part), colour in parts]
    if any(hours["demand_mw"]):
        traces.append(_steps(hours["hour"], hours["demand_mw"], say("Demand", "Demanda"), INK, dash="dot"))
    traces.append(_steps(hours["hour"], hours["price_per_mwh"], say("Price", "Precio"), ORANGE, yaxis="y2"))
    layout = {"barmode": "stack", "xaxis": _hour_axis(say, len(hours)), "yaxis": axis("MW")}
    rows = [
        (
            row["hour"],
            f"{row['starts_at']:%Y-%m-%d %H:%M}",
            say.number(row["price_per_mwh"], 2),
            *(say.number(row[name], 1) for name in ("demand_mw", "power_mw")),
            say.number(row["revenue"]),
        )
        for row in hours.to_dict("records")
    ]
    header = (say("Hour", "Hora"), say("Starts at", "Inicio"), f"{currency}/MWh", say("Demand, MW", "Demanda, MW"))
    header += (say("Output, MW", "Potencia, MW"), say(f"Revenue, {currency}", f"Ingresos, {currency}"))
    return [
        ChartBlock(
            say("Output and price", "Potencia y precio"), traces, layout | {"yaxis2": _right(f"{currency}/MWh")}
        ),
        TableBlock(header, rows, say("Hour by hour", "Hora a hora"), labels=2, folded=True),
    ]


def _machines(run: StoredRun, say: Language) -> list[Block]:
    opened = "plant in (select plant from schedule_gates where flow_m3s > 0)"
    kinds = (
        ("select plant, unit as name, hour, power_mw as value from schedule_units", "MW"),
        (f"select plant, gate as name, hour, flow_m3s as value from schedule_gates where {opened}", "m³/s"),
    )
    titles = (say("Output of each unit", "Potencia de cada unidad"), say("Flow of each gate", "Caudal por compuerta"))
    blocks: list[Block] = []
    for (query, unit), title in zip(kinds, titles, strict=True):
        if not len(frame := run.frame(query)):
            continue
        choices, tallest = [], 0
        for plant, part in frame.groupby("plant"):
            grid = part.pivot(index="name", columns="hour", values="value")
            cells = {"type": "heatmap", "x": grid.columns, "y": grid.index, "z": grid.to_numpy(), "xgap": 1, "ygap": 1}
            scale = {"zmin": 0, "zmax": part["value"].max() or 1, "colorscale": _SHADES}
            hover = f"%{{y}}, %{{x}}: %{{z:,.4~r}} {unit}<extra></extra>"
            legend = {"colorbar": {"title": {"text": unit}, "thickness": 12}, "hovertemplate": hover}
            choices.append((str(plant), [cells | scale | legend], {}))
            tallest = max(tallest, len(grid))
        names = {"type": "category", "autorange": "reversed", "showgrid": False}
        layout = {"xaxis": _hour_axis(say, max(frame["hour"])), "yaxis": names}
        blocks.append(ChartBlock(title, layout=layout, height=min(150 + 18 * tallest, 800), choices=choices))
    return blocks


def _water(run: StoredRun, plants: pd.DataFrame, say: Language) -> list[Block]:
    choices = []
    for name, part in plants.groupby("plant"):
        hour, inflow = part["hour"], part["inflow_m3s"] + part["arrival_m3s"]
        traces = [
            bars(hour, part["turbined_m3s"], say("Turbined", "Turbinado"), BLUE),
            bars(hour, part["spilled_m3s"], say("Spilled", "Vertido"), RED),
            _steps(hour, inflow, say("Inflow and arrivals", "Aportes y llegadas"), INK, dash="dot"),
            line(hour + 0.5, part["storage_hm3"], say("Storage", "Volumen"), ORANGE, yaxis="y2"),
        ]
        choices.append((str(name), traces, {}))
    layout = {"barmode": "stack", "xaxis": _hour_axis(say, max(plants["hour"])), "yaxis": axis("m³/s")}
    rules = {
        "final_storage": say("final storage", "volumen final"),
        "water_value": say("the case's water value", "valor del agua del caso"),
        "policy": say("long-term policy", "política de largo plazo"),
    }
    volumes = ("initial_storage_hm3", "final_storage_hm3", "required_storage_hm3")
    rows = [
        (
            row["plant"],
            rules[row["end_rule"]],
            *(say.number(row[name], 2) for name in volumes),
            say.figure(row["water_value_per_hm3"]),
        )
        for row in run.frame("from schedule_reservoirs order by plant").to_dict("records")
    ]
    header = (say("Plant", "Central"), say("Ends by", "Regla final"), say("Start, hm³", "Inicio, hm³"))
    header += (say("End, hm³", "Fin, hm³"), say("At least, hm³", "Mínimo, hm³"), f"{run.row['currency']}/hm³")
    title = say("Flows and storage", "Caudales y volumen")
    return [
        ChartBlock(title, layout=layout | {"yaxis2": _right("hm³")}, choices=choices),
        TableBlock(header, rows, labels=2),
    ]


def _offers(run: StoredRun, hours: pd.DataFrame, say: Language) -> list[Block]:
    offers = run.frame("from schedule_offers order by hour, price_per_mwh, plant")
    choices, by_hour = [], hours.set_index("hour")
    for hour, part in offers.groupby("hour"):
        prices, scheduled = part["price_per_mwh"].tolist(), by_hour.loc[hour]
        point = {"type": "scatter", "mode": "markers", "x": [scheduled["power_mw"]], "y": [scheduled["price_per_mwh"]]}
        traces = [
            _steps([0, *part["step_mw"].cumsum()], [prices[0], *prices], say("Offer", "Oferta"), BLUE, "vh"),
            point | {"name": say("Scheduled, at the price given", "Programado, al precio dado")},
        ]
        traces[1]["marker"] = {"color": ORANGE, "size": 10, "line": {"color": GREY, "width": 1}}
        choices.append((f"{say('Hour', 'Hora')} {hour}", traces, {}))
    note = say(
        "Each step is priced at its variable cost plus that of its water, with the other hours' prices as given. "
        "Start and stop costs and the committed demand are left out.",
        "Cada escalón vale su costo variable más el de su agua, con los precios dados para las demás horas. "
        "No incluye los costos de arranque y parada ni la demanda comprometida.",
    )
    layout = {"xaxis": axis("MW", rangemode="tozero"), "yaxis": axis(f"{run.row['currency']}/MWh")}
    title = say("Offer of all the plants", "Oferta de todas las centrales")
    return [ChartBlock(title, layout=layout, note=note, choices=choices)] if choices else []


def _accounts(run: StoredRun, totals: Any, say: Language) -> list[Block]:
    lines = {
        say("Revenue", "Ingresos"): totals["revenue"],
        say("Variable cost", "Costo variable"): -totals["variable_cost"],
        say("Starts and stops", "Arranques y paradas"): -totals["start_stop_cost"],
        say("Spill", "Vertido"): -totals["spill_cost"],
        say("Value of the water gained or lost", "Valor del agua ganada o perdida"): totals["stored_water_value"],
        say("Profit", "Beneficio"): totals["profit"],
    }
    return [
        TableBlock(("", run.row["currency"]), [(name, say.number(value)) for name, value in lines.items()], total=True)
    ]
