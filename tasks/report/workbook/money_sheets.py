"""The sheets of the plan, of its capital and of the costs."""

from dataclasses import replace

import pandas as pd

from ..charts import BLUE, ORANGE
from ..reported_run import ReportedRun
from ..run_warnings import page_warnings
from ..summary_section import answer, plan_note
from ..system_sections import cost_names
from .sheets import Column, Note, Row, Series, Sheet, SheetBlock, SheetChart, SheetTable
from .year_tables import across, by_technology, format_of, total_row


def plan_sheet(reported: ReportedRun) -> Sheet:
    say, blocks = reported.say, []
    if len(reported.plan) or reported.row["flow"] == "plan":
        blocks.append(Note(answer(reported), "plain"))
        if count := len(page_warnings(reported)):
            text = say(f"Warnings: {count}. See the sheet Summary.", f"Advertencias: {count}. Vea la hoja Resumen.")
            blocks.append(Note(text, "warning"))
    if len(reported.plan):
        title = say("Capacity added by technology, MW", "Capacidad añadida por tecnología, MW")
        added = across(reported.plan, ["technology"], "capacity_mw", reported.years)
        blocks += [_projects(reported), Note(plan_note(reported)), *by_technology(reported, title, added)]
    return Sheet(say("Plan", "Plan"), blocks)


def _projects(reported: ReportedRun) -> SheetTable:
    say, money, projects, label = reported.say, reported.money, reported.projects, reported.technologies.label
    added = across(reported.plan, ["project"], "capacity_mw", reported.years)
    amounts = pd.DataFrame(projects[["capital", "investment_cost"]] / money.divisor)
    rows = [
        Row(
            (
                project["project"],
                label[project["technology"]],
                project["node"],
                int(project["first_entry"]) if project["first_entry"].isdigit() else project["first_entry"],
                project["share"],
                project["capacity_mw"],
                *costs,
            ),
            added.loc[project["project"]].tolist(),
        )
        for project, costs in zip(projects.to_dict("records"), amounts.to_numpy().tolist(), strict=True)
    ]
    rows.append(total_row(reported, added, "", "", None, None, added.to_numpy().sum(), *amounts.to_numpy().sum(axis=0)))
    columns = [
        *map(Column, say("Project|Technology|Node", "Proyecto|Tecnología|Nodo").split("|")),
        Column(say("Entry", "Entrada"), "0"),
        Column(say("Share", "Fracción"), "0%"),
        Column("MW", format_of(added)),
        Column(f"Capital, {money.unit}", _money_format(reported, amounts)),
        Column(say("Present value, ", "Valor presente, ") + money.unit, _money_format(reported, amounts)),
    ]
    if reported.verdicts:
        columns.insert(1, Column(say("Decision", "Decisión")))
        verdicts = [*(reported.verdicts.get(name, "") for name in projects["project"]), ""]
        rows = [
            replace(row, cells=(row.cells[0], verdict, *row.cells[1:]))
            for row, verdict in zip(rows, verdicts, strict=True)
        ]
    title = say("What to build, and the MW that enter in each year", "Qué construir, y los MW que entran cada año")
    return SheetTable(
        title=title, columns=columns, rows=rows, years=reported.years, year_format=format_of(added), has_filter=True
    )


def _money_format(reported: ReportedRun, amounts: pd.DataFrame) -> str:
    return format_of(amounts, int(reported.money.divisor > 1))


def investment_sheet(reported: ReportedRun) -> Sheet:
    say, money, label = reported.say, reported.money, reported.technologies.label
    name, paid = (
        say("Investment", "Inversión"),
        reported.projects[["project", "technology"]].merge(reported.yearly.capital),
    )
    if paid.empty:
        return Sheet(name, [])
    paid = paid.assign(capital=paid["capital"] / money.divisor)
    span = [*paid["year"], *reported.years]
    years = list(range(min(span), max(span) + 1))
    by_project = across(paid, ["project", "technology"], "capital", years)
    rows = [
        Row((project, label[technology], sum(amounts)), amounts)
        for (project, technology), amounts in zip(by_project.index, by_project.to_numpy().tolist(), strict=True)
    ]
    columns = say("Project|Technology", "Proyecto|Tecnología").split("|")
    table = SheetTable(
        title=say("Capital by project, undiscounted, ", "Capital por proyecto, sin descontar, ") + money.unit,
        columns=[*map(Column, columns), Column(say("Total", "Total"), _money_format(reported, by_project))],
        rows=[*rows, total_row(reported, by_project, "", by_project.to_numpy().sum())],
        years=years,
        year_format=_money_format(reported, by_project),
        has_filter=True,
    )
    title = say("Capital by technology, undiscounted, ", "Capital por tecnología, sin descontar, ") + money.unit
    return Sheet(name, [table, *by_technology(reported, title, across(paid, ["technology"], "capital", years))])


_YEARLY_COSTS = """
    select year, 'investment' as category, coalesce(technology, 'projects') as item, sum(annuity + fixed_om) as cost
    from disbursements left join assets on asset = project group by all
    union all select year, category, item, cost from annual_costs"""


def costs_sheet(reported: ReportedRun) -> Sheet:
    """It has the additional years too, because the present values include them."""
    say, money, run = reported.say, reported.money, reported.run
    years = [year for (year,) in run.rows("select distinct year from calendar order by year")]
    present = run.rows(
        """select category, item, present_value from cost_breakdown where abs(present_value) > ?
           order by category <> 'investment', category, present_value desc, item""",
        1e-9 * abs(reported.total),
    )
    if not present:
        return Sheet(say("Costs", "Costos"), [])
    keys = pd.MultiIndex.from_tuples([row[:2] for row in present])
    yearly = across(run.frame(_YEARLY_COSTS), ["category", "item"], "cost", years).reindex(keys) / money.divisor
    rows = [
        Row((*cost_names(reported, category, item), value / money.divisor), amounts)
        for (category, item, value), amounts in zip(present, yearly.to_numpy().tolist(), strict=True)
    ]
    pattern, is_investment = _money_format(reported, yearly), keys.get_level_values(0) == "investment"
    columns = [*map(Column, say("Category|Item", "Categoría|Concepto").split("|"))]
    by_item = SheetTable(
        title=say("Expected costs by year, undiscounted, ", "Costos esperados por año, sin descontar, ") + money.unit,
        columns=[*columns, Column(say("Present value", "Valor presente"), pattern)],
        rows=[*rows, total_row(reported, yearly, "", sum(row[2] for row in present) / money.divisor)],
        years=years,
        year_format=pattern,
        has_filter=True,
    )
    parts = (
        (say("Annuities and fixed costs", "Anualidades y costos fijos"), yearly.loc[is_investment]),
        (say("Operation", "Operación"), yearly.loc[~is_investment]),
    )
    in_two = SheetTable(
        title=say("Investment and operation, undiscounted, ", "Inversión y operación, sin descontar, ") + money.unit,
        columns=columns[:1],
        rows=[Row((name,), part.to_numpy().sum(axis=0).tolist()) for name, part in parts],
        years=years,
        year_format=pattern,
    )
    chart = SheetChart(in_two, [Series(0, BLUE), Series(1, ORANGE)])
    blocks: list[SheetBlock] = [by_item, Note(_costs_note(reported)), in_two, chart]
    return Sheet(say("Costs", "Costos"), blocks)


def _costs_note(reported: ReportedRun) -> str:
    say = reported.say
    note = say(
        "Investment is the annuities and fixed costs of the new projects. Operation is the mean of the simulated "
        "scenarios, so the total may differ from the one estimated while optimising.",
        "La inversión son las anualidades y los costos fijos de los proyectos nuevos. La operación es la media de los "
        "escenarios simulados, así que el total puede diferir del estimado al optimizar.",
    )
    if (added := reported.run.rows("select min(date) from calendar where tail")[0][0]) is not None:
        note += say(
            f" From {added:%Y-%m-%d} on, the costs are those of the stages added after the study.",
            f" Desde el {added:%Y-%m-%d}, los costos son los de las etapas añadidas tras el estudio.",
        )
    return note
