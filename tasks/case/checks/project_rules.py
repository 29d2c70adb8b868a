"""Checks of `project_rules` and `firm`."""

from collections.abc import Iterator, Sequence
from typing import Any

from ....config.case import Case
from ....config.cells import split_list
from ....config.errors import Finding, suggest
from ....config.schema import TABLES
from ....config.schema.projects import RULE_COLUMNS
from ..reading.text_tables import TextTables
from .projects import _assets


def check_rules(case: Case, text: TextTables) -> Iterator[Finding]:
    known = {table: None if table in text.unreadable else case.names(table) for table in ("projects", "nodes")}
    for rule in (rule for rule in case.rows("project_rules") if rule.kind in RULE_COLUMNS):
        for column, message in _rule_problems(rule, known):
            yield text.finding("project_rules", message, rule.Index, column)
        if rule.dated_by == "decision" and "dated_by" in RULE_COLUMNS[rule.kind][1] and _built_at_once(case, rule):
            message = "none of its projects has construction_years, so each is decided on the date that it enters"
            yield text.finding("project_rules", message, rule.Index, "dated_by", warning=True)
        if rule.kind.startswith("firm") and case.tables["firm"].empty and "firm" not in text.unreadable:
            message = "this rule counts what the table firm lists, and that is missing or empty"
            yield text.finding("project_rules", message, rule.Index, "kind")
    plants = _assets(case, text, at_nodes=True)
    for row in case.rows("firm"):
        if plants is not None and row.name is not None and row.name not in plants:
            yield text.finding("firm", f"no plant has this name{suggest(row.name, plants)}", row.Index, "name")
    if len(case.tables["firm"]) and not any(str(rule.kind).startswith("firm") for rule in case.rows("project_rules")):
        yield text.finding("firm", "no firm rule reads this table", warning=True)


def _built_at_once(case: Case, rule: Any) -> bool:
    listed = split_list(rule.projects)
    projects = [project for project in case.rows("projects") if project.name in listed or not listed]
    return bool(projects) and not any(project.construction_years for project in projects)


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
