"""A case's plants, links and prices in the peer's files."""

import math
from typing import Any

import numpy as np
import pandas as pd

from cauce.config.case import Case
from cauce.config.schema.quantities import HM3_PER_M3S_HOUR
from cauce.model.inputs.deficit import tier_depths
from cauce.model.system.pricing.penalties import Penalties

Files = dict[str, dict[str, Any] | pd.DataFrame]  # by path: JSON or Parquet

# The peer asks for all of these, though no case here has the limits that they price.
_IDLE_PRICES = (
    "diversion_cost",
    "storage_violation_below_cost",
    "filling_target_violation_cost",
    "turbined_violation_below_cost",
    "outflow_violation_below_cost",
    "outflow_violation_above_cost",
    "generation_violation_below_cost",
    "evaporation_violation_cost",
    "water_withdrawal_violation_cost",
    "fpha_violation_cost",
)


def cells(axes: tuple[str, ...], **columns: np.ndarray) -> pd.DataFrame:
    """Arrays of one shape as a table, with a row for each cell and its position along `axes`."""
    shape = next(iter(columns.values())).shape
    keys = dict(zip(axes, np.indices(shape, dtype=np.int32).reshape(len(shape), math.prod(shape)), strict=True))
    return pd.DataFrame(keys | {name: values.ravel() for name, values in columns.items()})


def system_files(case: Case, penalties: Penalties) -> Files:
    prices = {
        "bus": {"deficit_segments": _segments(case, case.names("nodes")[0]), "excess_cost": penalties.surplus_per_mwh},
        "line": {"exchange_cost": 1.0},
        "hydro": dict.fromkeys(_IDLE_PRICES, penalties.hard_per_mwh) | {"spillage_cost": 1.0, "turbined_cost": 0.0},
        "non_controllable_source": {"curtailment_cost": 0.0},
    }
    return {"penalties.json": prices} | _buses(case) | _lines(case) | _thermals(case) | _hydros(case, penalties)


def _entity(number: int, name: str, **fields: Any) -> dict[str, Any]:
    return {"id": number, "name": name, "operational_start_date": "1900-01-01", **fields}


def _steady(values: np.ndarray, what: str) -> list[float]:
    """For each row, a number that the peer takes once for all stages and blocks."""
    if not np.allclose(values, values[:1, :1], rtol=1e-12, atol=0):
        raise ValueError(f"{what} changes over time, which is not written for the peer")
    return values[0, 0].tolist()


def _working(case: Case, table: str) -> np.ndarray:
    """The part of each asset that its forced outages leave."""
    rates, names = case.values("outages", "rate_pu"), case.names(table)
    working = np.ones((*rates.shape[:2], len(names)))
    for at, name in enumerate(case.names("outages")):
        if name in names:
            working[..., names.index(name)] -= rates[:, :1, at]
    return working


def _tiers(case: Case, node: str) -> tuple[np.ndarray, np.ndarray]:
    """Their MW by stage and block, and their prices, from the cheapest. The peer's last one has no limit."""
    prices = np.array(_steady(case.values("deficit", "cost_per_mwh"), "the deficit's cost"))
    depths, demand = tier_depths(case, node), case.series("demand", node)[0]
    if not demand.any():
        return np.full((*demand.shape, 1), np.nan), prices.max(keepdims=True)
    used = [row for row in np.argsort(prices) if depths[..., row].any()]
    megawatts = depths[..., used] * demand[..., None]
    megawatts[..., -1] = np.nan
    return megawatts, prices[used]


def _segments(case: Case, node: str) -> list[dict[str, float | None]]:
    depths, prices = _tiers(case, node)
    return [{"depth_mw": mw, "cost": cost} for mw, cost in zip([*depths[0, 0, :-1], None], prices, strict=True)]


def _buses(case: Case) -> Files:
    nodes, tiers, factors = case.names("nodes"), [], []
    demand = np.stack([case.series("demand", node)[0] for node in nodes])
    mean = (demand * case.block_hours).sum(axis=2) / case.axis.hours
    for bus, node in enumerate(nodes):
        table = cells(("stage_id", "block_id", "segment_index"), depth_mw=_tiers(case, node)[0])
        tiers.append(table.assign(bus_id=np.int32(bus)))
        for stage in np.flatnonzero(mean[bus]).tolist():
            blocks = [{"block_id": at, "factor": mw / mean[bus, stage]} for at, mw in enumerate(demand[bus, stage])]
            factors.append({"bus_id": bus, "stage_id": stage, "block_factors": blocks})
    buses = [_entity(bus, node, deficit_segments=_segments(case, node)) for bus, node in enumerate(nodes)]
    return {
        "system/buses.json": {"buses": buses},
        "constraints/penalty_overrides_bus_deficit.parquet": pd.concat(tiers),
        "scenarios/load_seasonal_stats.parquet": cells(("bus_id", "stage_id"), mean_mw=mean, std_mw=0 * mean),
        "scenarios/load_factors.json": {"load_factors": factors},
    }


def _lines(case: Case) -> Files:
    bus, working = case.names("nodes").index, _working(case, "links")
    direct, reverse = (case.values("links", name) * working for name in ("capacity_mw", "reverse_capacity_mw"))
    tolls = _steady(case.values("links", "cost_per_mwh"), "a link's toll")
    lines = [
        _entity(at, link.name, source_bus_id=bus(link.from_node), target_bus_id=bus(link.to_node))
        | {"capacity": {"direct_mw": direct[..., at].max(), "reverse_mw": reverse[..., at].max()}}
        | {"exchange_cost": tolls[at]}
        for at, link in enumerate(case.rows("links"))
    ]
    bounds = cells(("stage_id", "block_id", "line_id"), direct_mw=direct, reverse_mw=reverse)
    return {"system/lines.json": {"lines": lines}, "constraints/line_bounds.parquet": bounds}


def _thermals(case: Case) -> Files:
    """A renewable plant with a certain profile is a thermal plant that costs nothing."""
    bus, renewables = case.names("nodes").index, case.rows("renewables")
    high = case.values("thermal", "capacity_mw") * _working(case, "thermal")
    low = np.minimum(case.values("thermal", "min_mw") * _working(case, "thermal"), high)
    free = case.values("renewables", "capacity_mw") * _working(case, "renewables")
    for at, plant in enumerate(renewables):
        free[..., at] *= case.series("profiles", plant.profile)[0]
    high, low = np.dstack([high, free]), np.dstack([low, 0 * free])
    cost = np.dstack([case.values("thermal", "cost_per_mwh"), 0 * free])[:, 0]
    thermals = [
        _entity(at, plant.name, bus_id=bus(plant.node), cost_per_mwh=cost[0, at])
        | {"generation": {"min_mw": 0.0, "max_mw": high[..., at].max()}}
        for at, plant in enumerate([*case.rows("thermal"), *renewables])
    ]
    bounds = [
        cells(("stage_id", "block_id", "thermal_id"), min_generation_mw=low, max_generation_mw=high),
        cells(("stage_id", "thermal_id"), cost_per_mwh=cost),
    ]
    return {"system/thermals.json": {"thermals": thermals}, "constraints/thermal_bounds.parquet": _stacked(bounds)}


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Rows for single blocks and rows for whole stages, which have no block."""
    return pd.concat(tables).astype({"block_id": "Int32"})


def _water_rules(case: Case, penalties: Penalties) -> tuple[np.ndarray, list[dict[str, float]]]:
    """The least outflows; and each plant's prices, for a m³/s during an hour."""
    names, production = case.names("hydro"), case.values("hydro", "production_mw_per_m3s")
    turbined = _steady(case.values("hydro", "cost_per_mwh") * production, "the cost of turbining")
    spilled = _steady(case.values("hydro", "spill_cost_per_hm3"), "the cost of spilling")
    per_hm3 = [
        {"spillage_cost": spill, "inflow_nonnegativity_cost": penalties.water_per_hm3[name]}
        for name, spill in zip(names, spilled, strict=True)
    ]
    for name, price in penalties.irrigation_per_hm3.items():
        (per_hm3[names.index(name)]["water_withdrawal_violation_cost"],) = _steady(price[..., None], "a penalty")
    least = np.zeros(production.shape)
    for row, limit in enumerate(case.rows("limits")):
        at, price = names.index(case.tables["limits"]["members"].iloc[row]), penalties.limits[limit.name, "min"]
        least[..., at] = np.nan_to_num(case.values("limits", "min")[..., row])
        (per_hm3[at]["outflow_violation_below_cost"],) = _steady(price[..., None], "a penalty")
    return least, [
        {key: price * HM3_PER_M3S_HOUR for key, price in own.items()} | {"turbined_cost": cost, "diversion_cost": 0.0}
        for own, cost in zip(per_hm3, turbined, strict=True)
    ]


def _hydros(case: Case, penalties: Penalties) -> Files:
    bus, names = case.names("nodes").index, case.names("hydro")
    production, turbine, generator, low, high, irrigation = (
        case.values("hydro", name)
        for name in (
            *("production_mw_per_m3s", "max_turbine_m3s", "max_output_mw"),
            *("min_storage_hm3", "max_storage_hm3", "irrigation_m3s"),
        )
    )
    flow = np.where(generator < production * turbine, generator / production.clip(1e-12), turbine)
    flow, (least, prices) = flow * _working(case, "hydro"), _water_rules(case, penalties)
    is_canal = np.array([plant.spill_to not in (None, plant.turbine_to) for plant in case.rows("hydro")])
    if production[..., is_canal].any():
        raise ValueError("in the peer, a plant spills to where it turbines")
    diverted, flow = np.where(is_canal, flow, np.nan), np.where(is_canal, 0.0, flow)
    hydros, models, storage = [], [], []
    for at, plant in enumerate(case.rows("hydro")):
        most = flow[..., at].max()
        limits = {"min_turbined_m3s": 0.0, "max_turbined_m3s": most, "min_generation_mw": 0.0}
        limits["max_generation_mw"] = most * production[..., at].max()
        outlets = {"downstream_id": plant.turbine_to and names.index(plant.turbine_to)}
        if is_canal[at]:
            channel = outlets | {"max_flow_m3s": diverted[..., at].max()}
            outlets = {"downstream_id": names.index(plant.spill_to), "diversion": channel}
        hydros.append(
            _entity(at, plant.name, **outlets)
            | {
                "reservoir": {
                    "min_storage_hm3": low[..., at].min(),
                    "max_storage_hm3": max(high[..., at].max(), plant.initial_storage_hm3),
                },
                "outflow": {"min_outflow_m3s": 0.0, "max_outflow_m3s": None},
                "generation": {"model": "constant_productivity", **limits},
                "unit_groups": [{"id": 0, "name": plant.name, "bus_id": bus(plant.node), **limits}],
                "penalties": prices[at],
            }
        )
        ranges = [
            {"start_stage_id": stage, "end_stage_id": stage, "model": "constant_productivity"}
            | {"productivity_mw_per_m3s": rate}
            for stage, rate in enumerate(production[:, 0, at])
        ]
        models.append({"hydro_id": at, "selection_mode": "stage_ranges", "stage_ranges": ranges})
        storage.append({"hydro_id": at, "value_hm3": plant.initial_storage_hm3})
    by_stage = {"min_storage_hm3": low, "max_storage_hm3": high, "water_withdrawal_m3s": irrigation}
    by_block = {"max_turbined_m3s": flow, "min_outflow_m3s": least, "max_diversion_m3s": diverted}
    bounds = [
        cells(("stage_id", "block_id", "hydro_id"), **by_block),
        cells(("stage_id", "hydro_id"), **{name: values[:, 0] for name, values in by_stage.items()}),
    ]
    return {
        "system/hydros.json": {"hydros": hydros},
        "system/hydro_production_models.json": {"production_models": models},
        "constraints/hydro_bounds.parquet": _stacked(bounds),
        "initial_conditions.json": {"storage": storage, "filling_storage": []},
    }
