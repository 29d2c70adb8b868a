"""Forcing one project into a plan that leaves it out, or out of a plan that builds it."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...config.errors import Finding, InputError, suggest
from .candidates import Candidates
from .feasibility import find_conflict
from .restrictions import Restriction


@dataclass(frozen=True)
class Forcing:
    project: int
    direction: Literal["in", "out"]
    year: int | None
    candidates: Candidates  # with the project forced


def forcing_of(candidates: Candidates, plan: np.ndarray, name: str, year: int | None = None) -> Forcing:
    """Without a year, the project is left out for good, or built whole at the best date.

    With one, a project that is in service by then is kept out until that year has ended, and any other enters whole
    in that year. Raises InputError if no plan can do so.
    """
    if name not in candidates.names:
        hint = suggest(name, candidates.names)
        raise InputError([Finding("PROJECT", f"the run's case has no such project{hint}", value=name)])
    project, years = candidates.names.index(name), candidates.periods.years
    if candidates.mandatory[project]:
        message = "it is mandatory, so every plan has it; to weigh it, set mandatory to no and plan again"
        raise InputError([Finding("PROJECT", message, value=name)])
    if not (open_periods := np.flatnonzero(candidates.allowed[:, project])).size:
        message = f"it cannot enter by {years[-1]}, the study's last year; see its earliest_year and construction_years"
        raise InputError([Finding("PROJECT", message, value=name)])
    if year is not None and year not in years:
        raise InputError([Finding("--year", f"the study runs from {years[0]} to {years[-1]}", value=str(year))])

    last = len(years) - 1 if year is None else int(np.flatnonzero(years == year)[-1])
    restriction = Restriction.none(candidates)
    if is_built := bool(plan[last, project]):
        restriction = restriction.at_most(project, 0.0, before=last + 1)
    else:
        restriction = restriction.at_least(project, 1.0, since=last)
    if not is_built and year is not None:
        if year not in years[open_periods]:
            span = " to ".join(map(str, np.unique(years[open_periods[[0, -1]]])))
            raise InputError([Finding("--year", f"{name} can enter only in {span}", value=str(year))])
        restriction = restriction.at_most(project, 0.0, before=int(np.flatnonzero(years == year)[0]))

    forced = restriction.applied_to(_in_any_order(candidates, project))
    direction = "out" if is_built else "in"
    if conflict := find_conflict(forced):
        rules = _listing([rule for rule in conflict.rules if rule != forced.rules[-1].name])
        obligations = f", while {_listing(conflict.mandatory)} must be built" if conflict.mandatory else ""
        message = f"no plan with it forced {direction} keeps these rules: {rules}{obligations}"
        raise InputError([Finding("PROJECT", message, value=name)])
    return Forcing(project, direction, year, forced)


def _in_any_order(candidates: Candidates, project: int) -> Candidates:
    """Identical circuits enter in order only to shorten the search. That must not tie the others to this one."""
    columns = np.arange(project, candidates.allowed.size, len(candidates.names))
    rules = (rule for rule in candidates.rules if rule.kind != "order" or not rule.matrix[:, columns].nnz)
    return replace(candidates, rules=tuple(rules))


def _listing(names: list[str] | tuple[str, ...], most: int = 12) -> str:
    return ", ".join(names[:most]) + " and others" * (len(names) > most)
