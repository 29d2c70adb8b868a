"""An inflow model, the checks of its fit, and its series as tables."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from .checks import LEVEL, OUTLIER, FitDiagnostics, mean_known, portmanteau, skewness
from .par import by_lag
from .process import InflowProcess
from .shared.model import SharedModel


def model_tables(process: InflowProcess, stations: list[str]) -> dict[str, pd.DataFrame]:
    """Empty where all inflows are known."""
    if not process.is_uncertain:
        return {"inflow_model": pd.DataFrame()}
    table = pd.concat([period_keys(len(process.model.mean), stations), process.model.parameters()], axis=1)
    if any(process.reaches):
        table = _with_losses(table, process)
    tables = {"inflow_model": table.dropna(subset="mean_m3s")}
    if diagnostics := process.diagnostics:
        tables["inflow_model"] = table = table.assign(**_checks(diagnostics, table["ar_order"].to_numpy()))
        tables |= {"inflow_tests": _overall(table), "inflow_outliers": _outliers(process, diagnostics, stations)}
    if climate := process.climate:
        weighted = climate.model.parameters().filter(["std_m3s", "coefficients", "noise_std_m3s"])
        weighted["mean_m3s"] = _local(process, climate.model.mean, process.periods[climate.stages])
        by_stage = {"stage": climate.stages + 1, "forecast": climate.forecast, "effective_years": climate.years}
        keys = {name: np.repeat(values, len(stations)) for name, values in by_stage.items()}
        tables["climate_model"] = weighted.assign(station=stations * len(climate.stages), **keys)
    if isinstance(process.model, SharedModel):
        tables["inflow_states"] = _states(process.model, process.first_lags, stations)
    return tables


def _local(process: InflowProcess, means: np.ndarray, periods: Iterable[int]) -> np.ndarray:
    return np.ravel([process.reaches[period].local(mean) for period, mean in zip(periods, means, strict=True)])


def _with_losses(table: pd.DataFrame, process: InflowProcess) -> pd.DataFrame:
    """At a reach that loses water the model is of another flow. The mean and deviation shown are the local flow's."""
    flows, loss = process.history.flows, np.ravel([reaches.loss for reaches in process.reaches])
    local = {
        "mean_m3s": _local(process, process.model.mean, range(len(process.reaches))),
        "std_m3s": np.sqrt(mean_known((flows - mean_known(flows)) ** 2)).ravel(),
        "flow_floor_m3s": np.nan,
    }
    shown = {name: np.where(loss > 0, values, table[name]) for name, values in local.items() if name in table}
    return table.assign(**shown, largest_loss_pu=np.where(loss > 0, loss, np.nan))


def _states(model: SharedModel, first: np.ndarray, stations: list[str]) -> pd.DataFrame:
    states = model.states
    state, station = np.nonzero(states.members)
    return pd.DataFrame(
        {
            "state": state + 1,
            "scope": pd.Series(states.scopes, dtype="str").to_numpy()[state],
            "memory_months": states.months[state],
            "station": labels(stations, station),
            "initial_pu": first[state],
        }
    )


def _checks(diagnostics: FitDiagnostics, orders: np.ndarray) -> dict[str, Any]:
    noises, orders = diagnostics.noise.transpose(2, 0, 1), orders.reshape(diagnostics.noise.shape[1:])
    found = np.array(
        [(*portmanteau(noise, order), *skewness(noise)) for noise, order in zip(noises, orders.T, strict=True)]
    )
    names = ("portmanteau", "portmanteau_freedom", "portmanteau_p", "noise_skewness", "skewness_p")
    return {name: found[:, at].T.ravel() for at, name in enumerate(names)} | {
        "identified_order": np.nan if diagnostics.identified is None else diagnostics.identified.ravel(),
        "partial_autocorrelations": by_lag(diagnostics.partial, (~np.isnan(diagnostics.partial)).sum(axis=1)),
        "years": (~np.isnan(diagnostics.noise)).sum(axis=0).ravel(),
        "outliers": (np.abs(diagnostics.noise) > OUTLIER).sum(axis=0).ravel(),
    }


def _overall(table: pd.DataFrame) -> pd.DataFrame:
    counted = table.loc[:, ["station", "portmanteau", "portmanteau_freedom", "outliers"]].assign(
        dependent_periods=table["portmanteau_p"] < LEVEL,
        skewed_periods=table["skewness_p"] < LEVEL,
        raised_periods=table["ar_order"] > table["identified_order"],
        lowered_periods=table["ar_order"] < table["identified_order"],
        constant_periods=table["std_m3s"] == 0,
    )
    total = counted.groupby("station", sort=False).sum(min_count=1).reset_index()
    return total.assign(portmanteau_p=chdtrc(total["portmanteau_freedom"], total["portmanteau"]))


def _outliers(process: InflowProcess, diagnostics: FitDiagnostics, stations: list[str]) -> pd.DataFrame:
    year, period, station = at = np.nonzero(np.abs(diagnostics.noise) > OUTLIER)
    keys = {"station": labels(stations, station), "year": year + process.history.first_year, "period": period + 1}
    return pd.DataFrame(keys | {"inflow_m3s": process.history.flows[at], "noise": diagnostics.noise[at]})


def series_table(numbers: np.ndarray, series: np.ndarray, stations: list[str]) -> pd.DataFrame:
    scenario, stage, station = np.indices(series.shape).reshape(3, -1)
    keys = {"scenario": numbers[scenario], "stage": stage + 1, "station": labels(stations, station)}
    return pd.DataFrame(keys | {"inflow_m3s": series.ravel()})


def labels(stations: list[str], positions: np.ndarray) -> pd.Categorical:
    return pd.Categorical.from_codes(positions, pd.Index(stations, dtype="str"))


def period_keys(periods: int, stations: list[str]) -> pd.DataFrame:
    return pd.DataFrame({"station": stations * periods, "period": np.repeat(1 + np.arange(periods), len(stations))})
