"""An inflow model and its series as tables, and a check of the model against its history."""

import numpy as np
import pandas as pd

from ..seeds import Purpose, stream
from .process import InflowProcess

_CHECK_YEARS = 2000
_SETTLING_YEARS = 10


def model_table(process: InflowProcess, stations: list[str]) -> pd.DataFrame:
    """Empty where all inflows are known."""
    if not process.is_uncertain:
        return pd.DataFrame()
    table = pd.concat([_keys(len(process.model.mean), stations), process.model.parameters()], axis=1)
    return table.dropna(subset="mean_m3s")


def series_table(numbers: np.ndarray, series: np.ndarray, stations: list[str]) -> pd.DataFrame:
    scenario, stage, station = np.indices(series.shape).reshape(3, -1)
    names = pd.Categorical.from_codes(station, pd.Index(stations, dtype="str"))
    return pd.DataFrame(
        {"scenario": numbers[scenario], "stage": stage + 1, "station": names, "inflow_m3s": series.ravel()}
    )


def check_table(process: InflowProcess, stations: list[str], seed: int) -> pd.DataFrame:
    """The study's own series all start from the same recent inflows, so a long one of its own is drawn for this."""
    if not process.is_uncertain:
        return pd.DataFrame()
    model = process.model
    weights, count = model.weights, len(model.mean)
    periods = np.tile(np.arange(count), _SETTLING_YEARS + _CHECK_YEARS)
    flows, lags = model.draw(periods, stream(seed, Purpose.CHECK)), weights.shape[1]
    flows[:lags] = model.mean[periods[:lags]]
    for at in range(lags, len(periods)) if lags else ():
        flows[at] += (weights[periods[at]] * flows[at - lags : at][::-1]).sum(axis=0)
    synthetic = flows.reshape(-1, count, len(stations))[_SETTLING_YEARS:]

    table = _keys(count, stations)
    for source, years in (("history", process.history.flows), ("synthetic", synthetic)):
        now = pd.DataFrame(years.reshape(len(years), -1))
        before = pd.DataFrame(pd.DataFrame(years.reshape(-1, len(stations))).shift().to_numpy().reshape(now.shape))
        table[f"{source}_mean_m3s"], table[f"{source}_std_m3s"] = now.mean(), now.std(ddof=0)
        now, before = (side.where(now.notna() & before.notna()) for side in (now, before))
        spreads = now.std(ddof=0) * before.std(ddof=0)
        covariance = ((now - now.mean()) * (before - before.mean())).mean()
        table[f"{source}_lag1"] = covariance / spreads.where(spreads > 1e-12)
    table["negative_pu"] = (synthetic < 0).mean(axis=0).ravel()
    return table.dropna(subset="history_mean_m3s")


def _keys(periods: int, stations: list[str]) -> pd.DataFrame:
    return pd.DataFrame({"station": stations * periods, "period": np.repeat(1 + np.arange(periods), len(stations))})
