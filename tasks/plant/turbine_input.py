"""The input of `cauce turbine`: its files and options, read once and then checked."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from ...config.columns import Table
from ...config.errors import Finding, InputError
from ...config.plant.hill_chart import HillChart, TurbineOptions
from ...config.settings.reading import Reading
from ...model.plant.regression import fit_chart
from ..case.reading.conventions import Context
from ..case.reading.files import UNREAD_WORKBOOKS, CaseFiles, File, read_file
from ..case.reading.text_tables import TextTables
from .chart_file import (
    CHART_COLUMNS,
    RESERVOIR_COLUMNS,
    add_chart,
    add_reservoir,
    chart_of,
    choose_sheets,
    reservoir_of,
)

_OF_A_RESERVOIR = ("reservoir_sheet", "units", "generator_efficiency", "storage", "inflow", "hours", "tolerance")


@dataclass(frozen=True)
class ValidTurbine:
    chart: HillChart
    reservoir: pd.DataFrame | None
    questions: TurbineOptions
    warnings: tuple[Finding, ...]
    expectations: int  # that were run

    def digest(self) -> str:
        reservoir = None if self.reservoir is None else self.reservoir.to_numpy().tolist()
        options = self.questions.model_dump_json(
            exclude={"chart", "reservoir", "sheet", "reservoir_sheet", "language", "decimal"}
        )
        return hashlib.sha256(f"{self.chart.fingerprint()}{reservoir}{options}".encode()).hexdigest()


def read_turbine_files(chart: Path, reservoir: Path | None = None, **options: Any) -> CaseFiles:
    """The options take the place of a case's settings, so that a run keeps them with its files."""
    options = {name: value for name, value in options.items() if value is not None}
    paths = [path for path in (chart, reservoir) if path]
    if unread := [path for path in paths if path.suffix.lower() in (*UNREAD_WORKBOOKS, ".json")]:
        raise InputError(
            [Finding(str(path), "this kind of file is not read; save it as .xlsx or .csv") for path in unread]
        )
    files = [*map(read_file, paths)]
    if reservoir and files[0].name.casefold() == files[1].name.casefold():
        files[1] = File(f"reservoir-{files[1].name}", files[1].content)
    unused = [] if reservoir else [name for name in _OF_A_RESERVOIR if name in options]
    findings = [Finding(_option(name), "this describes a whole plant, so it needs --reservoir") for name in unused]
    try:
        questions = TurbineOptions(chart=files[0].name, reservoir=reservoir and files[1].name, **options)
    except ValidationError as error:
        for found in error.errors():
            message = found["msg"].replace("Input should be", "expected")
            findings.append(Finding(_option(str(found["loc"][0])), message, value=str(found["input"])))
        raise InputError(findings) from None
    if findings:
        raise InputError(findings)
    return CaseFiles(chart.stem, File("questions.json", questions.model_dump_json(indent=1).encode()), tuple(files))


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")


def _add_charts(text: TextTables, file: File, questions: TurbineOptions) -> list[Table]:
    sheets = choose_sheets(text, file, needed=CHART_COLUMNS, sheet=questions.sheet, option="--sheet")
    tables = [add_chart(text, f"chart{at or ''}", sheet, questions.given) for at, sheet in enumerate(sheets)]
    return [table for table in tables if table]


def _add_reservoirs(text: TextTables, file: File, questions: TurbineOptions) -> list[Table]:
    chosen = questions.reservoir_sheet
    sheets = choose_sheets(text, file, needed=RESERVOIR_COLUMNS, sheet=chosen, option="--reservoir-sheet")
    tables = [add_reservoir(text, f"reservoir{at or ''}", sheet) for at, sheet in enumerate(sheets)]
    return [table for table in tables if table]


def validate_turbine(files: CaseFiles) -> ValidTurbine:
    """Check the chart and options. If there is any input error, raises InputError with all errors and warnings."""
    from ..case.expectations.suites import Suites  # Great Expectations takes seconds to import
    from ..case.validation import once_each

    questions = TurbineOptions.model_validate_json(files.settings.content)
    text = TextTables(Context(Reading(decimal=questions.decimal), decimal_setting="give --decimal point or comma"))
    named = {file.name: file for file in files.tables}
    charts = _add_charts(text, named[questions.chart], questions)
    reservoirs = _add_reservoirs(text, named[questions.reservoir], questions) if questions.reservoir else []
    suites, findings, chart, reservoir = Suites(text, {}), list(text.findings), None, None
    findings += suites.check(*charts, *reservoirs)
    unsound = {finding.file for finding in findings if not finding.warning}
    for points in (table for table in charts if text.source(table.name) not in unsound):
        chart, found = chart_of(text, points)
        findings += found
    for storages in (table for table in reservoirs if text.source(table.name) not in unsound):
        reservoir, found = reservoir_of(text, storages)
        low, high = min(reservoir["storage_hm3"], default=0.0), max(reservoir["storage_hm3"], default=0.0)
        if not found and questions.storage is not None and not low <= questions.storage <= high:
            message = f"expected {low:g} to {high:g}, the storages of {questions.reservoir}"
            found.append(Finding("--storage", message, value=f"{questions.storage:g}"))
        findings += found
    if chart and questions.power and not questions.head and fit_chart(chart).turbine.design_point is None:
        findings.append(Finding("--power", "the fit has no design point, so give --head too"))
    findings = once_each(findings)
    if chart is None or any(not finding.warning for finding in findings):
        raise InputError(findings)
    return ValidTurbine(
        chart=chart,
        reservoir=reservoir,
        questions=questions,
        warnings=tuple(findings),
        expectations=suites.expectations,
    )
