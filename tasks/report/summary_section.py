"""The opening of a report: what to build and when, what it costs, and what to beware of."""

from collections.abc import Iterator

from .language import MISSING
from .page import Block, FactsBlock, PageSection, TableBlock, TextBlock
from .reported_run import ReportedRun
from .run_warnings import warnings_of


def summary_section(reported: ReportedRun) -> PageSection:
    say = reported.say
    warnings = [warning.text for warning in warnings_of(reported)]
    calm = TextBlock(say("No warnings.", "Sin advertencias."), "good")
    blocks = [
        TextBlock(_sentence(reported), "lead"),
        _facts(reported),
        *(warnings or [calm]),
        *_what_to_build(reported),
    ]
    return PageSection(say("The answer", "El resultado"), blocks)


def _sentence(reported: ReportedRun) -> str:
    say, money, retired = reported.say, reported.money, reported.plan["capacity_mw"] < 0
    plan, closed = reported.plan.loc[~retired], say.listing([*dict.fromkeys(reported.plan.loc[retired, "project"])])
    count, cost = len(set(plan["project"])), f"{money(reported.total)} {money.unit}"
    projects = say(f"{count} project", f"{count} proyecto") + "s" * (count != 1)
    if reported.row["flow"] != "plan" and not count:
        first = say("The system is operated with no new projects.", "El sistema se opera sin proyectos nuevos.")
    elif reported.row["flow"] != "plan":
        first = say(
            f"The plan was given, not optimised: {projects}.", f"El plan es un dato, no se optimizó: {projects}."
        )
    elif not count:
        first = say("Build nothing.", "No construir nada.")
    else:
        start, end = min(plan["year"]), max(plan["year"])
        when = (
            say(f"between {start} and {end}", f"entre {start} y {end}") if end > start else say("in", "en") + f" {end}"
        )
        first = say(f"Build {projects}, to enter service {when}.", f"Construir {projects}, con entrada {when}.")
    first += say(f" Retire {closed}.", f" Retirar {closed}.") * bool(closed)
    return first + say(
        f" Investment and operation over {reported.span} are expected to cost {cost} in present value.",
        f" El costo esperado de inversión y operación en {reported.span} es de {cost} en valor presente.",
    )


def _facts(reported: ReportedRun) -> FactsBlock:
    say, row, money, plan, risk = reported.say, reported.row, reported.money, reported.plan, reported.risk
    error = row["upper_bound_ci95"] if reported.is_bounded else row["simulated_cost_ci95"]
    total = money.unit + (f", ± {money(error)}" if error else "")
    if row.get("cvar_weight"):
        gap = say("the risk-adjusted cost is at least {}", "el costo con aversión al riesgo no baja de {}")
        gap = gap.format(money(row["lower_bound"]))
    elif row["gap"] is None:
        gap = say("the policy was only simulated", "la política solo se simuló")
    else:
        floor = money(row["lower_bound"])
        gap = say(f"the optimum is at least {floor}", f"el óptimo no baja de {floor}")
    links, fuel = (plan.loc[plan[kind], "capacity_mw"].clip(lower=0).sum() for kind in ("is_link", "is_fuel"))
    new = say("of generation", "de generación") if any(plan["technology"]) else ""
    new += say(", and {} MW of lines", " y {} MW de líneas").format(say.number(links)) * bool(links)
    new += say(", and {} MW of fuel supply", " y {} MW de combustible").format(say.number(fuel)) * bool(fuel)
    items = [
        (say("Total cost", "Costo total"), money(reported.total), total),
        (say("Gap", "Brecha"), say.percent(row["gap"], 2), gap),
        (
            say("New capacity", "Capacidad nueva"),
            f"{say.number(plan['capacity_mw'].clip(lower=0).sum() - links - fuel)} MW",
            new,
        ),
    ]
    if len(risk):
        worst = risk.loc[risk["deficit_probability"].idxmax()]
        year = say(f"in the worst year, {worst['year']}", f"en el peor año, {worst['year']}")
        none = say(f"scenarios simulated: {reported.scenarios}", f"escenarios simulados: {reported.scenarios}")
        probability = worst["deficit_probability"]
        items.append(
            (say("Deficit risk", "Riesgo de déficit"), say.percent(probability), year if probability else none)
        )
    return FactsBlock(items)


def _what_to_build(reported: ReportedRun) -> Iterator[Block]:
    say, money, label = reported.say, reported.money, reported.technologies.label
    if len(reported.plan):
        header = say("Year|Project|Technology|Node|Share|MW|Cost", "Año|Proyecto|Tecnología|Nodo|Fracción|MW|Costo")
        plan = reported.plan.assign(capacity_mw=say.column(reported.plan["capacity_mw"].tolist()))
        rows = [
            (
                reported.entry(year, month),
                name,
                label[kind] or MISSING,
                node or MISSING,
                say.percent(share, 0),
                mw,
                money(cost),
            )
            for name, year, share, mw, cost, node, kind, month, *_ in plan.itertuples(index=False)
        ]
        yield TableBlock(header.split("|"), rows, say("What to build, and when", "Qué construir y cuándo"), labels=4)
        english = f"Cost is the present value of the annuities and fixed costs within the study, in {money.unit}."
        spanish = f"El costo es el valor presente de anualidades y costos fijos dentro del estudio, en {money.unit}."
        yield TextBlock(say(english, spanish), "note")
