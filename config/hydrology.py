"""A case's inflow tables as arrays, with one entry for each station in use."""

from dataclasses import dataclass

import numpy as np

from .case import Case
from .given_inflows import given_flows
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


def history_of(case: Case, table: str = "inflows") -> History:
    frame = case.tables[table]
    keys = calendar_keys(frame, case.axis)
    dated = keys.notna().all(axis=1).to_numpy()
    years, periods = keys.to_numpy()[dated].astype(int).T
    first = int(years.min()) if len(years) else 0
    flows = np.full((years.max(initial=-1) - first + 1, case.axis.periods_a_year, len(case.stations)), np.nan)
    flows[years - first, periods - 1] = frame.reindex(columns=case.stations).to_numpy(float)[dated]
    return History(first, flows)


def known_inflows(case: Case) -> np.ndarray:
    """Shaped (stage, station); NaN where the inflow is random. Without a history, the tail repeats the last year's."""
    frame, stages = case.tables["known_inflows"], np.arange(len(case.axis))
    flows = np.vstack([frame.reindex(columns=case.stations).to_numpy(float), np.full(len(case.stations), np.nan)])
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
