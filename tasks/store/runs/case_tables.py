"""A case as result tables, so that results join to the inputs that gave them."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ....config.case import Case
from ....config.schema import ASSET_TABLES, TABLES
from ....model.expansion.candidates import additions
from ....model.expansion.costs import project_capacities, project_costs
from ....model.inputs.capacity import installed_mw, nameplates
from ....model.inputs.hydrology import history_of
from ....model.inputs.in_service import in_service_of
from ....model.inputs.rivers import river_order
from ....model.inputs.routes import plant_below
from ....model.inputs.shares import new_assets
from ....model.inputs.sites import sites_of
from ....model.system.pricing.penalties import HM3_PER_M3S_HOUR
from ..tables.inputs import INPUT


def input_tables(case: Case) -> dict[str, pd.DataFrame]:
    """The tables of inputs that do not depend on the plan."""
    return {INPUT + name: _as_read(case, name) for name, frame in case.tables.items() if len(frame)} | {
        INPUT + "settings": pd.DataFrame(_settings(case.settings.model_dump(mode="json")), columns=["key", "value"]),
        "stages": _stages(case),
        "assets": _assets(case),
        "inflow_history": _history(case),
    }


def planned_tables(case: Case, plan: np.ndarray) -> dict[str, pd.DataFrame]:
    """The tables of inputs that depend on the plan."""
    shares = {name: in_service_of(case).share(name, plan) for name in nameplates(case)}
    return {"asset_years": _asset_years(case, shares, plan), "storage_limits": _storage_limits(case, shares)}


def _stages(case: Case) -> pd.DataFrame:
    stage, block = np.indices(case.block_hours.shape).reshape(2, -1)
    return pd.DataFrame(
        {
            "stage": stage + 1,
            "date": case.axis.dates[stage],
            "block": [case.blocks[at] for at in block],
            "hours": case.block_hours.ravel(),
            "discount_factor": case.axis.discount[stage],
            "tail": stage >= case.settings.horizon.stages,
            "period": case.axis.period[stage],
        }
    )


def _as_read(case: Case, name: str) -> pd.DataFrame:
    frame, table = case.tables[name], TABLES[name]
    declared = frame.loc[:, [column.name for column in table.columns]].assign(file_row=frame.index)
    if not table.series:
        return declared
    names = case.names(name)
    values = frame.loc[:, names].to_numpy(float)
    row, column = np.nonzero(~np.isnan(values))
    labels = pd.Series(names, dtype="str").array.take(column)
    return declared.take(row).assign(**{table.series.name: labels, "value": values[row, column]})


def _settings(section: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str | None]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _settings(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value if value is None or isinstance(value, str) else json.dumps(value)


def _assets(case: Case) -> pd.DataFrame:
    projects, rows = new_assets(case), []
    as_projects = zip(case.names("projects"), project_capacities(case)[0].tolist(), strict=True)
    capacities = nameplates(case) | {name: capacity for name, capacity in as_projects if name in projects}
    for table in ASSET_TABLES:
        kind = re.sub(r"(?<!s)s$", "", re.sub(r"ies$", "y", table.name))  # one of them
        for row in case.rows(table.name):
            technology, node = getattr(row, "technology", None) or kind, getattr(row, "node", None)
            rows.append((row.name, kind, technology, node, capacities[row.name], row.name in projects))
    return pd.DataFrame(rows, columns=["asset", "kind", "technology", "node", "capacity_mw", "is_project"])


def _history(case: Case) -> pd.DataFrame:
    history = history_of(case)
    year, period, station = at = np.nonzero(~np.isnan(history.flows))
    names = pd.Series(case.stations, dtype="str").array.take(station)
    return pd.DataFrame(
        {"year": year + history.first_year, "period": period + 1, "station": names, "inflow_m3s": history.flows[at]}
    )


def _asset_years(case: Case, shares: dict[str, np.ndarray], plan: np.ndarray) -> pd.DataFrame:
    (years, firsts), costs = np.unique(case.axis.year, return_index=True), project_costs(case)
    charges = (additions(plan)[..., None] * (costs.annuities_due + costs.fixed_om_due)).sum(axis=0)[
        :, years - costs.years[0]
    ]
    annuities, lasts = dict(zip(case.names("projects"), charges, strict=True)), np.append(firsts[1:], 0) - 1
    parts = []
    for table in ASSET_TABLES:
        for name in case.names(table.name):
            whole = np.maximum.reduceat(installed_mw(case)[name], firsts)
            share = shares[name][lasts]
            columns = {"share": share, "capacity_mw": share * whole, "annuity": annuities.get(name, np.nan)}
            parts.append(pd.DataFrame({"year": years, "asset": name} | columns))
    return pd.concat(parts) if parts else pd.DataFrame()


def _storage_limits(case: Case, shares: dict[str, np.ndarray]) -> pd.DataFrame:
    """Water passes a plant that is absent, or that has no turbines, by its spillway; or goes to its replacement."""
    sites, rows = sites_of(case), {name: row for row, name in enumerate(case.names("hydro"))}
    production = case.values("hydro", "production_mw_per_m3s").mean(axis=1) / HM3_PER_M3S_HOUR
    onward: dict[str | None, np.ndarray | float] = {None: 0.0}
    parts = []
    for plant in river_order(case):
        name, row, share = plant.name, rows[plant.name], shares[plant.name]
        has_turbines = share * case.values("hydro", "max_turbine_m3s")[:, :, row].max() > 0
        below = (plant_below(case, target) for target in (plant.turbine_to, plant.spill_to))
        turbined, spilled = (onward[sites.receiver(target)] for target in below)
        onward[name] = np.where(has_turbines, production[:, row] + turbined, spilled)
        for guest in sites.guests(name):
            onward[name] = np.where(shares[guest] > share, onward[guest], onward[name])
        limits = {key: share * case.values("hydro", key)[:, 0, row] for key in ("min_storage_hm3", "max_storage_hm3")}
        stages = 1 + np.arange(len(share))
        parts.append(pd.DataFrame({"stage": stages, "plant": name, "mwh_per_hm3": onward[name]} | limits))
    return pd.concat(parts) if parts else pd.DataFrame()
