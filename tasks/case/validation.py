"""Runs all the checks in order. A check that needs an invalid cell is skipped, so each error is reported once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ...config.case import Case
from ...config.cells import parse_table
from ...config.errors import Finding, InputError
from ...config.schema import PLAN, TABLES
from ...config.schema.expectations import EXPECTATIONS
from ..store.runs.table_choice import check_choice
from .checks.beyond_horizon import within_horizon
from .checks.change_dates import check_change_dates, check_filling_dates
from .checks.changes import check_changed_values
from .checks.checklist import MODEL_CHECKS, ROW_CHECKS, VALUE_CHECKS
from .checks.history import check_history_length, check_history_rows, check_short_gauges
from .checks.limits import check_default_prices
from .checks.longer_study import without_errors_fixed_later
from .checks.plan_file import add_plan, check_plan, check_plan_rules
from .checks.projects import check_entry_windows
from .checks.size import check_size
from .checks.time import check_block_shares, check_coverage, check_time_keys
from .expectations.rules import Names
from .reading.files import SETTINGS_FILE, CaseFiles
from .reading.grid import is_too_large
from .reading.reader import read_tables
from .reading.references import match_references
from .reading.settings_file import read_settings
from .reading.text_tables import TextTables
from .reading.variant_changes import add_changes
from .reading_context import context_of

SuitesOf = Callable[[TextTables, Names], Any]  # a class such as `Suites`

_FILES = TABLES | {EXPECTATIONS.name: EXPECTATIONS}
_SCHEMA = _FILES | {PLAN.name: PLAN}
_OF_CHANGED_VALUES = (*VALUE_CHECKS, check_default_prices)
_KEYS = ("scenario", "year", "period", "date", "block")


@dataclass(frozen=True)
class Validated:
    case: Case
    plan: pd.DataFrame | None  # project, year and share
    warnings: tuple[Finding, ...]
    rows: dict[str, int]  # of each table in the files
    expectations: int  # that were run


def validate_files(files: CaseFiles, suites_of: SuitesOf | None = None) -> Validated:
    """Read and check a case. If it has any input error, raises InputError with all the errors and warnings."""
    read = read_settings(files)
    text = read_tables(files, _FILES, context_of(read))
    of_variant = add_changes(text, files.changes)
    if files.plan:
        add_plan(text, files.plan)

    def in_report_order(findings: list[Finding]) -> list[Finding]:
        """The findings, sorted and with their true files: checks call the settings `case.toml`, wherever they are."""
        return once_each(
            [replace(at, file=read.source) if at.file == SETTINGS_FILE else of_variant(at) for at in findings]
        )

    if too_large := [*check_size(read.settings.horizon, text), *filter(is_too_large, text.findings)]:
        raise InputError(in_report_order(read.findings + too_large))
    from .expectations.suites import Suites
    from .expectations.user_defined import check_user_expectations  # Great Expectations takes seconds to import

    match_references(text, _SCHEMA)
    text.unreadable |= {name for name, frame in text.frames.items() if _lacks_names(name, frame)}
    case = Case(read.settings, text.frames)
    suites = (suites_of or Suites)(text, _names(case, text))
    findings = [*read.findings, *text.findings, *check_choice(read.settings, read.source)]
    findings += suites.check(*(_SCHEMA[name] for name in text.frames))
    if not suites.listed_all:
        raise InputError(in_report_order(findings))
    findings += check_user_expectations(suites, text, TABLES, findings)
    plan = parse_table(PLAN, text.frames[PLAN.name]) if PLAN.name in text.frames else None
    case, findings = _check_across_tables(case, text, plan, found=findings, invalid_keys=read.invalid_keys)
    findings = in_report_order(findings)
    if _has_errors(findings):
        raise InputError(findings)
    rows = {name: len(frame) for name, frame in text.frames.items()}
    return Validated(case=case, plan=plan, warnings=tuple(findings), rows=rows, expectations=suites.expectations)


def _check_across_tables(
    case: Case, text: TextTables, plan: pd.DataFrame | None, *, found: list[Finding], invalid_keys: frozenset[str]
) -> tuple[Case, list[Finding]]:
    """Returns the case without what lies beyond its horizon, and all the findings, starting with those `found`."""
    findings = list(found)
    for check in ROW_CHECKS:
        findings += check(case, text)

    if "horizon" not in invalid_keys:
        findings += check_time_keys(case, text)
        findings += _check_over_time(case, text, findings, model_is_known="inflows" not in invalid_keys)
        if not _has_errors(findings):
            case, set_aside = within_horizon(case, text)
            findings += set_aside
        if plan is not None:
            findings += check_plan(case, text, plan)

    for check in MODEL_CHECKS:
        if not _has_errors(findings):
            findings += without_errors_fixed_later(case, text, text.frames, [*check(case, text)], _OF_CHANGED_VALUES)
    if plan is not None and not _has_errors(findings):
        findings += check_plan_rules(case, text, plan)
    return case, findings


def _has_errors(findings: list[Finding]) -> bool:
    return any(not finding.warning for finding in findings)


def _lacks_names(name: str, frame: pd.DataFrame) -> bool:
    return name in TABLES and TABLES[name].named and "name" not in frame and len(frame) > 0


def _names(case: Case, text: TextTables) -> dict[str, list[str]]:
    targets = {target for table in (*TABLES.values(), PLAN) for column in table.columns for target in column.targets}
    names = {table: [name for name in case.names(table) if isinstance(name, str)] for table in targets}
    names["inflows"] += [*case.names("known_inflows"), *case.names("inflow_scenarios")]
    unsure = text.unreadable | ({"inflows"} if {"known_inflows", "inflow_scenarios"} & text.unreadable else set())
    return {table: valid for table, valid in names.items() if table not in unsure}


def _check_over_time(case: Case, text: TextTables, found: list[Finding], model_is_known: bool) -> list[Finding]:
    errors = [finding for finding in found if not finding.warning]

    def without(table: str, rows: set[int | None]) -> pd.DataFrame:
        return text.frames[table].drop(index=list(rows), errors="ignore")

    # Rows whose keys cannot be read would pass for "all stages", so they are left out; gaps are then not reported.
    bad_rows = {
        name: {
            finding.row
            for finding in errors
            if finding.file == text.source(name) and (name == "changes" or finding.column in (*_KEYS, None))
        }
        for name, table in TABLES.items()
        if table.series or name == "changes"
    }
    unsure = {name for name, rows in bad_rows.items() if rows} | text.unreadable
    frames = text.frames | {
        name: without(name, rows) for name, rows in bad_rows.items() if rows and name in text.frames
    }
    if None in bad_rows["changes"] or text.unreadable:
        frames.pop("changes", None)
    if unsure:
        case = Case(case.settings, frames)

    gaps_unsure = {text.source(name) for name in unsure}
    findings = [finding for finding in check_coverage(case, text) if finding.row or finding.file not in gaps_unsure]
    findings += [*check_block_shares(case, text), *check_entry_windows(case, text), *check_history_rows(case, text)]
    findings += [*check_change_dates(case, text), *check_changed_values(case, text)]
    if not text.unreadable:  # or a name that it holds would seem to be missing
        of_values = [finding for check in (*VALUE_CHECKS, check_filling_dates) for finding in check(case, text)]
        findings += without_errors_fixed_later(case, text, frames, of_values, VALUE_CHECKS)
    history_files = text.files("inflows") | text.files("known_inflows")
    history_is_valid = not any(finding.file in history_files and not finding.warning for finding in errors + findings)
    if model_is_known and history_is_valid and not {"inflows", "known_inflows"} & unsure:
        findings += check_history_length(case, text)
        findings += check_short_gauges(case, text)
    return findings


def once_each(findings: list[Finding]) -> list[Finding]:
    """Sort the findings by file and row, and keep only the first error of each cell."""
    places: dict[object, Finding] = {}
    for finding in findings:
        cell = finding.row is not None and finding.column is not None and not finding.warning
        places.setdefault((finding.file, finding.row, finding.column) if cell else finding, finding)
    return sorted(places.values(), key=lambda finding: (not finding.is_setting, finding.file, finding.row or 0))
