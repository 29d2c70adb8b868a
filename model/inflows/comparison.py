"""A model against its history: moments, correlations and droughts of many series as long as the history."""

import math

import numpy as np
import pandas as pd

from ...config.schema.quantities import HM3_PER_M3S_HOUR
from ..seeds import Purpose, stream
from .checks import lagged, mean_known, standardised
from .process import InflowProcess
from .summary import labels, period_keys

_YEARS = 20_000  # of synthetic flows, in all the series together
_MOST_VALUES = 5_000_000  # fewer years are drawn if they would make more flows than this
_FEWEST_SERIES = 20
_HOURS_A_YEAR = 8766


def comparison_tables(process: InflowProcess, stations: list[str], seed: int) -> dict[str, pd.DataFrame]:
    """The study's own series all start from the same recent inflows, and may follow a forecast. These do neither."""
    if not process.is_uncertain:
        return {"inflow_checks": pd.DataFrame()}
    history, series = process.history.flows, long_series(process, seed)
    table, pairs = period_keys(history.shape[1], stations), {}
    first, second = np.triu_indices(len(stations), 1)
    for source, years in (("history", history), ("synthetic", series.reshape(-1, *history.shape[1:]))):
        mean, standard = mean_known(years), standardised(years)
        table[f"{source}_mean_m3s"] = mean.ravel()
        table[f"{source}_std_m3s"] = np.sqrt(mean_known((years - mean) ** 2)).ravel()
        table[f"{source}_skewness"] = mean_known(standard**3).ravel()
        before = lagged(years, 2)[1:]
        if source == "synthetic":  # one series does not follow from another
            before = lagged(series.transpose(1, 2, 0, 3), 2)[1:].transpose(0, 3, 1, 2, 4).reshape(before.shape)
        for lag, earlier in enumerate(before, 1):
            table[f"{source}_lag{lag}"] = _correlation(years, earlier).ravel()
        pairs[source] = np.array([_between_stations(standard[:, at])[first, second] for at in range(years.shape[1])])
    table["negative_pu"] = (series < -1e-9).mean(axis=(0, 1)).ravel()
    period, pair = np.indices(pairs["history"].shape).reshape(2, -1)
    keys = {"station": labels(stations, first[pair]), "other": labels(stations, second[pair]), "period": period + 1}
    return {
        "inflow_checks": table.dropna(subset="history_mean_m3s"),
        "inflow_correlations": pd.DataFrame(keys | {name: found.ravel() for name, found in pairs.items()}).dropna(),
        "inflow_droughts": _drought_table(history, series, stations),
    }


def long_series(process: InflowProcess, seed: int) -> np.ndarray:
    """Shaped (series, year, period, station)."""
    years, periods, stations = shape = process.history.flows.shape
    count = max(min(math.ceil(_YEARS / years), _MOST_VALUES // (years * periods * stations)), _FEWEST_SERIES)
    return np.stack(list(process.free_flows(count, stream(seed, Purpose.CHECK))), axis=1).reshape(count, *shape)


def _correlation(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Over the years that both have."""
    gaps = np.isnan(one) | np.isnan(other)
    return mean_known(standardised(np.where(gaps, np.nan, one)) * standardised(np.where(gaps, np.nan, other)))


def _between_stations(standard: np.ndarray) -> np.ndarray:
    gaps = np.isnan(standard)
    if (gaps.any(axis=0) & ~gaps.all(axis=0)).any():
        return pd.DataFrame(standard).corr(min_periods=3).to_numpy()
    return standard.T @ standard / len(standard)


def droughts(shortfall: np.ndarray) -> dict[str, np.ndarray]:
    """A drought is a run of periods under the usual flow, which a gap ends. `shortfall` is shaped (time, ...)."""
    dry = shortfall > 0
    length, depth, longest, deepest = np.zeros((4, *shortfall.shape[1:]))
    for now, lacking in zip(dry, shortfall, strict=True):
        length, depth = np.where(now, length + 1, 0), np.where(now, depth + lacking, 0)
        longest, deepest = np.maximum(longest, length), np.maximum(deepest, depth)
    count = np.maximum(dry[0] + (dry[1:] & ~dry[:-1]).sum(axis=0), 1)
    mean_depth = np.where(dry, shortfall, 0).sum(axis=0) / count
    found = (dry.sum(axis=0) / count, longest, mean_depth, deepest)
    return dict(zip(("mean_length", "longest", "mean_depth", "deepest"), map(np.asarray, found), strict=True))


def _drought_table(history: np.ndarray, series: np.ndarray, stations: list[str]) -> pd.DataFrame:
    """The series are given the history's gaps, and measured against its means. The last row is for their sum."""
    volume = HM3_PER_M3S_HOUR * _HOURS_A_YEAR / history.shape[1]
    flows = np.concatenate([history[None], np.where(np.isnan(history), np.nan, series)])
    shortfall = (volume * (mean_known(history) - flows)).reshape(len(flows), -1, len(stations)).swapaxes(0, 1)
    shortfall = np.concatenate([shortfall, shortfall.sum(axis=2, keepdims=True)], axis=2).round(6)
    parts = []
    for measure, found in droughts(shortfall).items():
        quantiles = zip(("p05", "median", "p95"), np.quantile(found[1:], [0.05, 0.5, 0.95], axis=0), strict=True)
        columns = {"station": pd.Series([*stations, None], dtype="str"), "measure": measure, "history": found[0]}
        worse = ((found[1:] > found[0]).mean(axis=0) + (found[1:] >= found[0]).mean(axis=0)) / 2
        parts.append(pd.DataFrame(columns | {f"synthetic_{name}": at for name, at in quantiles} | {"worse_pu": worse}))
    return pd.concat(parts, ignore_index=True)
