"""Checks of the fixed plan that `operate` is given."""

from collections.abc import Iterator

import pandas as pd

from ...config.case import Case
from ...config.faults import Fault, InputError
from ...config.schema import PLAN
from .files import File
from .grids import read_grids
from .tables import TextTables

_ROUNDING = 1e-6
_RESULT_COLUMNS = ("run_id", "capacity_mw", "investment_cost")


def add_plan(text: TextTables, file: File) -> None:
    """The results' own `plan` table, saved as CSV, reads without warnings."""
    try:
        grid = read_grids(file)[0]
    except InputError as error:
        text.faults += error.faults
        return
    known = len(text.faults)
    text.add(PLAN, grid)
    text.faults[known:] = [fault for fault in text.faults[known:] if fault.column not in _RESULT_COLUMNS]


def check_plan(case: Case, text: TextTables, plan: pd.DataFrame) -> Iterator[Fault]:
    years = case.axis.years
    for project in case.rows("projects"):
        entries = plan.loc[plan["project"] == project.name].dropna()
        first, last = max(project.earliest_year or 0, years[0]), min(project.latest_year or years[-1], years[-1])
        for row, year, share in zip(entries.index, entries["year"], entries["share"], strict=True):
            if not first <= year <= last:
                window = f"from {first:g} to {last:g}" if first <= last else "in no year of the horizon"
                yield text.fault("plan", f"{project.name} can enter {window}", row, "year")
            if project.decision == "binary" and share not in (0, 1):
                yield text.fault("plan", f"{project.name} is a binary project; expected 0 or 1", row, "share")
        total = entries["share"].sum()
        if total > 1 + _ROUNDING or (len(entries) and project.mandatory and total < 1 - _ROUNDING):
            expected = "1, since it is mandatory" if project.mandatory else "at most 1"
            message = f"the shares of {project.name} add up to {total:g}; expected {expected}"
            yield text.fault("plan", message, int(entries.index.to_numpy()[-1]), "share")
