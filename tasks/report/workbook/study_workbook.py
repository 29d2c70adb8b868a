"""The workbook of a `plan` or `operate` run: which sheets it has, its summary and its assumptions."""

from pathlib import Path

from ....config.errors import Finding, InputError
from ...store.database.stored_run import StoredRun
from ..assumptions_section import model_assumptions
from ..chosen_assumptions import chosen_assumptions
from ..indicators import indicator_notes, main_indicators
from ..key_figures import cost_range
from ..language import Language
from ..names import case_of
from ..page import drafted
from ..reported_run import ReportedRun
from ..run_warnings import page_warnings
from ..study_page import run_line, study_title
from ..summary_section import answer, precision
from .excel_file import excel_file
from .money_sheets import costs_sheet, investment_sheet, plan_sheet
from .sheets import Column, Note, Row, Sheet, SheetBlock, SheetTable, number_format
from .system_sheets import (
    capacity_sheet,
    dry_year_sheet,
    emissions_sheet,
    generation_sheet,
    hourly_sheet,
    network_sheet,
    plants_sheet,
    prices_sheet,
    water_sheet,
)
from .year_tables import indicator_row

_MAX_LISTED = 15  # of the retirements, the rules and so on; a cell shows only so many lines


def has_workbook(run: StoredRun) -> bool:
    is_study = run.row["status"] == "completed" and run.row["flow"] in ("plan", "operate")
    return is_study and bool(run.rows("from stages limit 1"))


def workbook_name(run: StoredRun, language: str) -> str:
    return Language(language)("report", "informe") + f"-{run.file_name}.xlsx"


def write_workbook(run: StoredRun, language: str, path: Path) -> Path:
    if not has_workbook(run):
        message = "only a completed run of `plan` or `operate` has this workbook; export its tables with --format xlsx"
        raise InputError([Finding("RUN", message, value=run.run_id)])
    reported = ReportedRun(run, Language(language))
    money = (plan_sheet, _summary, investment_sheet, costs_sheet)
    energy = (capacity_sheet, generation_sheet, plants_sheet, emissions_sheet, prices_sheet, water_sheet)
    parts = (*money, *energy, dry_year_sheet, network_sheet, hourly_sheet, _assumptions)
    content = excel_file(
        [part(reported) for part in parts],
        title=f"{study_title(reported)}: {case_of(run.row)}",
        subtitle=run_line(reported) + reported.part_year_note.replace(" *", " · *"),
        part_years=set(reported.years) - set(reported.yearly.whole_years),
    )
    with drafted(path) as draft:
        draft.write_bytes(content)
    return path


def _summary(reported: ReportedRun) -> Sheet:
    say, indicators = reported.say, main_indicators(reported)
    blocks: list[SheetBlock] = [Note(answer(reported), "plain"), _totals(reported), Note(precision(reported))]
    if indicators:
        years = sorted({year for indicator in indicators.values() for year in indicator.values.index})
        rows = [indicator_row(indicator, years) for indicator in indicators.values()]
        title, columns = say("Year by year", "Año por año"), [Column(say("Figure", "Magnitud"))]
        blocks += [SheetTable(title=title, columns=columns, rows=rows, years=years)]
        blocks += [Note(indicator_notes(reported, indicators))]
    warnings = [
        Note(f"{warning.heading} {warning.text}", "alarm" if warning.style == "alarm" else "warning")
        for warning in page_warnings(reported)
    ]
    omitted = reported.run.rows("select distinct name from omitted_tables order by name")
    blocks += [
        Note(say("Warnings", "Advertencias"), "heading"),
        *(warnings or [Note(say("None.", "Ninguna."), "plain")]),
    ]
    if omitted:
        names = ", ".join(name for (name,) in omitted)
        english = f"The run did not keep these tables (results.tables), so what depends on them is not shown: {names}."
        spanish = f"La corrida no guardó estas tablas (results.tables); no se muestra lo que depende de ellas: {names}."
        blocks.append(Note(say(english, spanish)))
    return Sheet(say("Summary", "Resumen"), blocks)


def _totals(reported: ReportedRun) -> SheetTable:
    say, money, investment = reported.say, reported.money, reported.row["investment_cost"] or 0.0
    amounts = {
        say("Total cost, present value", "Costo total, valor presente"): reported.total,
        say("Of which investment", "Del cual, inversión"): investment,
        say("Of which operation", "Del cual, operación"): reported.total - investment,
    }
    if spread := cost_range(reported):
        which, low, high = spread
        amounts[say(f"Total in {which}, from", f"Total en {which}, desde")] = low
        amounts[say(f"Total in {which}, up to", f"Total en {which}, hasta")] = high
    if capital := reported.yearly.total_capital:
        amounts[say("Capital to invest, undiscounted", "Capital a invertir, sin descontar")] = capital
    pattern = number_format([amount / money.divisor for amount in amounts.values()], int(money.divisor > 1), dash=False)
    return SheetTable(
        title=say("The whole study, ", "Todo el estudio, ") + money.unit,
        columns=[Column(say("Figure", "Magnitud")), Column(say("Amount", "Monto"), pattern)],
        rows=[Row((name, amount / money.divisor)) for name, amount in amounts.items()],
    )


def _assumptions(reported: ReportedRun) -> Sheet:
    say, blocks = reported.say, []
    if reported.settings:
        subjects = [*chosen_assumptions(reported, _MAX_LISTED), *model_assumptions(reported)]
        blocks.append(
            SheetTable(
                title=say("What this study assumes", "Qué supone este estudio"),
                columns=[*map(Column, say("Subject|Assumed", "Tema|Supuesto").split("|"))],
                rows=[*map(Row, subjects)],
            )
        )
    candidates = reported.run.rows(
        """select name, technology, capacity_mw, investment_millions, life_years,
                  coalesce((select sum(share) from plan where project = name), 0)
           from input_projects join assets on asset = name order by file_row"""
    )
    if candidates:
        label, currency = reported.technologies.label, reported.row["currency"]
        _, _, megawatts, investments, *_ = zip(*candidates, strict=True)
        columns = [
            *map(Column, say("Project|Technology", "Proyecto|Tecnología").split("|")),
            Column("MW", number_format(megawatts)),
            Column(say("Investment, million ", "Inversión, millones de ") + currency, number_format(investments, 1)),
            Column(say("Life, years", "Vida útil, años"), "General"),
            Column(say("Built", "Construido"), "0%"),
        ]
        rows = [Row((name, label[technology], *figures)) for name, technology, *figures in candidates]
        title = say("Candidate projects", "Proyectos candidatos")
        blocks.append(SheetTable(title=title, columns=columns, rows=rows, has_filter=True))
    return Sheet(say("Assumptions", "Supuestos"), blocks)
