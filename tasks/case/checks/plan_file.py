"""Checks of the fixed plan that `operate` is given."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....config.case import Case
from ....config.errors import Finding
from ....config.schema import PLAN
from ....model.expansion.candidates import Candidates, candidates_of
from ....model.inputs.entries import EntryPeriods, allowed_entries, entry_periods
from ..reading.files import File
from ..reading.reader import read_table
from ..reading.text_tables import TextTables

_ROUNDING = 1e-3  # of a share of several units, such as 0.333
_RESULT_COLUMNS = ("run_id", "capacity_mw", "investment_cost")


def add_plan(text: TextTables, file: File) -> None:
    """The results' own `plan` table, saved as CSV, reads without warnings."""
    known = len(text.findings)
    read_table(text, PLAN, file)
    text.findings[known:] = [finding for finding in text.findings[known:] if finding.column not in _RESULT_COLUMNS]


def check_plan(case: Case, text: TextTables, plan: pd.DataFrame) -> Iterator[Finding]:
    periods = entry_periods(case)
    for project, allowed in zip(case.rows("projects"), allowed_entries(case).T, strict=True):
        entries = plan.loc[plan["project"] == project.name].dropna(subset=["year", "share"])
        units = {"binary": 1, "integer": project.units}.get(project.decision) or 0
        for row, year, month, share in entries[["year", "month", "share"]].itertuples():
            period = periods.find(year, None if pd.isna(month) else month)
            if period is None and year in periods.years:
                months = ", ".join(map(str, periods.months[periods.years == year]))
                yield text.finding("plan", f"no entry period begins then; expected one of {months}", row, "month")
            elif period is None or not allowed[period]:
                yield text.finding("plan", f"{project.name} can enter {_window(periods, allowed)}", row, "year")
            if abs(share * units - round(share * units)) > _ROUNDING * units * (units > 1):
                expected = "binary project; expected 0 or 1" if units == 1 else f"project of {units:g} whole units"
                yield text.finding("plan", f"{project.name} is a {expected}", row, "share")
        total, rounding = entries["share"].sum(), _ROUNDING * len(entries) if units > 1 else 1e-6
        if total > 1 + rounding or (len(entries) and project.mandatory and total < 1 - rounding):
            expected = "1, since it is mandatory" if project.mandatory else "at most 1"
            message = f"the shares of {project.name} add up to {total:g}; expected {expected}"
            yield text.finding("plan", message, int(entries.index.to_numpy()[-1]), "share")


def _window(periods: EntryPeriods, allowed: np.ndarray) -> str:
    if not allowed.any():
        return "in no year of the horizon"
    yearly = len(set(periods.years)) == len(periods)
    first, last = (
        f"{periods.years[at]}" + f"-{periods.months[at]:02}" * (not yearly) for at in np.flatnonzero(allowed)[[0, -1]]
    )
    return f"from {first} to {last}"


def broken_rules(candidates: Candidates, plan: np.ndarray) -> Iterator[str]:
    """The project rules that a plan breaks, in words, each with the first place where it is broken."""
    for rule in candidates.rules:
        if rule.kind == "order":  # of identical circuits, which only speeds the search
            continue
        for row in np.flatnonzero(rule.broken(plan))[:1].tolist():
            text = f"the rule {rule.name!r} ({rule.kind})" + f" in {rule.years[row]}" * bool(rule.years[row])
            if rule.kind not in ("exclusive", "associated", "precedence"):
                unit, value = "million" if rule.kind == "budget" else "MW", rule.values(plan)[row]
                words, limit = ("at least", rule.lower) if value < rule.lower[row] else ("at most", rule.upper)
                text += f": {value:,.6g} {unit}, where {words} {limit[row]:,.6g} is expected"
            yield text


def check_plan_rules(case: Case, text: TextTables, plan: pd.DataFrame) -> Iterator[Finding]:
    candidates = candidates_of(case)
    return (text.finding("plan", f"it breaks {rule}") for rule in broken_rules(candidates, candidates.plan_from(plan)))
