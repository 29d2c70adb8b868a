"""A case's inflow tables as arrays, with one entry for each station in use."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...config.case import Case, per_case
from ...config.time.axis import leftover_days
from ...config.time.changes.spans import apply_change
from ...config.time.changes.values import schedule_of
from ...config.time.keys import calendar_keys, join_weeks, match_rows
from .given_inflows import given_flows
from .natural_flows import local_flows, natural_flows


@dataclass(frozen=True)
class History:
    """Flows in m³/s, shaped (year, period, station), over consecutive years; NaN where unknown."""

    first_year: int
    flows: np.ndarray

    def complete_years(self) -> np.ndarray:
        """Positions of the years that have every station in every period that the history has at all."""
        known = ~np.isnan(self.flows)
        periods = known.any(axis=(0, 2))
        return np.flatnonzero(known[:, periods].all(axis=(1, 2)) & periods.any())

    def at(self, year: int, period: int) -> np.ndarray:
        inside = 0 <= year - self.first_year < len(self.flows)
        return self.flows[year - self.first_year, period - 1] if inside else np.full(self.flows.shape[2], np.nan)


def history_keys(case: Case, table: str) -> pd.DataFrame:
    """Each row's year and period. In a weekly history, the year's last day or two may have a row, as week 53."""
    return calendar_keys(case.tables[table], case.axis)


def history_of(case: Case, table: str = "inflows") -> History:
    return _by_year(case, table, local_flows(case, table))


def natural_history(case: Case) -> History:
    return _by_year(case, "inflows", natural_flows(case, "inflows"))


def _by_year(case: Case, table: str, values: np.ndarray) -> History:
    """Week 53 joins week 52, by their days."""
    keys, count = history_keys(case, table), case.axis.periods_a_year
    dated = keys.notna().all(axis=1).to_numpy()
    years, periods = keys.to_numpy()[dated].astype(int).T
    first = int(years.min()) if len(years) else 0
    flows = np.full((years.max(initial=-1) - first + 1, count + 1, values.shape[1]), np.nan)
    flows[years - first, periods - 1] = values[dated]
    flows[:, -2] = join_weeks(flows[:, -2], flows[:, -1], leftover_days(first + np.arange(len(flows)))[:, None])
    return History(first, flows[:, :count].copy())


def climate_of(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """The index in each year and period of the history, and in each stage; NaN where there is none."""
    index, history = _by_year(case, "climate", case.tables["climate"][["index"]].to_numpy(float)), history_of(case)
    years, periods = np.indices(history.flows.shape[:2]).reshape(2, -1)
    past = [index.at(year + history.first_year, period + 1)[0] for year, period in zip(years, periods, strict=True)]
    forecast = [index.at(year, period)[0] for year, period in zip(case.axis.year, case.axis.period, strict=True)]
    studied = np.arange(len(case.axis)) < case.settings.horizon.stages
    return np.reshape(past, history.flows.shape[:2]), np.where(studied, forecast, np.nan)


@per_case
def inflow_changes(case: Case) -> np.ndarray:
    """A factor and an addend, shaped (2, stage, station): what `changes` make of an inflow as it reaches its plant."""
    terms = np.stack([np.ones(shape := (len(case.axis), len(case.stations))), np.zeros(shape)])
    for at, station in enumerate(case.stations):
        if not case.changes_of("inflows", station):
            continue
        timing = schedule_of(case, "inflows", station)
        factor, addend = np.ones(len(timing.pieces.stage)), np.zeros(len(timing.pieces.stage))
        for each in timing.applications:
            factor[each.pieces] *= each.change.value if each.change.how == "multiply" else each.change.how == "add"
            addend[each.pieces] = apply_change(addend[each.pieces], each.change)
        terms[:, :, at] = timing.pieces.by_stage(np.column_stack([factor, addend])).T
    return terms


def can_be_negative(case: Case) -> bool:
    """Whether any inflow can."""
    tables = ("inflows", "known_inflows", "inflow_scenarios")
    given = any((local_flows(case, table) < 0).any() for table in tables)
    by_model = case.inflow_model == "par" and case.settings.inflows.negative_flows == "allow"
    return by_model or given or bool((inflow_changes(case) < 0).any())


def known_inflows(case: Case) -> np.ndarray:
    """Shaped (stage, station); NaN where the inflow is random. Without a history, additional years repeat the last."""
    frame, stages = case.tables["known_inflows"], np.arange(len(case.axis))
    known = match_rows(frame, case.axis, stages, [""]).pick(local_flows(case, "known_inflows"))[0, :, 0]
    return np.where(np.isnan(known), known[case.axis.source], known) if case.tables["inflows"].empty else known


def modelled_inflows(case: Case) -> np.ndarray:
    """As `known_inflows`. Foresight on given scenarios has no use for a model, so their mean stands in for one."""
    known, settings = known_inflows(case), case.settings
    if settings.operation.method == "foresight" and settings.foresight.inflows == "given":
        flows = given_flows(case)
        return np.where(np.isnan(known), np.nan_to_num(flows).sum(axis=0) / max(len(flows), 1), known)
    return known


def past_inflows(case: Case, count: int) -> np.ndarray:
    """The periods before the start, latest first: from `known_inflows`, else from the history, else NaN."""
    axis, sources = case.axis, (history_of(case, "known_inflows"), history_of(case))
    start = int(axis.year[0]) * axis.periods_a_year + int(axis.period[0]) - 1
    past = np.empty((count, len(case.stations)))
    for lag in range(count):
        year, period = divmod(start - 1 - lag, axis.periods_a_year)
        given, from_history = (source.at(year, period + 1) for source in sources)
        past[lag] = np.where(np.isnan(given), from_history, given)
    return past
