"""Reading and checking a schedule case."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from ...config.cells import parse_table
from ...config.columns import Table
from ...config.errors import Finding, InputError
from ...config.plant.case import ScheduleCase
from ...config.plant.hill_chart import HillChart
from ...config.plant.schema import CHART_PREFIX, SCHEDULE_TABLES
from ...config.plant.settings import SCHEDULE_FORMAT, ScheduleSettings
from ...config.schema.expectations import EXPECTATIONS
from ...model.plant.building import levels_of, unit_bands
from ...model.plant.efficiency import Turbine
from ...model.plant.regression import fit_chart
from ...model.plant.turbine_study import shape_warnings
from ..case.reading.conventions import Context
from ..case.reading.files import CaseFiles, File
from ..case.reading.grid import Grid, tidy
from ..case.reading.reader import read_tables
from ..case.reading.references import match_references
from ..case.reading.settings_file import read_sections
from ..case.reading.text_tables import TextTables
from ..case.validation import SuitesOf, once_each
from .chart_file import add_chart, chart_of
from .kinds import is_planning_case
from .schedule_checks import SCHEDULE_CHECKS

_STAND_INS = {"format": SCHEDULE_FORMAT, "name": "case", "schedule": {}}
_FILES = SCHEDULE_TABLES | {EXPECTATIONS.name: EXPECTATIONS}
_REQUIRED = ("plants", "units", "prices")


@dataclass(frozen=True)
class ValidSchedule:
    case: ScheduleCase
    turbines: dict[str, Turbine]  # its charts, fitted
    sources: dict[str, str]  # where each table was read
    warnings: tuple[Finding, ...]
    rows: dict[str, int]  # of each table in the files
    expectations: int  # that were run


def with_fixed_day(files: CaseFiles, now: dt.datetime) -> CaseFiles:
    """`today` and `tomorrow` become a date, so that the run means the same day whenever it is repeated."""
    read = read_sections(files, ScheduleSettings, _STAND_INS)
    if "schedule" in read.invalid_keys or isinstance(read.settings.schedule.start, dt.date):
        return files
    return replace(files, overrides=(*files.overrides, f"schedule.start={read.settings.schedule.first_day(now)}"))


def validate_schedule(files: CaseFiles, suites_of: SuitesOf | None = None) -> ValidSchedule:
    """Raises InputError with every input error. Checks across tables run only once each cell is valid."""
    from ..case.expectations.suites import Suites
    from ..case.expectations.user_defined import check_user_expectations  # Great Expectations takes seconds to import

    if is_planning_case(files):
        message = "this is a planning case; `cauce init --example itaipu DIR` writes a schedule case"
        raise InputError([Finding(files.settings.name, message)])
    read = read_sections(files, ScheduleSettings, _STAND_INS)
    text, chart_tables = _read(files, read.settings)
    tables = [_FILES[name] for name in text.frames if name in _FILES]
    plants = parse_table(SCHEDULE_TABLES["plants"], text.frames.get("plants", pd.DataFrame()))["name"].dropna().tolist()
    suites, findings = (
        (suites_of or Suites)(text, {"plants": plants} if plants else {}),
        [*read.findings, *text.findings],
    )
    findings += suites.check(*tables, *chart_tables)
    findings += check_user_expectations(suites, text, SCHEDULE_TABLES, findings)
    for name in _REQUIRED:
        if name not in text.unreadable and not len(text.frames.get(name, ())):
            findings.append(Finding(text.source(name), "a schedule needs this table, with at least one row"))
    charts: dict[str, HillChart] = {}
    for table in chart_tables:
        if all(finding.warning or finding.file != text.source(table.name) for finding in findings):
            chart, found = chart_of(text, table)
            charts |= {table.name[len(CHART_PREFIX) :]: chart} if chart else {}
            findings += found
    _stop_at(findings)

    case = ScheduleCase(read.settings, text.frames, charts)
    _stop_at(findings := findings + [finding for check in SCHEDULE_CHECKS for finding in check(case, text)])
    turbines = {name: fit_chart(chart).turbine for name, chart in charts.items()}
    _stop_at(findings := findings + list(_check_ranges(case, text, turbines)))
    rows = {name: len(frame) for name, frame in text.frames.items()}
    sources = {name: text.source(name) for name in SCHEDULE_TABLES}
    return ValidSchedule(
        case=case,
        turbines=turbines,
        sources=sources,
        warnings=tuple(once_each(findings)),
        rows=rows,
        expectations=suites.expectations,
    )


def schedule_text(files: CaseFiles) -> tuple[TextTables, list[Finding]]:
    """The tables as text, unchecked, and the findings about the settings."""
    read = read_sections(files, ScheduleSettings, _STAND_INS)
    return _read(files, read.settings)[0], read.findings


def _read(files: CaseFiles, settings: ScheduleSettings) -> tuple[TextTables, list[Table]]:
    """The case's tables as text, including the hill charts, each of which is a file or a sheet."""
    charts: list[tuple[str, File | Grid]] = [(file.stem, file) for file in files.tables if _is_chart(file.stem)]

    def takes(grid: Grid) -> bool:
        charts.extend([(grid.title, grid)] if _is_chart(grid.title) else [])
        return _is_chart(grid.title)

    year = settings.schedule.first_day(dt.datetime.now(dt.UTC)).year
    others = replace(files, tables=tuple(file for file in files.tables if not _is_chart(file.stem)))
    text = read_tables(others, _FILES, Context(settings.reading, years=range(year, year + 1)), takes)
    tables = [table for title, chart in charts if (table := add_chart(text, tidy(title), chart))]
    match_references(text, _FILES, {"charts": [table.name[len(CHART_PREFIX) :] for table in tables]})
    return text, tables


def _is_chart(title: str) -> bool:
    return title.lower().startswith(CHART_PREFIX)


def _stop_at(findings: list[Finding]) -> None:
    if any(not finding.warning for finding in findings):
        raise InputError(once_each(findings))


def _check_ranges(case: ScheduleCase, text: TextTables, turbines: Mapping[str, Turbine]) -> Iterator[Finding]:
    """Where each unit can run, and whether its chart can be trusted there."""
    for name, turbine in turbines.items():
        used = bool(case.rows("units", curve=name))
        for problem in (
            shape_warnings(turbine) if used else [f"no unit has the curve {name!r}, so this chart is not used"]
        ):
            yield Finding(case.charts[name].source, problem, warning=True)
    plants = {plant.name: plant for plant in case.rows("plants")}
    for unit in case.rows("units"):
        heads = [level.head_m for level in levels_of(case, plants[unit.plant])]
        bands = {head: unit_bands(case, unit, head, turbines) for head in heads}
        if idle := [f"{head:g}" for head in heads if not bands[head]]:
            message = f"its curve, limits and forbidden zones leave it nowhere to run at a head of {', '.join(idle)} m"
            yield text.finding("units", message, unit.Index, "name", warning=len(idle) < len(heads))
        if turbine := turbines.get(unit.curve):
            flows = {head: [flow for band in bands[head] for flow in band[:, 0]] for head in heads}
            if beyond := [f"{head:g}" for head in heads if any(turbine.is_outside(head, q) for q in flows[head])]:
                message = f"at a head of {', '.join(beyond)} m the unit may run outside the chart's data"
                yield text.finding("units", message, unit.Index, "curve", warning=True)
