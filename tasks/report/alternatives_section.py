"""The report's section on the choices behind a plan: what was not built, other plans, margins and long-run costs."""

from collections.abc import Iterator

import pandas as pd

from .charts import BLUE, INK, ORANGE, PALETTE, axis, bars, line, year_axis
from .decision_blocks import decision_blocks
from .language import MISSING
from .page import Block, ChartBlock, PageSection, TableBlock, TextBlock
from .reported_run import ReportedRun

_MAX_ROWS = 200
_LEAST_FALL = 0.005  # of a project's cost: less would read as 0%


def alternatives_section(reported: ReportedRun) -> PageSection:
    parts = (decision_blocks, _foresight, _alternatives, _not_built, _payments, _margins, _long_run, _levelised_costs)
    blocks = [block for part in parts for block in part(reported)] if reported.run.rows("from project_costs") else []
    return PageSection(reported.say("Investment appraisal", "Evaluación de las inversiones"), blocks)


def _foresight(reported: ReportedRun) -> Iterator[Block]:
    say, money = reported.say, reported.money
    query = "select foresight_cost, upper_bound, upper_bound_ci95 from alternatives where kind = 'foresight'"
    for seemed, cost, error in reported.run.rows(query):
        seemed, priced, best = money(seemed), money(cost) + f" ± {money(error)}" * bool(error), money(reported.total)
        text = say(
            f"With each scenario's future known, the best plan seemed to cost {seemed} {money.unit}. Operated without "
            f"that knowledge it costs {priced}, against {best} for the plan above.",
            f"Conociendo el futuro de cada escenario, el mejor plan parecía costar {seemed} {money.unit}. Operado sin "
            f"conocerlo cuesta {priced}, frente a {best} del plan propuesto.",
        )
        yield TextBlock(text, "plain", say("What foresight would hide.", "Lo que ocultaría la previsión perfecta."))


def _alternatives(reported: ReportedRun) -> Iterator[Block]:
    say, money, run = reported.say, reported.money, reported.run
    others = run.rows("select alternative, kind, lower_bound, upper_bound from alternatives order by 1")
    if not others:
        return
    entries, chosen = run.frame("from alternative_plans"), run.frame("from plan")
    kinds = {
        "next_best": say("Next best", "Siguiente mejor"),
        "tried": say("Tried", "Probado"),
        "foresight": say("Foresight's", "Con previsión"),
        "priced": say("Priced with integers", "Evaluado con enteros"),
    }
    cells = [
        (
            kinds[kind],
            say.listing(_differences(reported, chosen, entries.loc[entries["alternative"] == number]), 6) or MISSING,
            money(lower),
            "~" * (kind == "tried" and upper is not None) + money(upper),
        )
        for number, kind, lower, upper in others
    ]
    header = say("Plan|How it differs|At least|Estimate", "Plan|En qué difiere|Como mínimo|Estimación").split("|")
    yield TableBlock(
        header, cells, title=say(f"Other plans, in {money.unit}", f"Otros planes, en {money.unit}"), labels=2
    )
    if any(kind == "tried" for _, kind, *_ in others):
        english = "A plan that was only tried had little training, so its estimate is rough and tends to be high."
        spanish = "Un plan solo probado tuvo poco entrenamiento: su estimación es burda y tiende a ser alta."
        yield TextBlock(say(english, spanish), "note")
    if any(kind == "priced" for _, kind, *_ in others):
        english = (
            "The lower figure relaxes integer decisions, such as commitment, and the estimate enforces them. "
            "The plan was chosen by the estimate, on the same scenarios for all."
        )
        spanish = (
            "La cifra menor relaja las decisiones enteras, como el encendido de unidades, y la estimación las impone. "
            "El plan se eligió por la estimación, con los mismos escenarios para todos."
        )
        yield TextBlock(say(english, spanish), "note")


def _differences(reported: ReportedRun, chosen: pd.DataFrame, other: pd.DataFrame) -> list[str]:
    """Projects that come or go first, then those that move, then those that are only resized."""
    say, found = reported.say, []
    for name in sorted({*chosen["project"], *other["project"]}):
        ours, theirs = (plan.loc[plan["project"] == name].sort_values(["year", "month"]) for plan in (chosen, other))
        if theirs.empty:
            found.append((0, say(f"without {name}", f"sin {name}")))
            continue
        (year, month), share = theirs[["year", "month"]].iloc[0], theirs["share"].sum()
        when = reported.entry(year, month)
        if ours.empty:
            found.append((0, say(f"with {name} in {when}", f"con {name} en {when}")))
        elif (year, month) != tuple(ours[["year", "month"]].iloc[0]):
            found.append((1, say(f"{name} from {when}", f"{name} desde {when}")))
        elif abs(share - ours["share"].sum()) >= 0.005:
            found.append((2, say(f"{say.percent(share, 0)} of {name}", f"{say.percent(share, 0)} de {name}")))
        elif theirs["share"].round(3).tolist() != ours["share"].round(3).tolist() or [*theirs["year"]] != [
            *ours["year"]
        ]:
            found.append((3, say(f"{name} built in different steps", f"{name} construido en otros tramos")))
    return [text for _, text in sorted(found)]


def _not_built(reported: ReportedRun) -> Iterator[Block]:
    say, money = reported.say, reported.money
    rows = reported.run.rows(
        """select project, year, present_cost, marginal_benefit, break_even_fall_pu from project_costs
           where break_even_fall is not null order by break_even_fall_pu, project limit ?""",
        _MAX_ROWS,
    )
    if rows:
        header = say(
            "Project|Best entry|Cost|Saving at the margin|Its cost must fall by",
            "Proyecto|Mejor entrada|Costo|Ahorro marginal|Su costo debe bajar",
        )
        pays = say("Pays at the margin", "Conviene en el margen")
        cells = [
            (
                name,
                year,
                money(cost),
                money(saved),
                pays if fall is not None and fall < _LEAST_FALL else say.percent(fall, 0),
            )
            for name, year, cost, saved, fall in rows
        ]
        title = say(f"Projects left out, in {money.unit}", f"Proyectos descartados, en {money.unit}")
        yield TableBlock(header.split("|"), cells, title, folded=len(cells) > 15)
        english = (
            "The saving is that of the project's first MW, times all its MW, and counts nothing toward the rules. "
            "A project that pays at the margin is kept out by its size, by a rule or by a tie. "
            "The command cauce why plans again with it, and gives its break-even cost."
        )
        spanish = (
            "El ahorro es el del primer MW del proyecto, por todos sus MW, y no valora su aporte a las reglas. "
            "A un proyecto que conviene en el margen lo deja fuera su tamaño, una regla o un empate. "
            "El comando cauce why vuelve a planificar con él y da su costo de equilibrio."
        )
        yield TextBlock(say(english, spanish), "note")


def _payments(reported: ReportedRun) -> Iterator[Block]:
    say, money = reported.say, reported.money
    query = "select year, sum(capital) as capital, sum(annuity + fixed_om) as charged from disbursements group by 1"
    if len(paid := reported.run.frame(query + " order by 1")):
        traces = [
            bars(paid["year"], paid["capital"] / money.divisor, say("Capital paid", "Capital desembolsado"), BLUE),
            line(
                paid["year"],
                paid["charged"] / money.divisor,
                say("Annuities and fixed costs", "Anualidades y costos fijos"),
                INK,
            ),
        ]
        layout = {
            "xaxis": year_axis([*paid["year"], *reported.years]),
            "yaxis": axis(money.unit),
            "hovermode": "x unified",
        }
        yield ChartBlock(say("Disbursements, undiscounted", "Desembolsos, sin descontar"), traces, layout, height=280)


def _margins(reported: ReportedRun) -> Iterator[Block]:
    say, margins = reported.say, reported.run.frame("from firm_margins order by rule, year")
    if len(margins):
        traces = [
            line(part["year"], 100 * part["margin_pu"], str(rule), PALETTE[at % len(PALETTE)], mode="lines+markers")
            for at, (rule, part) in enumerate(margins.groupby("rule"))
        ]
        scale = axis(say("% above what is required", "% sobre lo exigido"), rangemode="tozero")
        layout = {"xaxis": year_axis(reported.years), "yaxis": scale, "showlegend": True}
        yield ChartBlock(say("Firm margins", "Márgenes de firmeza"), traces, layout, height=260)


def _long_run(reported: ReportedRun) -> Iterator[Block]:
    say, costs = reported.say, reported.run.frame("from long_run_costs order by year")
    if len(costs) > 1:
        series = (("average", say("Average", "Medio"), BLUE), ("marginal", say("Marginal", "Marginal"), ORANGE))
        traces = [line(costs["year"], costs[f"{kind}_cost_per_mwh"], name, colour) for kind, name, colour in series]
        layout = {
            "xaxis": year_axis(reported.years),
            "yaxis": axis(f"{reported.row['currency']}/MWh", rangemode="tozero"),
        }
        note = say(
            "From each year on. They count new investment and operation, not the capital of existing plants. "
            "The marginal cost is left out where demand hardly grows, or where the yearly cost falls as it grows.",
            "De cada año en adelante. Incluyen la inversión nueva y la operación, no el capital de lo existente. "
            "El costo marginal se omite donde la demanda casi no crece, o donde el costo anual baja mientras crece.",
        )
        yield ChartBlock(say("Long-run costs", "Costos de largo plazo"), traces, layout=layout, note=note, height=260)


def _levelised_costs(reported: ReportedRun) -> Iterator[Block]:
    say, currency = reported.say, reported.row["currency"]
    # Runs of results format 2 took a battery to run all the time, which none can.
    rows = reported.run.rows(
        """select project, share, capacity_factor_pu, reference_cost_per_mwh,
                  project in (select asset from assets where kind = 'battery') as is_battery from project_costs
           where reference_cost_per_mwh is not null and not (is_battery and capacity_factor_pu = 1)
           order by 4, 1 limit ?""",
        _MAX_ROWS,
    )
    if rows:
        header = [*say("Project|Built|Use assumed", "Proyecto|Construido|Uso supuesto").split("|"), f"{currency}/MWh"]
        cells = [
            (name, say.percent(share, 0), say.percent(use, 0), say.figure(cost)) for name, share, use, cost, _ in rows
        ]
        yield TableBlock(header, cells, say("Levelised costs (LCOE)", "Costos nivelados (LCOE)"), folded=True)
    if any(is_battery for *_, is_battery in rows):
        english = (
            "A battery's levelised cost is for each MWh delivered, and leaves out the price of the energy charged. "
            "Unless the case gives its use, it makes one cycle a day at most."
        )
        spanish = (
            "El costo nivelado de una batería es por MWh entregado y no incluye el precio de la energía cargada. "
            "Si el caso no da su uso, hace como máximo un ciclo por día."
        )
        yield TextBlock(say(english, spanish), "note")
