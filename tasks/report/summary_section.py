"""The first page of a report: what to build and when, what it costs, what it achieves, and what was assumed."""

from collections.abc import Iterator

from .chosen_assumptions import chosen_assumptions
from .hourly_section import hourly_verdict
from .indicators import Indicator, indicator_notes, main_indicators
from .key_figures import key_figures
from .language import MISSING
from .page import Block, FactsBlock, PageSection, TableBlock, TextBlock
from .reported_run import ReportedRun
from .run_warnings import page_warnings

_FIRST_WARNINGS = 3  # more would push the plan off the first page


def opening_sections(reported: ReportedRun) -> list[PageSection]:
    """The first page, and after it the warnings that it has no room for."""
    say, warnings = reported.say, page_warnings(reported)
    shown = max([_FIRST_WARNINGS, *(at + 1 for at, warning in enumerate(warnings) if warning.style == "alarm")])
    first, rest = warnings[:shown], warnings[shown:]
    headings = dict.fromkeys(warning.heading.rstrip(".:") for warning in rest)
    topics = say.listing([heading for heading in headings if heading != say("Warning", "Advertencia")], 8, "; ")
    more = say(f"More warnings follow ({len(rest)})", f"Siguen más advertencias ({len(rest)})")
    more += f": {topics}." if topics else "."
    indicators = main_indicators(reported)
    notes = indicator_notes(reported, indicators)
    blocks = [
        TextBlock(answer(reported), "lead"),
        FactsBlock(key_figures(reported)),
        TextBlock(precision(reported), "note"),
        *(first or [TextBlock(say("No warnings.", "Sin advertencias."), "good")]),
        *[TextBlock(more, "note")] * bool(rest),
        *hourly_verdict(reported),
        *_what_to_build(reported),
        *_year_by_year(reported, indicators),
        *_assumed(reported),
        *[TextBlock(notes, "note")] * bool(notes),
    ]
    return [
        PageSection(say("The answer", "El resultado"), blocks, is_summary=True),
        PageSection(say("More warnings", "Más advertencias"), rest),
    ]


def answer(reported: ReportedRun) -> str:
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
    if capital := reported.yearly.total_capital:
        amount = f"{money(capital)} {money.unit}"
        first += say(f" That takes {amount} of capital.", f" Eso requiere {amount} de capital.")
    return first + say(
        f" Investment and operation over {reported.span} are expected to cost {cost} in present value.",
        f" El costo esperado de inversión y operación en {reported.span} es de {cost} en valor presente.",
    )


def precision(reported: ReportedRun) -> str:
    """How near the total is to the optimum, and what it includes."""
    say, row, floor = reported.say, reported.row, reported.money(reported.row["lower_bound"])
    if row.get("cvar_weight"):
        text = say(
            f"The total is the mean of the scenarios. The risk-adjusted cost is at least {floor}.",
            f"El total es la media de los escenarios. El costo con aversión al riesgo no baja de {floor}.",
        )
    elif row["gap"] is None:
        text = say("The policy was only simulated, so it has no gap.", "La política solo se simuló: no tiene brecha.")
    else:
        gap = say.percent(row["gap"], 2)
        text = say(
            f"The gap is {gap}: the optimum is at least {floor}.",
            f"La brecha es de {gap}: el óptimo no baja de {floor}.",
        )
    if reported.settings.get("horizon.repeat_last_year") == "true":
        text += say(
            " The total includes the last year repeated for ever.", " El total incluye el último año repetido sin fin."
        )
    elif tail := reported.run.rows("select count(*) from calendar where tail")[0][0]:
        text += say(
            f" The total includes the stages added after the study ({tail}).",
            f" El total incluye las etapas añadidas tras el estudio ({tail}).",
        )
    return text


def plan_note(reported: ReportedRun) -> str:
    say = reported.say
    note = say(
        "Capital is what is paid to build or renew, undiscounted. The present value counts only the annuities and "
        "fixed costs within the study, so it is usually much smaller.",
        "El capital es lo que se paga por construir o renovar, sin descontar. El valor presente solo cuenta las "
        "anualidades y los costos fijos dentro del estudio, y suele ser mucho menor.",
    )
    if (reported.plan["capacity_mw"] < 0).to_numpy().any():
        note += say(
            " Negative MW are retired, which saves their fixed cost.",
            " Los MW negativos se retiran, lo que ahorra su costo fijo.",
        )
    if reported.verdicts:
        note += say(
            " A decision is a tie if dropping or moving the project costs the same, within the sampling error.",
            " Una decisión es un empate si quitar o mover el proyecto cuesta lo mismo, dentro del error de muestreo.",
        )
    return note


def _what_to_build(reported: ReportedRun) -> Iterator[Block]:
    say, money, label, projects = reported.say, reported.money, reported.technologies.label, reported.projects
    if projects.empty:
        return
    dates = zip(projects["first_entry"], projects["last_entry"], strict=True)
    capital, present = say("Capital", "Capital"), say("Present value", "Valor presente")
    columns = {
        say("Entry", "Entrada"): ["\N{EN DASH}".join(dict.fromkeys(span)) for span in dates],
        say("Project", "Proyecto"): projects["project"].tolist(),
        say("Technology", "Tecnología"): [label[name] or MISSING for name in projects["technology"]],
        say("Node", "Nodo"): [node or MISSING for node in projects["node"]],
        say("Share", "Fracción"): [say.percent(share, 0) for share in projects["share"]],
        "MW": say.column(projects["capacity_mw"].tolist()),
        capital: [*map(money, projects["capital"])],
        present: [*map(money, projects["investment_cost"])],
    }
    if reported.verdicts:
        columns[say("Decision", "Decisión")] = [reported.verdicts.get(name, MISSING) for name in projects["project"]]
    rows = list(zip(*columns.values(), strict=True))
    if has_total := len(rows) > 1:
        sums = {capital: projects["capital"].to_numpy().sum(), present: projects["investment_cost"].to_numpy().sum()}
        rows.append((say("Total", "Total"), *(money(sums[name]) if name in sums else "" for name in [*columns][1:])))
    title = say(f"What to build, and when (money in {money.unit})", f"Qué construir y cuándo (montos en {money.unit})")
    yield TableBlock([*columns], rows, title, labels=4, total=has_total, minor=(2, 3, 4))
    yield TextBlock(plan_note(reported), "note")


def _year_by_year(reported: ReportedRun, indicators: dict[str, Indicator]) -> Iterator[Block]:
    say = reported.say
    if not indicators:
        return
    years = sorted({year for indicator in indicators.values() for year in indicator.values.index})
    columns = [indicator.texts(reported, years) for indicator in indicators.values()]
    header = [say("Year", "Año"), *(indicator.short_heading for indicator in indicators.values())]
    rows = list(zip(map(reported.year_label, years), *columns, strict=True))
    unit = reported.money.unit
    yield TableBlock(header, rows, say(f"Year by year (money in {unit})", f"Año por año (montos en {unit})"))


def _assumed(reported: ReportedRun) -> Iterator[Block]:
    if rows := list(chosen_assumptions(reported)):
        yield TableBlock((), rows, reported.say("What this study assumes", "Qué supone este estudio"), labels=2)
