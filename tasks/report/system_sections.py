"""The report's sections on the plan, generation, costs and risk."""

from collections.abc import Iterator

from .charts import GREY, INK, RED, Trace, axis, bars, energy_unit, line, stacked_by_year, year_axis
from .names import named
from .page import Block, ChartBlock, PageSection, TableBlock, TextBlock, present
from .reported_run import ReportedRun
from .study_warnings import RISK_LIMIT
from .yearly_sections import capital_chart

_MAX_ROWS = 200


def expansion(reported: ReportedRun) -> PageSection:
    blocks = present(timeline_chart(reported), capital_chart(reported), capacity_chart(reported), *_returns(reported))
    return PageSection(reported.say("Expansion", "Expansión"), blocks)


def timeline_chart(reported: ReportedRun) -> ChartBlock | None:
    say, plan, kinds = reported.say, reported.plan, reported.technologies
    if plan.empty:
        return None
    projects, end, traces = plan["project"].unique().tolist(), reported.years[-1] + 0.5, []
    plan = plan.assign(
        row=plan["project"].map(projects.index),
        since=plan["year"] + (plan["month"] - 1) / 12 - 0.5,
        until=lambda dated: dated.groupby("project")["since"].shift(-1).fillna(end),
        built=plan.groupby("project")["capacity_mw"].cumsum(),
    )
    for name in kinds.order:
        if len(part := plan.loc[plan["technology"] == name]):
            start, texts = part["since"], [f"{say.number(mw)} MW" for mw in part["built"]]
            trace = bars(part["until"] - start, part["row"], kinds.label[name], kinds.colour[name], base=start)
            trace["marker"]["line"] = {"color": "white", "width": 2}
            trace |= {"orientation": "h", "width": 0.85}
            trace |= {"text": texts, "insidetextanchor": "start", "textposition": "inside"}
            hover = [
                f"{project}, {year}: {mw}"
                for project, year, mw in zip(part["project"], part["year"], texts, strict=True)
            ]
            traces.append(trace | {"hovertext": hover, "hoverinfo": "text", "textangle": 0, "showlegend": bool(name)})
    labels = [name if len(name) <= 40 else name[:39] + "…" for name in projects]
    rows = {"tickvals": range(len(projects)), "ticktext": labels, "range": [len(projects) - 0.5, -0.5]}
    layout = {
        "barmode": "overlay",
        "showlegend": True,
        "xaxis": year_axis(reported.years),
        "yaxis": rows | {"showgrid": True, "zeroline": False, "ticklabelstandoff": 6},
    }
    title = say("Timeline of the plan: capacity that has entered", "Cronograma del plan: capacidad incorporada")
    return ChartBlock(title, traces, layout, height=90 + 26 * len(projects))


def _over_bars(reported: ReportedRun, column: str, divisor: float, name: str) -> list[Trace]:
    demand = reported.demand
    return [line(demand["year"], demand[column] / divisor, name, INK, mode="lines+markers")] * bool(len(demand))


def capacity_chart(reported: ReportedRun) -> ChartBlock | None:
    say, capacity = reported.say, reported.run.frame("from annual_capacity order by all")
    if capacity.empty:
        return None
    traces = reported.technologies.bars(capacity, "capacity_mw")
    traces += _over_bars(reported, "peak_mw", 1, say("Peak demand", "Demanda máxima"))
    note = say(
        "Capacity is installed, not firm: hydro, wind and sun give less. The peak is the highest load block's.",
        "La capacidad es instalada, no firme: el agua, el viento y el sol dan menos. La demanda máxima es la del "
        "bloque más alto.",
    )
    title = say("Capacity against peak demand", "Capacidad frente a la demanda máxima")
    return ChartBlock(title, traces, layout=stacked_by_year(reported.years, "MW"), note=note)


def _returns(reported: ReportedRun) -> Iterator[Block]:
    say, money = reported.say, reported.money
    if rows := reported.run.rows("select * exclude (run_id) from project_returns order by recovery_pu desc, project"):
        header = say(
            "Project|Revenue at marginal cost, less variable cost|Annuities and fixed costs|Recovered",
            "Proyecto|Ingreso a costo marginal, menos costo variable|Anualidades y costos fijos|Recuperado",
        )
        cells = [(name, money(earned), money(paid), say.percent(part, 0)) for name, earned, paid, part in rows]
        title = say("Does each project pay for itself? Present value, ", "¿Se paga cada proyecto? Valor presente, ")
        yield TableBlock(header.split("|"), cells, title + money.unit, folded=True)


def generation(reported: ReportedRun) -> PageSection:
    blocks = present(*reported.omitted("generation"), generation_chart(reported), *_curtailment(reported))
    return PageSection(reported.say("Generation", "Generación"), blocks)


def generation_chart(reported: ReportedRun) -> ChartBlock | None:
    say, mix = reported.say, reported.generation
    if mix.empty:
        return None
    unit, divisor = energy_unit(float(mix["energy_mwh"].to_numpy().sum()) / len(reported.years))
    traces = reported.technologies.bars(mix, "energy_mwh", divisor)
    traces += _over_bars(reported, "demand_mwh", divisor, say("Demand", "Demanda"))
    title = say("Expected generation by technology", "Generación esperada por tecnología")
    layout = stacked_by_year(reported.years, unit + say(" in the year", " en el año"))
    return ChartBlock(title, traces, layout, note=reported.part_year_chart_note)


def _curtailment(reported: ReportedRun) -> Iterator[Block]:
    say = reported.say
    query = """select plant, sum(available_mwh) as available, sum(curtailed_mwh) as lost from curtailment
               group by plant having lost > 1e-6 * available order by lost desc, plant limit ?"""
    if rows := reported.run.rows(query, _MAX_ROWS):
        unit, divisor = energy_unit(max(row[1] for row in rows))
        header = say(
            f"Plant|Available, {unit}|Curtailed, {unit}|Part", f"Central|Disponible, {unit}|Vertida, {unit}|Parte"
        )
        cells = [(name, say.figure(a / divisor), say.figure(c / divisor), say.percent(c / a)) for name, a, c in rows]
        title = say("Renewable energy curtailed over the study", "Energía renovable vertida en todo el estudio")
        yield TableBlock(header.split("|"), cells, title, folded=True)


def cost_names(reported: ReportedRun, category: str, item: str) -> tuple[str, str]:
    """A row of `cost_breakdown` in words."""
    say, label = reported.say, reported.technologies.label
    is_technology = category in ("investment", "generation") and item in label
    return named(say, category), label[item] if is_technology else named(say, item)


def costs(reported: ReportedRun) -> PageSection:
    say, money, row = reported.say, reported.money, reported.row
    rows = reported.run.rows(
        """select category, item, present_value from cost_breakdown where abs(present_value) > ?
           order by category <> 'investment', sum(present_value) over (partition by category) desc, category,
                    present_value desc, item""",
        1e-9 * abs(reported.total),
    )
    total = sum(amount for _, _, amount in rows)
    cells = [
        (
            *cost_names(reported, category, item),
            money(amount),
            say.percent(amount / total if total else None),
        )
        for category, item, amount in rows
        if money(amount) != money(0)
    ]
    cells.append((say("Total, as simulated", "Total simulado"), "", money(total), ""))
    header = [say("Category", "Categoría"), say("Item", "Concepto"), money.unit, say("Part", "Parte")]
    note = say(f"The mean of the scenarios ({reported.scenarios})", f"Media de los escenarios ({reported.scenarios})")
    note += "."
    if error := row["simulated_cost_ci95"]:
        note += say(f" Its sampling error is ± {money(error)}.", f" Su error de muestreo es de ± {money(error)}.")
    if error and reported.is_bounded:
        note += say(
            f" They have fresh inflows, so it differs from the {money(reported.total)} estimated while optimising.",
            f" Tienen caudales nuevos, por lo que difiere de los {money(reported.total)} estimados al optimizar.",
        )
    if row["relaxed_cost"] is not None:
        relaxed = money((row["investment_cost"] or 0.0) + row["relaxed_cost"])
        note += say(f" Relaxed, as in training, it is {relaxed}.", f" Relajado, como al entrenar, es {relaxed}.")
    if row["history_cost"] is not None:
        history = money((row["investment_cost"] or 0.0) + row["history_cost"])
        note += say(f" Under the historical inflows it is {history}.", f" Con los caudales históricos es {history}.")
    title = say("Where the money goes, in present value", "En qué se gasta, en valor presente")
    return PageSection(
        say("Costs", "Costos"), [TableBlock(header, cells, title=title, labels=2, total=True), TextBlock(note, "note")]
    )


def deficit(reported: ReportedRun) -> PageSection:
    say, risk, blocks = reported.say, reported.risk, reported.omitted("balance")
    if risk["deficit_probability"].to_numpy().any():
        blocks += present(deficit_risk_chart(reported), unserved_energy_chart(reported))
    elif len(risk):
        heading = say("No scenario has a deficit.", "Ningún escenario tiene déficit.")
        blocks.append(TextBlock(_sample_size(reported), "good", heading))
    return PageSection(say("Deficit risk", "Riesgo de déficit"), blocks)


def _sample_size(reported: ReportedRun) -> str:
    say = reported.say
    count = say(f"Scenarios simulated: {reported.scenarios}.", f"Escenarios simulados: {reported.scenarios}.")
    if reported.row["simulated_cost_ci95"]:
        unseen = say.percent(1 - 0.05 ** (1 / reported.scenarios))  # such a risk is missed in one study of twenty
        count += say(
            f" A risk under {unseen} may not show in so few.",
            f" Un riesgo menor que {unseen} puede no aparecer en ellos.",
        )
    return count


def deficit_risk_chart(reported: ReportedRun) -> ChartBlock | None:
    say, risk = reported.say, reported.risk
    if risk.empty:
        return None
    years, probability, limit = year_axis(reported.years), 100 * risk["deficit_probability"], 100 * RISK_LIMIT
    traces = [
        bars(risk["year"], probability, say("Probability of any deficit", "Probabilidad de algún déficit"), RED),
        line(years["range"], [limit] * 2, say("Warning level", "Nivel de advertencia"), GREY, "dash"),
    ]
    scale = axis(say("% of scenarios", "% de los escenarios"), range=[0, 1.1 * max(probability.max(), 2 * limit)])
    title = say("Probability of a deficit, by year", "Probabilidad de déficit por año")
    return ChartBlock(title, traces, layout={"xaxis": years, "yaxis": scale}, note=_sample_size(reported), height=260)


def unserved_energy_chart(reported: ReportedRun) -> ChartBlock | None:
    risk = reported.risk
    if risk.empty:
        return None
    unit, divisor = energy_unit(risk["unserved_mwh"].to_numpy().max())
    title = reported.say("Expected unserved energy", "Energía no suministrada esperada")
    traces = [bars(risk["year"], risk["unserved_mwh"] / divisor, title, RED)]
    return ChartBlock(title, traces, {"xaxis": year_axis(reported.years), "yaxis": axis(unit)}, height=240)
