"""A case and its very openings, written as a case of the peer.

Only what the benchmark's cases have is written. `agreement` shows that both engines then solve the same problem.
"""

import calendar
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cauce.config.case import Case
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.inflows.memory import StationLags
from cauce.model.inflows.process import InflowProcess
from cauce.model.sddp.uncertainty import uncertainty_of
from cauce.model.system.pricing.penalties import derive_penalties

from .system import Files, cells, system_files

_DAYS_A_YEAR = 365.25  # in the peer's discounting
_MOST_YEARS = 5000
_DEFAULT_SEED = 42  # the peer's, as 1 is Cauce's


def write_for_peer(case: Case, folder: Path, series: np.ndarray) -> None:
    """With some series to simulate, shaped (series, stage, station)."""
    penalties, process = derive_penalties(case), fit_inflows(case)
    uncertainty = uncertainty_of(case, process)
    openings = [uncertainty.openings(stage, False, 1) for stage in range(len(case.axis))]
    if any((own.scale != 1).any() for own in openings):
        raise ValueError('the peer\'s noise does not grow with the flow; set inflows.noise = "additive"')
    if any(process.reaches) or not isinstance(process.memory, StationLags):
        raise ValueError('the peer has only the plain PAR(p); set inflows.model = "par" and negative_flows = "allow"')
    to_plants = np.equal.outer(case.stations, [plant.station or "" for plant in case.rows("hydro")])
    if (to_plants.sum(axis=1) != 1).any():
        raise ValueError("in the peer, each station belongs to one plant")
    files: dict[str, Any] = system_files(case, penalties)
    files |= _inflows(process, [own.noise for own in openings], to_plants)
    files["scenarios/external_inflow_scenarios.parquet"] = cells(
        ("scenario_id", "stage_id", "hydro_id"), value_m3s=series @ to_plants
    )
    files["stages.json"] = _stages(case, [len(own) for own in openings], bool(process.memory.weights.any()))
    files["initial_conditions.json"]["recent_observations"] = _past(case, process.first_lags @ to_plants)
    files["config.json"] = {
        "training": {
            "stopping_rules": [{"type": "iteration_limit", "limit": 1}],
            "selection": {"method": "sampled", "forward_passes": 1},
            "tree_seed": _DEFAULT_SEED + case.settings.seed - 1,  # it picks the forward paths
            "scenario_source": {"seed": case.settings.seed, "openings": {"source": "file"}},
        },
        # Like Cauce's `water_shortfall`, "penalty" lets water be bought without limit, and leaves the lags as drawn.
        "modeling": {"inflow_non_negativity": {"method": "penalty" if penalties.negative_inflows else "none"}},
    }
    for name, content in files.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pd.DataFrame):
            content.to_parquet(path, index=False, compression="zstd")
        else:
            path.write_text(json.dumps(content))


def _month_starts(case: Case, first: int, count: int) -> list[str]:
    start = case.axis.dates[0] + pd.DateOffset(months=first)
    return pd.date_range(start, periods=count, freq="MS").strftime("%Y-%m-%d").tolist()


def _stages(case: Case, openings: list[int], lags: bool) -> dict[str, Any]:
    """The peer discounts by the days of a stage, so each gets the rate that gives Cauce's factor."""
    axis, edges = case.axis, _month_starts(case, 0, len(case.axis) + 1)
    stages = [
        {
            "id": stage,
            "start_date": edges[stage],
            "end_date": edges[stage + 1],
            "season_id": int(axis.period[stage]) - 1,
            "blocks": [
                {"id": at, "name": name, "hours": case.block_hours[stage, at]} for at, name in enumerate(case.blocks)
            ],
            "num_openings": openings[stage],
            "state_variables": {"storage": True, "inflow_lags": lags},
            "annual_discount_rate_override": axis.step_discount ** (-_DAYS_A_YEAR / date.days_in_month) - 1,
        }
        for stage, date in enumerate(axis.dates)
    ]
    seasons = [{"id": at, "label": calendar.month_abbr[at + 1], "month_start": at + 1} for at in range(12)]
    return {
        "policy_graph": {"type": "finite_horizon", "annual_discount_rate": case.settings.horizon.discount_rate},
        "season_definitions": {"cycle_type": "monthly", "seasons": seasons},
        "stages": stages,
    }


def _past(case: Case, lags: np.ndarray) -> list[dict[str, Any]]:
    edges = _month_starts(case, -len(lags), len(lags) + 1)
    return [
        {"hydro_id": plant, "start_date": edges[month], "end_date": edges[month + 1], "value_m3s": flow}
        for (month, plant), flow in np.ndenumerate(lags[::-1])
    ]


def _inflows(process: InflowProcess, shifts: list[np.ndarray], to_plants: np.ndarray) -> Files:
    """The peer's inflow is mean + weights · (lags - their means) + a unit · noise.

    So its noise is whatever makes that equal to Cauce's weights · lags + shift. A known first stage has no weights in
    Cauce; its lags are given, so the noise can undo the peer's. A plant without a station gets a flow of zero.
    """
    model, periods = process.model, process.periods
    if (process.memory.weights[1:] != model.weights[periods[1:]]).any():
        raise ValueError("the peer's inflows can be known in the first stage only")
    mean, before = model.mean, (np.arange(12)[:, None] - 1 - np.arange(model.weights.shape[1])) % 12
    recorded = np.nanstd(process.history.flows, axis=0)
    unit = np.maximum(recorded, recorded.mean(axis=0) + 1)  # any positive figure gives the same inflows
    deviation = _settled_deviations(model.weights, unit)
    phi = model.weights * deviation[before] / deviation[:, None]
    constant = mean - (model.weights * mean[before]).sum(axis=1)
    undone = ((process.memory.weights[0] - model.weights[periods[0]]) * process.first_lags).sum(axis=0)
    noise = pd.concat(
        cells(("opening_index", "entity_index"), value=(shift - constant[period]) / unit[period] @ to_plants).assign(
            stage_id=stage
        )
        for stage, (period, shift) in enumerate(zip(periods, [shifts[0] + undone, *shifts[1:]], strict=True))
    )
    files: Files = {
        "scenarios/inflow_seasonal_stats.parquet": cells(
            ("stage_id", "hydro_id"), mean_m3s=mean[periods] @ to_plants, std_m3s=deviation[periods] @ to_plants
        ),
        "scenarios/noise_openings.parquet": noise.astype(
            {"stage_id": "int32", "opening_index": "uint32", "entity_index": "uint32"}
        ),
    }
    if (phi := phi @ to_plants).any():
        table = cells(("stage_id", "lag", "hydro_id"), coefficient=phi[periods])
        within_order = np.logical_or.accumulate(phi[periods, ::-1] != 0, axis=1)[:, ::-1].ravel()
        files["scenarios/inflow_ar_coefficients.parquet"] = table.assign(lag=table["lag"] + 1)[within_order]
    return files


def _settled_deviations(weights: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Of the flows in the long run, by period and station, under noise of these deviations.

    The peer is not told the noise's deviation. It works it out from the flows', so those must be the model's own.
    """
    periods, lags, stations = weights.shape
    step = np.tile(np.eye(lags + 1, k=-1), (periods, stations, 1, 1))
    step[:, :, 0, :lags] = weights.swapaxes(1, 2)
    covariance, variance = np.zeros(step.shape[1:]), np.zeros(noise.shape)
    for _ in range(_MOST_YEARS):
        last_year = variance.copy()
        for period in range(periods):
            covariance = step[period] @ covariance @ step[period].swapaxes(1, 2)
            covariance[:, 0, 0] += noise[period] ** 2
            variance[period] = covariance[:, 0, 0]
        if np.allclose(variance, last_year, rtol=1e-13, atol=0):
            return np.sqrt(variance)
    raise ValueError("the inflow model does not settle")
