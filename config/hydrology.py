"""A case's inflow tables as arrays, with one entry for each station in use."""

import calendar
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .case import Case, apply_change, per_case
from .given_inflows import given_flows
from .natural_flows import local_flows
from .time_keys import calendar_keys, match_rows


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
    """Each row's year and period. In a record of weeks, the year's last day or two may have a row, as week 53."""
    frame = case.tables[table]
    keys = calendar_keys(frame, case.axis)
    if case.axis.step == "week" and table == "inflows":
        late = frame["period"].isna() & (frame["date"].dt.day_of_year > 364)
        keys.loc[late & keys.duplicated(keep=False), "period"] = 53
    return keys


def history_of(case: Case, table: str = "inflows") -> History:
    return _by_year(case, table, local_flows(case, table))


def _by_year(case: Case, table: str, values: np.ndarray) -> History:
    """Week 53 joins week 52, by their days."""
    keys, count = history_keys(case, table), case.axis.periods_a_year
    dated = keys.notna().all(axis=1).to_numpy()
    years, periods = keys.to_numpy()[dated].astype(int).T
    first = int(years.min()) if len(years) else 0
    flows = np.full((years.max(initial=-1) - first + 1, count + 1, values.shape[1]), np.nan)
    flows[years - first, periods - 1] = values[dated]
    days = np.array([1 + calendar.isleap(first + at) for at in range(len(flows))]).reshape(-1, 1)
    joined = (7 * flows[:, -2] + days * flows[:, -1]) / (7 + days)
    flows[:, -2] = np.where(np.isnan(joined), flows[:, -2], joined)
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
        for change in case.changes_of("inflows", station):
            stages = case.reach(change)[0]
            terms[0, stages, at] *= change.value if change.how == "multiply" else change.how == "add"
            terms[1, stages, at] = apply_change(terms[1, stages, at], change)
    return terms


def can_be_negative(case: Case) -> bool:
    """Whether any inflow can."""
    tables = ("inflows", "known_inflows", "inflow_scenarios")
    given = any((local_flows(case, table) < 0).any() for table in tables)
    return case.settings.inflows.model == "par" or given or bool((inflow_changes(case) < 0).any())


def known_inflows(case: Case) -> np.ndarray:
    """Shaped (stage, station); NaN where the inflow is random. Without a history, the tail repeats the last year's."""
    frame, stages = case.tables["known_inflows"], np.arange(len(case.axis))
    flows = np.vstack([local_flows(case, "known_inflows"), np.full(len(case.stations), np.nan)])
    known = flows[match_rows(frame, case.axis, stages, [""]).row[0, :, 0]]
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
        given, recorded = (source.at(year, period + 1) for source in sources)
        past[lag] = np.where(np.isnan(given), recorded, given)
    return past
