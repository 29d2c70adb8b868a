"""Candidate circuits that differ only in name. Building them in order loses no plan, and spares the search the rest."""

from collections import defaultdict
from typing import Any

from ...config.case import Case
from ...config.cells import split_list
from ...config.schema import TABLES

_DEFINING_TABLES = ("circuits", "projects")


def identical_circuits(case: Case) -> list[list[int]]:
    """Groups of two or more, as positions among the projects."""
    circuits = {name: at for at, name in enumerate(case.names("circuits"))}
    candidates = [(at, project) for at, project in enumerate(case.rows("projects")) if project.name in circuits]
    mentions, groups = _mentions(case) if candidates else {}, defaultdict(list)
    for at, project in candidates:
        circuit = case.rows("circuits")[circuits[project.name]]
        groups[_cells(circuit, project.name), _cells(project, project.name), *mentions.get(project.name, ())].append(at)
    return [group for group in groups.values() if len(group) > 1]


def _cells(row: Any, name: str) -> tuple[Any, ...]:
    return tuple(None if cell == name else cell for cell in row[1:])


def _mentions(case: Case) -> dict[str, list[Any]]:
    """What all other rows say of each name. To be in any list sets a circuit apart, as its place there can matter."""
    found: dict[str, list[Any]] = defaultdict(list)
    for table in (table for table in TABLES.values() if not table.series):
        for row in case.rows(table.name):
            for column in (column for column in table.columns if column.kind == "text"):
                cell = getattr(row, column.name)
                if column.is_list:
                    for name in split_list(cell):
                        found[name].append(name)
                elif cell is not None and not (table.name in _DEFINING_TABLES and column.name == "name"):
                    found[cell].append((table.name, column.name, _cells(row, cell)))
    return found
