"""Checks of the projects, of the rules between them, and of whether those leave any plan."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from ...config.case import Case
from ...config.cells import PATTERNS, split_list
from ...config.entries import allowed_entries
from ...config.faults import Fault, suggest
from ...config.schema import ASSET_TABLES, TABLES
from ...config.schema.projects import RULE_COLUMNS
from ...config.service import new_assets
from ...model.expansion.candidates import candidates_of
from ...model.expansion.feasibility import find_conflict
from .tables import TextTables

_ROUNDING_PCT = 0.5  # three instalments of 33.3 are accepted
_NOT_FOR_RETIREMENT = (
    "replaces",
    "retires",
    "staging_pct",
    "connection_per_kw",
    "capacity_factor_pu",
    "firm_factor_pu",
)


def check_projects(case: Case, text: TextTables) -> Iterator[Fault]:
    assets = _assets(case, text)
    for project in case.rows("projects"):
        for column, message in _project_problems(case, project, assets):
            yield text.fault("projects", message, project.Index, column)


def _assets(case: Case, text: TextTables, at_nodes: bool = False) -> list[str] | None:
    """None if some cannot be read."""
    tables = [table for table in ASSET_TABLES if table.find("node") or not at_nodes]
    if any(table.name in text.unreadable for table in tables):
        return None
    return [name for table in tables for name in case.names(table.name) if isinstance(name, str)]


def _project_problems(case: Case, project: Any, assets: list[str] | None) -> Iterator[tuple[str, str]]:
    if project.decision == "integer" and project.units is None:
        yield "units", "blank; an integer project needs its number of units"
    elif project.decision in ("binary", "continuous") and project.units not in (None, 1):
        yield "units", f"a {project.decision} project has no units; set decision to integer, or leave this blank"
    for column in ("disbursement_pct", "staging_pct"):
        items = split_list(getattr(project, column))
        if not all(re.fullmatch(PATTERNS["number"], item) and float(item) >= 0 for item in items):
            yield column, "expected percentages split by |, such as 30|50|20"
        elif items and abs((total := sum(map(float, items))) - 100) > _ROUNDING_PCT:
            yield column, f"these add up to {total:g}; expected 100"
    if project.action == "retire":
        unused = (column for column in _NOT_FOR_RETIREMENT if getattr(project, column))
        yield from ((column, "a retirement has no use for this; leave it blank") for column in unused)
    elif project.replaces and assets is not None:
        if project.replaces not in assets:
            yield "replaces", f"no asset has this name{suggest(project.replaces, assets)}"
        elif project.replaces in new_assets(case):
            yield "replaces", "this is a project itself; only an existing asset can be replaced"
        elif assets.count(project.replaces) > 1:
            yield "replaces", "more than one asset has this name"


def check_rules(case: Case, text: TextTables) -> Iterator[Fault]:
    known = {table: None if table in text.unreadable else case.names(table) for table in ("projects", "nodes")}
    for rule in (rule for rule in case.rows("project_rules") if rule.kind in RULE_COLUMNS):
        for column, message in _rule_problems(rule, known):
            yield text.fault("project_rules", message, rule.Index, column)
        if rule.kind.startswith("firm") and case.tables["firm"].empty and "firm" not in text.unreadable:
            message = "this rule counts what the table firm lists, and that is missing or empty"
            yield text.fault("project_rules", message, rule.Index, "kind")
    plants = _assets(case, text, at_nodes=True)
    for row in case.rows("firm"):
        if plants is not None and row.name is not None and row.name not in plants:
            yield text.fault("firm", f"no plant has this name{suggest(row.name, plants)}", row.Index, "name")
    if len(case.tables["firm"]) and not any(str(rule.kind).startswith("firm") for rule in case.rows("project_rules")):
        yield text.fault("firm", "no firm rule reads this table", warning=True)


def _rule_problems(rule: Any, known: dict[str, Any]) -> Iterator[tuple[str, str]]:
    needed, optional = RULE_COLUMNS[rule.kind]
    for column in (column.name for column in TABLES["project_rules"].columns if not column.required):
        if getattr(rule, column) is None and column in needed:
            yield column, f"blank; {rule.kind} needs it"
        elif getattr(rule, column) is not None and column not in needed + optional:
            yield column, f"{rule.kind} has no use for this; leave it blank"
    for table, valid in known.items():
        names = split_list(getattr(rule, table))
        if problem := _list_problem(names, table, valid):
            yield table, problem
        elif table in needed and len(names) == 1:
            yield table, f"{rule.kind} needs at least two, split by |"


def _list_problem(names: list[str], table: str, valid: Sequence[Any] | None) -> str | None:
    for name in names:
        if valid is not None and name not in valid:
            return f"there is no {name!r} in {table}{suggest(name, (item for item in valid if isinstance(item, str)))}"
        if names.count(name) > 1:
            return f"{name!r} is listed twice"
    return None


def check_entry_windows(case: Case, text: TextTables) -> Iterator[Fault]:
    first, last = case.axis.years[0], case.axis.years[-1]
    for project, allowed in zip(case.rows("projects"), allowed_entries(case).T, strict=True):
        if allowed.any() or (project.earliest_year or 0) > (project.latest_year or 9999):
            continue
        column, reason = "construction_years", "it cannot be ready by its last entry date"
        if (project.earliest_year or first) > last or (project.latest_year or last) < first:
            column = "earliest_year" if (project.earliest_year or first) > last else "latest_year"
            reason = f"the project cannot enter from {first} to {last}"
        outcome = "but it is mandatory" if project.mandatory else "so it is never built"
        yield text.fault("projects", f"{reason}, {outcome}", project.Index, column, warning=not project.mandatory)


def check_some_plan(case: Case, text: TextTables) -> Iterator[Fault]:
    candidates = candidates_of(case)
    if candidates.rules and (conflict := find_conflict(candidates)):
        parts = [*map(repr, conflict.rules), *(f"that {name} is mandatory" for name in conflict.mandatory)]
        if len(parts) > 1:
            message = f"no plan keeps all of: {', '.join(parts)}. Without any one of them, some plan does"
        else:
            message = f"no plan keeps {parts[0]}, even with all that the projects' entry windows allow"
        rows = [rule.Index for rule in case.rows("project_rules") if rule.name in conflict.rules]
        yield text.fault("project_rules", message, rows[0], "name") if rows else text.fault("projects", message)
