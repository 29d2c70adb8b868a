"""Checks of the projects, and of whether their rules leave any plan."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....config.case import Case
from ....config.cells import PATTERNS, split_list
from ....config.errors import Finding, suggest
from ....config.schema import ASSET_TABLES
from ....model.expansion.candidates import candidates_of
from ....model.expansion.feasibility import find_conflict
from ....model.inputs.entries import allowed_entries
from ....model.inputs.shares import new_assets
from ..reading.text_tables import TextTables

_ROUNDING_PCT = 0.5  # three instalments of 33.3 are accepted
_NOT_FOR_RETIREMENT = (
    "replaces",
    "retires",
    "staging_pct",
    "connection_per_kw",
    "capacity_factor_pu",
    "firm_factor_pu",
)


def check_projects(case: Case, text: TextTables) -> Iterator[Finding]:
    assets = _assets(case, text)
    for project in case.rows("projects"):
        for column, message in _project_problems(case, project, assets):
            yield text.finding("projects", message, project.Index, column)


def _assets(case: Case, text: TextTables, at_nodes: bool = False) -> list[str] | None:
    """The names of the assets, or None if some of their tables cannot be read."""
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


def can_enter_later(case: Case, project: Any) -> bool:
    """Whether its window is still open after the horizon, for long enough to build it."""
    if project.latest_year is None:
        return True
    closes = np.datetime64(f"{int(project.latest_year):04}", "Y") + 1
    ready = case.axis.edges[0] + np.timedelta64(int(365 * (project.construction_years or 0)), "D")
    return bool(closes > max(case.axis.end, ready))


def check_entry_windows(case: Case, text: TextTables) -> Iterator[Finding]:
    first, last = case.axis.years[0], case.axis.years[-1]
    for project, allowed in zip(case.rows("projects"), allowed_entries(case).T, strict=True):
        if allowed.any() or (project.earliest_year or 0) > (project.latest_year or 9999):
            continue
        column, reason = "construction_years", "it cannot be ready by its last entry date"
        if (project.earliest_year or first) > last or (project.latest_year or last) < first:
            column = "earliest_year" if (project.earliest_year or first) > last else "latest_year"
            reason = f"the project cannot enter from {first} to {last}"
        is_refused = project.mandatory and not can_enter_later(case, project)
        outcome = "so it is left out, though it is mandatory" if project.mandatory else "so it is never built"
        outcome = "but it is mandatory" if is_refused else outcome
        yield text.finding("projects", f"{reason}, {outcome}", project.Index, column, warning=not is_refused)


def check_some_plan(case: Case, text: TextTables) -> Iterator[Finding]:
    candidates = candidates_of(case)
    if candidates.rules and (conflict := find_conflict(candidates)):
        parts = [*map(repr, conflict.rules), *(f"that {name} is mandatory" for name in conflict.mandatory)]
        if len(parts) > 1:
            message = f"no plan keeps all of: {', '.join(parts)}. Without any one of them, some plan does"
        else:
            message = f"no plan keeps {parts[0]}, even with all that the projects' entry windows allow"
        rows = [rule.Index for rule in case.rows("project_rules") if rule.name in conflict.rules]
        yield text.finding("project_rules", message, rows[0], "name") if rows else text.finding("projects", message)
